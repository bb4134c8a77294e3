# The models that no peer here fits: the default chain beside the package's own textbook chain.

other_models <- function() {
  with_penalties <- function(fitter) function(...) fitter(..., lambda1 = 1, lambda2 = 1)
  in_tens <- function(formula, data, ...) {
    damcmc::bayes_group_lasso(formula, data, (seq_along(data[-1]) - 1) %/% 10 + 1, 1, ...)
  }
  list(
    robit = damcmc::bayes_robit, enet = with_penalties(damcmc::bayes_enet), group = in_tens,
    fused = with_penalties(damcmc::bayes_fused_lasso)
  )
}

measure_other_models <- function(settings) {
  rows <- c("robit/pima", "enet/gasoline", "group/gasoline", "fused/gasoline")
  for (row in rows) record_measure(settings, "models", row, "time_other_model", row)
}

time_other_model <- function(row) {
  fitter <- other_models()[[row_model(row)]]
  workload <- workloads[[basename(row)]]()
  speed <- function(algorithm) {
    run <- function() {
      suppressWarnings(fitter(
        workload$formula, workload$data,
        algorithm = algorithm, draws = 5000, chains = 1, cores = 1, seed = 1
      ))
    }
    min(summarise_chain(as.matrix(run()))[, "ess"]) / median_seconds(list(run), 3)
  }
  list(value = speed("auto"), reference = speed("da"), unit = "ESS/s", against = "its \"da\" chain")
}
