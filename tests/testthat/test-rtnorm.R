test_that("far tails have the right means", {
  set.seed(1)
  for (bound in c(10, 1000)) {
    exact <- exp(dnorm(bound, log = TRUE) - pnorm(-bound, log.p = TRUE))
    expect_sample_mean(rtnorm(1e5, lower = bound), exact)
    expect_sample_mean(rtnorm(1e5, upper = -bound), -exact)
  }
  expect_sample_mean(rtnorm(1e5, mean = -1e12, lower = 0), 1e-12)
})

test_that("each draw follows the law of its own parameters", {
  set.seed(1)
  n <- 2e5
  mean <- rnorm(n, 5, 2)
  sd <- runif(n, 1, 3)
  lower <- rep_len(c(-Inf, 4, 6, -Inf, 1), n)
  upper <- rep_len(c(3, Inf, 6.1, Inf, 7), n)
  draws <- rtnorm(n, mean, sd, lower, upper)
  expect_true(all(lower <= draws & draws <= upper))
  mass_below <- function(point) pnorm(point, mean, sd) - pnorm(lower, mean, sd)
  expect_gt(ks.test(mass_below(draws) / mass_below(upper), "punif")$p.value, 1e-5)
})

test_that("an invalid parameter is refused by name and position", {
  expect_error(rtnorm(2, mean = c(0, Inf)), "`mean[2]`", fixed = TRUE, class = "damcmc_error")
  expect_error(rtnorm(2, sd = 0), "`sd` must be")
  expect_error(rtnorm(2, lower = NA_real_), "`lower` must be below `upper`, but they are NA")
  expect_error(rtnorm(2, lower = Inf), "`lower` must be below `upper`")
  expect_error(rtnorm(6, 0, 1, 0:1, c(3, 2, 1)), "`lower[2]` must be below `upper[3]", fixed = TRUE)
})
