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

# The chain whose eigenvalues are 2^-i. Its parameter is N(0, 1/2) and its latent value N(0, 1/4).
gaussian_latent <- function(param) stats::rnorm(1, param / 2, sqrt(1 / 8))
gaussian_param <- function(latent) stats::rnorm(1, latent, 1 / 2)
gaussian_chain <- function(..., draws = 50, warmup = 10, chains = 2, seed = 1) {
  quietly(da_chain(
    c(x = 0), gaussian_latent, gaussian_param, ...,
    draws = draws, warmup = warmup, chains = chains, seed = seed
  ))
}
