skip_if_not_installed("survival")

surv <- survival::Surv

# survreg() reports log sigma last.
expect_as_survreg <- function(fit, peer) {
  errors <- sqrt(diag(vcov(peer))) * c(0 * coef(peer) + 1, peer$scale)
  expect_as_likelihood(fit, c(coef(peer), sigma = peer$scale), errors)
}

test_that("survival times agree with survreg() under both laws of the errors", {
  formula <- surv(log(futime + 1), death) ~ age + sex + kappa
  people <- survival::flchain[seq(1, 7874, by = 5), ]
  fit <- default_fit(formula, people)
  peer <- survival::survreg(formula, people, dist = "gaussian")
  expect_as_survreg(fit, peer)
  expect_equal(predict(fit), predict(peer), tolerance = 0.01, ignore_attr = "names")
  peer <- survival::survreg(formula, people, dist = "t", parms = 4)
  expect_as_survreg(default_fit(formula, people, family_student(4)), peer)
})

test_that("tobit and interval regression agree with survreg()", {
  quakes$from <- 10 * (quakes$stations %/% 10)
  quakes$floored <- pmax(quakes$stations, 30)
  left <- surv(floored, floored > 30, type = "left") ~ mag + depth
  for (formula in c(left, surv(from, from + 10, type = "interval2") ~ mag + depth)) {
    peer <- survival::survreg(formula, quakes, dist = "gaussian")
    expect_as_survreg(default_fit(formula, quakes), peer)
  }
})

test_that("nine rows in ten may be censored", {
  withr::local_seed(1)
  data <- data.frame(x = rnorm(1000))
  data$y <- 100 + 10 * data$x + rnorm(1000, sd = 10)
  fit <- default_fit(surv(pmin(y, 82), y < 82) ~ x, data)
  expect_gt(mean(data$y > 82), 0.88)
  expect_covered(fit, c("(Intercept)" = 100, x = 10, sigma = 10))
})

test_that("a censored row's residual is the typical error of its interval", {
  data <- family_rows()
  standard_ends <- function(fit, row) {
    sigma <- median(fit$draws[, , "sigma"])
    ends <- c(data$lower[row], data$upper[row]) - fitted(fit)[[row]]
    c(ends, residuals(fit)[[row]]) / sigma
  }
  normal <- example_fit(family_examples$censored_gaussian)
  student <- example_fit(family_examples$censored_student)
  expect_equal(residuals(normal)[[2]], data$lower[2] - fitted(normal)[[2]])
  for (row in c(1, 6, 9)) {
    z <- standard_ends(normal, row)
    moment <- integrate(function(error) error * dnorm(error), z[1], z[2])$value
    expect_equal(z[3], moment / diff(pnorm(z[1:2])), tolerance = 1e-4)
    z <- standard_ends(student, row)
    expect_equal(pt(z[3], 4), mean(pt(z[1:2], 4)))
  }
})

test_that("censoring that cannot be fitted is refused or doubted", {
  data <- data.frame(from = c(1, 2, 7, 3), to = c(2, 4, 5, 3), x = c(1, 1, 2, 2), seen = 0)
  refit <- function(formula, ...) fit_model("bayes_glm", data, formula, ...)
  swapped <- surv(from, to, type = "interval2") ~ x
  expect_refused(suppressWarnings(refit(swapped)), "swapped", "row 3", "starts at 7")
  expect_refused(refit(surv(from, from + 1, x == 1) ~ x), "on the left, on the right or in an")
  expect_refused(refit(surv(log(from - 1)) ~ x), "log(from - 1)", "row 1 has -Inf")
  expect_refused(refit(surv(to) ~ survival::strata(x)), "`survival::strata(x)`", "one sigma")
  expect_refused(refit(surv(to) ~ survival::cluster(x)), "(1 | id)")
  for (family in list(poisson(), binomial(), Gamma("log"), family_ordinal(), family_quantile())) {
    expect_refused(refit(surv(to, x == 1) ~ 1, family = family), "is censored", "gaussian()")
  }
  expect_warning(refit(surv(to, seen) ~ x), "censored on the right, so the prior decides")
  expect_refused(
    refit(surv(to, x == 1) ~ factor(x), prior = prior_flat()), "factor(x)2", "all censored"
  )
})
