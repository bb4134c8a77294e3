# The sections `variates`, `cores`, `likelihood` and `share`. Each figure is a ratio of two values
# taken in the same run.

# Runs `name(...)` in a child, which returns list(value, reference, unit, against), and records
# those.
record_measure <- function(settings, section, row, name, ...) {
  result <- in_child(name, list(...), 20 * settings$cap + start_allowance)
  if (!is.list(result)) {
    result <- list(value = NA, reference = NA, unit = "", against = unclass(result))
  }
  line <- data.frame(section, row, result[c("value", "reference", "unit", "against")])
  message(section, ", ", row, ": ", figure(line$value / line$reference), " x ", line$against)
  save_results(settings$out, "measures", line)
}

measure_variates <- function(settings) {
  record_measure(settings, "variates", "rpolyagamma(n, 1, z)", "time_variates", "unit")
  for (shape in c(0.3, 10, 100)) {
    row <- paste0("rpolyagamma(n, ", shape, ", z)")
    record_measure(settings, "variates", row, "time_variates", "other", shape)
  }
  record_measure(settings, "variates", "rtnorm(n, lower = z)", "time_variates", "normal")
}

# z is N(0, 1.5^2). pgdraw takes whole shapes only.
time_variates <- function(kind, shape = 1) {
  set.seed(1)
  n <- if (kind == "other") 2e4 else 1e6
  z <- rnorm(n, sd = 1.5)
  calls <- if (kind == "normal") {
    list(
      damcmc = function() damcmc::rtnorm(n, lower = z),
      truncnorm = function() truncnorm::rtruncnorm(n, a = z)
    )
  } else {
    list(
      damcmc = function() damcmc::rpolyagamma(n, shape, z),
      BayesLogit = function() BayesLogit::rpg(n, shape, z),
      pgdraw = function() pgdraw::pgdraw(shape, z)
    )[c(TRUE, TRUE, shape %% 1 == 0)]
  }
  rates <- n / 1e6 / median_seconds(calls[vapply(names(calls), is_installed, NA)], 5)
  best <- if (length(rates) > 1) rates[-1][which.max(rates[-1])] else c("peer missing" = NA)
  list(value = rates[[1]], reference = best[[1]], unit = "million draws/s", against = names(best))
}

measure_cores <- function(settings) {
  measure <- function(rows, chains, label, thin = 1) {
    for (row in select_rows(rows, settings$filters)) {
      case <- paste0(row, label)
      record_measure(settings, "cores", case, "time_cores", row, chains, thin)
    }
  }
  measure(c("logit/pima", "lasso/boston2", "mixed/verbagg"), 4, ", four chains")
  measure(c("logit/pima", "lasso/boston2"), 4, ", four chains, thin = 20", thin = 20)
  measure(c("logit/movielens", "probit/movielens", "lasso/wide"), 1, ", one chain")
}

time_cores <- function(row, chains, thin) {
  problem <- row_problem(row)
  fit_damcmc(problem, draws = 10, warmup = 10)
  fit_on <- function(cores) {
    function() fit_damcmc(problem, chains = chains, thin = thin, cores = cores, seed = 1)
  }
  rates <- 1 / median_seconds(list(fit_on(2), fit_on(1)), 7)
  list(value = rates[[1]], reference = rates[[2]], unit = "fits/s", against = "one core")
}

measure_against_likelihood <- function(settings) {
  record_measure(settings, "likelihood", "pg_logit() on pima", "time_against_glm")
  record_measure(settings, "likelihood", "bayes_glm() on ratings", "time_against_lmer")
  for (name in names(likelihood_workloads)) {
    record_measure(settings, "likelihood", paste("glmm_mle() on", name), "time_against_glmer", name)
  }
}

time_against_glmer <- function(name) {
  problem <- c(likelihood_workloads[[name]](), family = "binomial")
  loadNamespace("lme4")
  ours <- timed(suppressMessages(do.call(damcmc::glmm_mle, c(problem, seed = 1))))
  theirs <- timed(suppressWarnings(suppressMessages(do.call(lme4::glmer, problem))))
  against <- paste0("glmer()", if (!ours$value$converged) "; glmm_mle() warned")
  list(value = ours$seconds, reference = theirs$seconds, unit = "s", against = against)
}

time_against_lmer <- function() {
  ratings <- more_workloads$ratings()
  calls <- lapply(c(damcmc::bayes_glm, lme4::lmer), function(fit) function() do.call(fit, ratings))
  times <- median_seconds(calls, 3)
  list(value = times[[1]], reference = times[[2]], unit = "s", against = "lmer()")
}

time_against_glm <- function() {
  data <- workloads$pima()$data
  calls <- list(function() damcmc::pg_logit(y ~ ., data), function() glm(y ~ ., binomial, data))
  times <- 1000 * median_seconds(calls, 21)
  list(value = times[[1]], reference = times[[2]], unit = "ms", against = "glm()")
}

measure_share <- function(settings) {
  rows <- c("logit/rare", "logit/sonar", "probit/rare", "probit/sonar")
  for (row in select_rows(rows, settings$filters)) {
    record_measure(settings, "share", row, "ess_share", row, settings$seeds)
  }
}

ess_share <- function(row, seeds, draws = 10000) {
  problem <- row_problem(row)
  ess <- vapply(seq_len(seeds), function(seed) {
    fit <- fit_damcmc(problem, draws = draws, chains = 1, cores = 1, seed = seed)
    min(summarise_chain(as.matrix(fit))[, "ess"])
  }, 0)
  list(value = median(ess), reference = draws, unit = "draws", against = "draws kept")
}
