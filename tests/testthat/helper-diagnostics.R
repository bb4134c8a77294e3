# Stationary AR(1) series of unit variance, as an array of draw by chain by variable. The asymptotic
# variance of their mean is (1 + correlation) / (1 - correlation).
autoregressive_draws <- function(correlation, draws = 1000, chains = 4, variables = 1) {
  values <- matrix(stats::rnorm(draws * chains * variables), ncol = draws)
  for (draw in seq_len(draws)[-1]) {
    values[, draw] <- correlation * values[, draw - 1] + sqrt(1 - correlation^2) * values[, draw]
  }
  array(t(values), c(draws, chains, variables), list(NULL, NULL, paste0("v", seq_len(variables))))
}

# The least that the diagnostics need of a fit.
fit_of_draws <- function(draws) {
  fit <- list(format = fit_format, draws = draws, variables = dimnames(draws)[[3]])
  structure(fit, class = "damcmc_fit")
}
