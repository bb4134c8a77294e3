# The mean of independent draws lies within 4.5 standard errors of `expected`.
expect_sample_mean <- function(draws, expected) {
  expect_lt(abs(mean(draws - expected)), 4.5 * stats::sd(draws) / sqrt(length(draws)))
}
