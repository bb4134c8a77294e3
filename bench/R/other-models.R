# The models that no peer here fits: the default chain beside the package's own textbook chain.

other_models <- function() {
  with_penalties <- function(fitter) function(...) fitter(..., lambda1 = 1, lambda2 = 1)
  in_tens <- function(formula, data, ...) {
    damcmc::bayes_group_lasso(formula, data, (seq_along(data[-1]) - 1) %/% 10 + 1, 1, ...)
  }
  list(
    robit = damcmc::bayes_robit, enet = with_penalties(damcmc::bayes_enet), group = in_tens,
    fused = with_penalties(damcmc::bayes_fused_lasso), "logit-mixed" = damcmc::pg_logit_glmm
  )
}

measure_other_models <- function(settings) {
  rows <- c(
    "robit/pima", "enet/gasoline", "group/gasoline", "fused/gasoline", "logit-mixed/contraception"
  )
  for (row in rows) record_measure(settings, "models", row, "time_other_model", row)
}

time_other_model <- function(row) {
  parts <- strsplit(row, "/", fixed = TRUE)[[1]]
  fitter <- other_models()[[parts[1]]]
  workload <- workloads[[parts[2]]]()
  speed <- function(algorithm) {
    seconds <- system.time(fit <- suppressWarnings(fitter(
      workload$formula, workload$data,
      algorithm = algorithm, draws = 5000, chains = 1, cores = 1, seed = 1
    )))[["elapsed"]]
    min(apply(as.matrix(fit), 2, posterior::ess_bulk)) / seconds
  }
  list(value = speed("auto"), reference = speed("da"), unit = "ESS/s", against = "its \"da\" chain")
}
