# Three independent AR(1) series, mixed by a matrix.
correlations <- c(-0.5, 0.3, 0.8)
times <- (1 + correlations) / (1 - correlations)
mixing <- matrix(c(1, 0.5, 0, -1, 1, 2, 0.3, 0, 1), 3)
mixed_fit <- function(series) {
  series[] <- matrix(series, ncol = 3) %*% mixing
  fit_of_draws(series)
}

test_that("the covariance, the ellipsoid and the ESS match a chain with known values", {
  withr::local_seed(1)
  series <- autoregressive_draws(rep(correlations, each = 4), variables = 3 * 300)
  fits <- lapply(1:300, function(index) mixed_fit(series[, , 3 * index - 2:0]))
  covariances <- lapply(fits, batch_means_cov)
  exact <- t(mixing) %*% diag(times) %*% mixing
  # Batches of about 40 draws lose a tenth of the slowest series' variance.
  expect_equal(unname(Reduce(`+`, covariances)) / 300, exact, tolerance = 0.15)
  distances <- mapply(function(fit, covariance) {
    4000 * mahalanobis(colMeans(fit$draws, dims = 2), 0, covariance)
  }, fits, covariances)
  # Three binomial standard errors.
  expect_lt(abs(mean(distances < 3 * qf(0.95, 3, 90)) - 0.95), 0.04)
  ess <- vapply(fits[1:50], multivariate_ess, 0)
  expect_equal(mean(ess), 4000 / prod(times)^(1 / 3), tolerance = 0.07)
})

test_that("a given batch size gives the textbook estimate", {
  fit <- fit_of_draws(array(c(9, 1:4, 9, 5:8), c(5, 2, 1), list(NULL, NULL, "a")))
  expected <- matrix(2 * var(c(1.5, 3.5, 5.5, 7.5)), dimnames = list("a", "a"))
  expect_equal(batch_means_cov(fit, batch_size = 2), expected)
  expect_error(batch_means_cov(fit, batch_size = 3), "`batch_size`")
})

test_that("constants are left out, and an ESS that cannot be had is NA", {
  withr::local_seed(1)
  draws <- autoregressive_draws(0.5, draws = 100, variables = 60)
  expect_warning(ess <- multivariate_ess(fit_of_draws(draws)), "too few")
  expect_identical(ess, NA_real_)
  fit <- fit_of_draws(draws[, , 1:2])
  expect_equal(multivariate_ess(fit, function(draw) c(draw * 1e9, 7)), multivariate_ess(fit))
  expect_warning(multivariate_ess(fit, function(draw) c(draw, sum(draw))), "dependent")
})
