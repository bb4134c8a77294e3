# Every named model function, for tests that must hold for all of them.

model_table <- data.frame(
  name = c(
    "pg_logit", "bayes_probit", "bayes_robit", "probit_glmm_pxda", "pg_logit_glmm",
    "bayes_quantreg", "bayes_lasso", "bayes_enet", "bayes_group_lasso", "bayes_fused_lasso"
  ),
  kind = rep(c("binary", "mixed", "quantile", "shrinkage"), c(3, 2, 1, 4))
)

# "binomial" stands for the binary and the mixed models, and "normal" for all with a `prior`.
models_of <- function(...) {
  kinds <- c(...)
  if (length(kinds) == 0) kinds <- model_table$kind
  if ("normal" %in% kinds) kinds <- c(kinds, "binomial", "quantile")
  if ("binomial" %in% kinds) kinds <- c(kinds, "binary", "mixed")
  model_table$name[model_table$kind %in% kinds]
}

# One test for each of `models`, of which `check(model)` is the body.
test_models <- function(description, models, check) {
  for (model in models) {
    testthat::test_that(paste0(model, ": ", description), {
      check(model)
    })
  }
}

response_of <- function(model) if (model %in% models_of("binomial")) "event" else "amount"

# The formula for the columns of survey(), with a random intercept if the model is mixed.
formula_of <- function(model, right = "age + dose + arm", left = response_of(model)) {
  paste(left, "~", right, if (model %in% models_of("mixed")) "+ (1 | site)")
}

# A short seeded fit. Arguments in `...` go as values, and NULL removes one.
fit_model <- function(model, data = survey(), formula = formula_of(model), ...) {
  arguments <- list(formula = formula, data = data, draws = 20, warmup = 20, chains = 2, seed = 1)
  changes <- list(..., cores = 1)
  arguments[names(changes)] <- changes
  quietly(do.call(model, Filter(Negate(is.null), arguments)))
}

# Two fits agree in the mean and spread of every variable, to within their Monte Carlo errors.
expect_same_posterior <- function(first, second) {
  center <- colMeans(first$draws, dims = 2)
  moments <- lapply(list(first, second), function(fit) {
    distance <- abs(sweep(fit$draws, 3, center))
    rbind(draw_summary(fit$draws), draw_summary(distance))
  })
  error <- sqrt(moments[[1]][, "mcse"]^2 + moments[[2]][, "mcse"]^2)
  difference <- moments[[1]][, "mean"] - moments[[2]][, "mean"]
  testthat::expect_lt(max(abs(difference) / error), tolerance_in_errors)
}

# A short seeded fit of bayes_glm().
brief_glm <- function(formula, data = survey(), family = stats::gaussian(), prior = NULL,
                      prior_intercept = NULL, ...) {
  fit_model(
    "bayes_glm", data, formula,
    family = family, prior = prior, prior_intercept = prior_intercept, ...
  )
}
