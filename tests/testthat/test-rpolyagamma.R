test_that("draws have the known moments and Laplace transform", {
  set.seed(1)
  draws <- rpolyagamma(2e5, 2.7, 0)
  expect_sample_mean(draws, 0.675)
  expect_sample_mean((draws - 0.675)^2, 0.1125)
  for (shape in c(0.01, 1, 12, 500)) {
    for (z in c(-0.5, 20)) {
      rate <- (4 + 2 * abs(z)) / shape
      transform <- (cosh(z / 2) / cosh(sqrt(z^2 / 4 + rate / 2)))^shape
      expect_sample_mean(exp(-rate * rpolyagamma(5e4, shape, z)), transform)
    }
  }
})

test_that("a huge shape with a huge tilt gives the right tiny values", {
  set.seed(1)
  expect_sample_mean(rpolyagamma(1e4, 10000, -2e14), 2.5e-11)
})

test_that("millions of draws with varying tilts are positive and have the right mean", {
  set.seed(1)
  z <- seq(-30, 30, length.out = 1000)
  draws <- rpolyagamma(3e6, 1, z)
  expect_gt(min(draws), 0)
  expect_sample_mean(draws / (tanh(z / 2) / (2 * z)), 1)
})

test_that("an invalid parameter is refused by name and position", {
  for (shape in list(0, -1, NA_real_, Inf, "1", NULL, numeric())) {
    expect_error(rpolyagamma(3, shape), "`shape` must be", class = "damcmc_error")
  }
  expect_error(rpolyagamma(3, c(1, 2, 0)), "`shape[3]`", fixed = TRUE)
  expect_error(rpolyagamma(2e5, 1, c(numeric(99999), NaN)), "`z[100000]`", fixed = TRUE)
  expect_error(rpolyagamma(3, 40, Inf), "`z` must be")
  expect_error(rpolyagamma(3, tilt = 1), "tilt")
})
