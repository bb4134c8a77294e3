# Marginal likelihoods computed without marginal_likelihood().

# The log integral of exp(log_density) over `ranges`, by the midpoint rule; see quadrature().
log_integral <- function(log_density, ranges, points = 100) {
  logs <- log_density(midpoints(ranges, points))
  max(logs) + log(mean(exp(logs - max(logs)))) + sum(log(vapply(ranges, diff, 0)))
}

# The log density of `y` under a normal law with mean 0.
log_normal <- function(y, covariance) {
  root <- chol(covariance)
  sum(stats::dnorm(backsolve(root, y, transpose = TRUE), log = TRUE) - log(diag(root)))
}

# The estimate is trusted, misses by no more than its error and the reference's own `error` allow,
# and is precise enough to show a lost factor of 1.5.
expect_evidence <- function(fit, expected, error = 0, label = "the estimate") {
  estimate <- withr::with_seed(1, marginal_likelihood(fit))
  allowed <- tolerance_in_errors * sqrt(estimate$se^2 + error^2)
  testthat::expect_true(estimate$reliable, label = label)
  testthat::expect_lt(abs(estimate$log - expected), allowed, label = label)
  testthat::expect_lt(allowed, log(1.5), label = paste("the error of", label))
}

# So few rows that draws from the prior often fit them.
tiny_rows <- data.frame(
  x = c(1.1, 2.9, 2.2, 0.4, 3.6, 1.8), w = c(-1, 0, 2, 1, 0.5, -2), g = rep(c("a", "b", "c"), 2),
  amount = c(0.7, 2.9, 1.1, 0.4, 2.2, 3.4), event = c(0, 1, 0, 1, 1, 1),
  count = c(0, 3, 1, 1, 2, 1),
  grade = ordered(c(1, 3, 2, 2, 3, 1)), times = c(1, 2, 0, 1, 1, 1)
)

judged_glm <- function(formula, data = tiny_rows, ..., draws = 1000, chains = 2) {
  bayes_glm(formula, data, ..., draws = draws, warmup = 300, chains = chains, cores = 1, seed = 1)
}

# The marginal likelihood is the likelihood's mean over the prior. So this checks `prior_only`,
# which Rust samples, against the prior's density, which R computes.
expect_prior_mean_likelihood <- function(label, ..., prior_draws = 30000) {
  prior <- suppressWarnings(
    judged_glm(..., prior_only = TRUE, keep_effects = TRUE, draws = prior_draws)
  )
  prediction <- new_prediction(prior, "log_lik", NULL, NULL, NULL, response = TRUE)
  likelihood <- exp(rowSums(suppressWarnings(draws_by_rows(prediction, log_lik_values))))
  likelihood[is.nan(likelihood)] <- 0
  error <- batch_error(likelihood, 50) / mean(likelihood)
  expect_evidence(judged_glm(..., draws = 5000), log(mean(likelihood)), error, label)
}
