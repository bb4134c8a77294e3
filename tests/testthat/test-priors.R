test_that("constructors refuse bad arguments by name", {
  expect_refused(prior_normal(NA), "`mean`")
  expect_refused(prior_normal(0, c(1, 0)), "`sd`")
  expect_refused(prior_normal(0, 1, precision = diag(2)), "not both")
  expect_refused(prior_normal(precision = matrix(c(1, 2, 2, 1), 2)), "`precision`", "definite")
  expect_refused(prior_normal(precision = matrix(c(2, 0, 1, 2), 2)), "`precision`", "symmetric")
  expect_refused(prior_gamma(0, 1), "`shape`")
  expect_refused(prior_inv_gamma(1, -1), "`scale`")
  expect_refused(prior_half_t(-1, 1), "`df`")
  expect_refused(prior_inv_wishart(3, matrix(1, 2, 2)), "`scale`")
  expect_refused(check_prior(prior_flat(), "prior_cov", "half_t"), "`prior_cov`", "prior_half_t()")
  expect_output(print(prior_gamma(1, 0.5)), "gamma(shape = 1, rate = 0.5)", fixed = TRUE)
})

test_that("a user's prior is the same density on the working scale", {
  design <- design_of(amount ~ age + dose, survey())
  mean <- c(1, -0.1, 2)
  precision <- matrix(c(2, 1, 0, 1, 30, -2, 0, -2, 1), 3)
  prior <- coefficient_prior(prior_normal(mean, precision = precision), design)
  working_x <- scale(design$x, design$center, design$scale)
  energy <- function(...) mahalanobis(..., inverted = TRUE)
  for (user in list(c(0, 0, 0), c(3, 1, -2), c(-1, 0.5, 4))) {
    working <- qr.solve(working_x, drop(design$x %*% user))
    expect_equal(energy(working, prior$mean, prior$precision), energy(user, mean, precision))
  }
})

test_that("a prior's values are recycled or matched by name", {
  names <- c("(Intercept)", "`my x`", "z")
  moments <- normal_moments(prior_normal(c(z = 3, 0), c(z = 1, "my x" = 2, 4)), names)
  expect_identical(moments, list(mean = c(0, 0, 3), precision = diag(1 / c(16, 4, 1))))
  reversed <- matrix(diag(3:1), 3, dimnames = list(rev(names), rev(names)))
  expect_equal(normal_moments(prior_normal(precision = reversed), names)$precision, diag(1:3))
  expect_refused(normal_moments(prior_normal(1:2), names), "`mean`", "2 values")
  expect_refused(normal_moments(prior_normal(c(z = 1)), names), "`mean`", "lacks")
  expect_refused(normal_moments(prior_normal(0, c(w = 1, 2)), names), "`sd`", "`w`")
  expect_refused(normal_moments(prior_normal(precision = diag(2)), names), "`precision`", "2 by 2")
})

test_that("the default prior follows the response", {
  data <- survey()
  default_of <- function(formula, center, scale) {
    location <- list(center = center, scale = scale)
    coefficient_prior(NULL, design_of(formula, data), family_law("gaussian"), location)
  }
  prior <- default_of(amount ~ age, 100, 2)
  expect_identical(prior$mean, c(100, 0))
  expect_equal(prior$precision, diag(1 / c(20, 5)^2))
  prior <- default_of(amount ~ 0 + age, 4, 3)
  expect_equal(drop(prior$precision), 1 / 12.5^2)
})
