spreading <- function(rows) {
  x <- runif(rows, 0, 2)
  data.frame(x, y = 1 + x + (1 + x / 2) * rnorm(rows))
}

test_that("the fitted line has the stated share of responses below it", {
  data <- withr::with_seed(1, spreading(2000))
  fits <- bayes_quantreg(y ~ x, data, c(0.9, 0.1), seed = 1)
  # The line of least check loss misses the count by at most its number of coefficients.
  expect_lte(max(abs(colSums(data$y < fitted(fits)) - c(1800, 200))), 2)
})

test_that("adjusted intervals cover where the posterior's fall short", {
  truth <- 1 + qnorm(0.9) / 2
  repeats <- 300
  covered <- withr::with_seed(1, replicate(repeats, {
    fit <- quietly(bayes_quantreg(y ~ x, spreading(500), 0.9, warmup = 200, chains = 1))
    ends <- rbind(confint(fit, "x", 0.9), confint(fit, "x", 0.9, adjusted = TRUE))
    ends[, 1] < truth & truth < ends[, 2]
  }))
  margin <- tolerance_in_errors * sqrt(0.9 * 0.1 / repeats)
  expect_lt(mean(covered[1, ]), 0.9 - margin)
  expect_lt(abs(mean(covered[2, ]) - 0.9), margin)
})

test_that("a summary says which intervals it shows", {
  fit <- bayes_quantreg(dist ~ speed, cars, 0.75, seed = 1)
  expect_output(print(fit), "posterior intervals")
  adjusted <- summary(fit, adjusted = TRUE)
  expect_output(print(adjusted), "sandwich-adjusted")
  errors <- sqrt(diag(vcov(fit, adjusted = TRUE)))
  expect_equal(adjusted$upper[1:2], unname(coef(fit) + qnorm(0.975) * errors))
  expect_identical(adjusted["sigma", "upper"], summary(fit)["sigma", "upper"])
  printed_ends <- summary(fit, adjusted = TRUE, probs = c(0.975, 0.5, 0.975))
  expect_equal(printed_ends[["97.5%"]], adjusted$upper)
})

test_that("weights count as repeated rows in the adjusted covariance", {
  fit <- bayes_quantreg(dist ~ speed, cars, weights = rep(1:2, 25), seed = 1)
  repeated <- fit
  repeated$design$x <- fit$design$x[rep(1:50, rep(1:2, 25)), ]
  repeated$design["weights"] <- list(NULL)
  expect_equal(vcov(fit, adjusted = TRUE), vcov(repeated, adjusted = TRUE))
})

test_that("several levels act as a list of fits", {
  fits <- bayes_quantreg(dist ~ speed, cars, c(0.25, 0.75), seed = 1)
  expect_identical(fits[["0.25"]]$draws, bayes_quantreg(dist ~ speed, cars, 0.25, seed = 1)$draws)
  expect_identical(coef(fits)[, "0.75"], coef(fits[[2]]))
  expect_identical(dim(predict(fits, data.frame(speed = 1:3))), c(3L, 2L))
  expect_identical(as.matrix(fits)[, "speed[0.75]"], as.matrix(fits[[2]])[, "speed"])
  expect_identical(as.matrix(fits, "speed"), as.matrix(fits)[, c("speed[0.25]", "speed[0.75]")])
  expect_refused(multivariate_ess(fits), "fit[[\"0.25\"]]")
  expect_identical(nrow(extend(fits, 10)[[2]]$draws), 1010L)
  expect_named(update(fits, quantile = c(0.4, 0.6)), c("0.4", "0.6"))
  expect_named(summary(fits), names(fits))
  expect_output(print(fits), "2 levels")
  withr::local_pdf(NULL)
  expect_invisible(plot(fits, adjusted = TRUE))
})

test_that("bad levels and an exact fit under 1 / sigma are refused", {
  for (quantile in list(1, 0, NA, "a", c(0.5, 0.5), numeric())) {
    expect_error(bayes_quantreg(dist ~ speed, cars, quantile), "`quantile`")
  }
  line <- data.frame(x = 1:20, y = 3 + 2 * (1:20))
  expect_error(bayes_quantreg(y ~ x, line, prior_sigma = prior_inv_gamma(0, 0)), "improper")
  expect_equal(unname(coef(bayes_quantreg(y ~ x, line, seed = 1))), c(3, 2), tolerance = 1e-4)
})
