# The rows of the benchmark, each named model/workload, and the posterior that each one means.

table_rows <- c(
  paste0(rep(c("logit/", "probit/"), each = 4), c("pima", "sonar", "rare", "movielens")),
  "lasso/boston2", "lasso/gasoline", "lasso/wide", "quantile/boston", "quantile/wages",
  "mixed/contraception", "mixed/verbagg", "mixed/insteval"
)

held_out_rows <- c(
  "logit/ionosphere", "logit/insurance", "probit/insurance", "lasso/yarn", "lasso/houses",
  "quantile/earnings", "mixed/immunisation", "logit/votes", "quantile/salaries", "lasso/crime",
  "lasso/diabetes", "lasso/genes", "lasso/mayonnaise", "sampled-lasso/mayonnaise",
  "horseshoe/diabetes", "spike-slab/genes", "logit-lasso/tumours", "logit-lasso/votes",
  "logit-horseshoe/tumours", "logit-horseshoe/votes", "poisson-mixed/seizures"
)

# Binary and mixed models: every coefficient is N(0, 2.5^2), every sd half-t(3, 2.5).
prior_sd <- 2.5
half_t_df <- 3
quantile_prior_sd <- 100
quantile_level <- 0.9

row_model <- function(row) dirname(row)

select_rows <- function(rows, filters) {
  named <- rows %in% filters | row_model(rows) %in% filters | basename(rows) %in% filters
  rows[named | length(filters) == 0]
}

row_problem <- function(row) {
  workload <- basename(row)
  c(
    c(workloads, more_workloads, held_out)[[workload]](),
    model = row_model(row), separable = workload == "sonar",
    lambda = if (row_model(row) == "lasso") if (workload == "wide") 30 else 1
  )
}

# The grouping factors of a formula whose random terms are intercepts.
grouping_factors <- function(formula) {
  labels <- attr(terms(formula, allowDotAsName = TRUE), "term.labels")
  sub("1 | ", "", grep("|", labels, fixed = TRUE, value = TRUE), fixed = TRUE)
}

fixed_formula <- function(formula) {
  labels <- attr(terms(formula, allowDotAsName = TRUE), "term.labels")
  reformulate(grep("|", labels, fixed = TRUE, value = TRUE, invert = TRUE), "y")
}

fixed_columns <- function(problem) {
  if (problem$model != "mixed") {
    return(ncol(problem$data))
  }
  ncol(model.matrix(fixed_formula(problem$formula), problem$data[1:2, ]))
}

# The parts of a problem without random terms; model.matrix() is slow on thousands of columns.
predictors <- function(problem) problem[["x"]] %||% as.matrix(problem$data[-1])

response <- function(problem) problem[["y"]] %||% problem$data$y

with_intercept <- function(problem) cbind("(Intercept)" = 1, predictors(problem))

# `y`, `x` with its intercept, and the `level` and `z` of each random term.
design_parts <- function(problem) {
  if (is.null(problem$formula)) {
    return(list(y = problem$y, x = cbind(1, scale(problem$x)), terms = 0))
  }
  if (length(lme4::findbars(problem$formula)) == 0 && identical(problem$formula[[3]], quote(.))) {
    return(list(y = problem$data$y, x = with_intercept(problem), terms = 0))
  }
  fixed <- model.frame(lme4::nobars(problem$formula), problem$data)
  bars <- lme4::findbars(problem$formula)
  parts <- list(y = fixed[[1]], x = model.matrix(terms(fixed), fixed), terms = length(bars))
  for (term in seq_along(bars)) {
    groups <- problem$data[all.vars(bars[[term]][[3]])]
    parts[[paste0("level", term)]] <- as.integer(factor(do.call(paste, groups)))
    columns <- stats::as.formula(call("~", bars[[term]][[2]]))
    parts[[paste0("z", term)]] <- model.matrix(columns, problem$data)
  }
  parts
}

# `...` holds the sampler's arguments. A prior of sd 3e-5 pins the quantile model's sigma at 1,
# where MCMCquantreg fixes it.
fit_damcmc <- function(problem, ...) {
  fit <- function(fitter, ...) fitter(problem$formula, problem$data, ..., progress = FALSE)
  prior <- damcmc::prior_normal(0, if (problem$model == "quantile") quantile_prior_sd else prior_sd)
  suppressWarnings(switch(problem$model,
    logit = fit(damcmc::pg_logit, prior = prior, ...),
    probit = fit(damcmc::bayes_probit, prior = prior, ...),
    lasso = fit(damcmc::bayes_lasso, lambda = problem$lambda, ...),
    quantile = fit(
      damcmc::bayes_quantreg,
      quantile = quantile_level, prior = prior, prior_sigma = damcmc::prior_inv_gamma(1e9, 1e9), ...
    ),
    mixed = fit(
      damcmc::probit_glmm_pxda,
      prior = prior, prior_cov = damcmc::prior_half_t(half_t_df, prior_sd), ...
    ),
    fit_glm(problem, ...)
  ))
}

all_rows <- function() c(table_rows, glm_rows, large_rows, held_out_rows)
