worst_ess <- function(fit) min(summary(fit)$ess_bulk)

rare_events <- withr::with_seed(3, {
  x <- rnorm(4000)
  data.frame(x, y = rbinom(4000, 1, plogis(-6 + x / 2)))
})

test_that("the default and calibrated chains mix on rare events, where plain DA does not", {
  for (fitter in c(pg_logit, bayes_probit)) {
    ess <- vapply(c("auto", "calibrated", "da"), function(algorithm) {
      worst_ess(quietly(
        fitter(y ~ x, rare_events, algorithm = algorithm, warmup = 200, chains = 1, seed = 1)
      ))
    }, 0)
    expect_gt(min(ess[1:2]), max(50, 3 * ess[3]))
  }
})

test_that("the default chain mixes on separable data with many columns", {
  skip_if_not_installed("mlbench")
  data("Sonar", package = "mlbench", envir = environment())
  for (fitter in c(pg_logit, bayes_probit)) {
    fit <- expect_silent(fitter(Class ~ ., Sonar, chains = 2, seed = 1))
    expect_identical(fit$algorithm, "hamiltonian")
    expect_gt(worst_ess(fit), 400)
  }
})

test_that("the scale moves make far longer steps than DA on separable data", {
  data <- data.frame(x = seq(-2, 2, length.out = 40), y = rep(0:1, each = 20))
  for (fitter in binary_fitter) {
    jumps <- vapply(c("haar", "da"), function(algorithm) {
      fit <- quietly(
        fitter(y ~ 0 + x, data, prior = prior_normal(0, 30), algorithm = algorithm, seed = 1)
      )
      mean(diff(fit$draws[, , "x"])^2)
    }, 0)
    expect_gt(jumps[1], 10 * jumps[2])
  }
})

test_that("huge counts cost nothing under the default chain, and are refused by a latent one", {
  data <- data.frame(x = c(0, 1), s = c(2e8, 6e8), f = c(8e8, 4e8))
  fit <- bayes_probit(cbind(s, f) ~ x, data, seed = 1)
  expect_equal(unname(coef(fit)), c(qnorm(0.2), qnorm(0.6) - qnorm(0.2)), tolerance = 1e-4)
  fit <- pg_logit(cbind(s, f) ~ x, data, algorithm = "da", seed = 1)
  expect_equal(unname(coef(fit)), c(qlogis(0.2), qlogis(0.6) - qlogis(0.2)), tolerance = 1e-4)
  expect_error(bayes_probit(cbind(s, f) ~ x, data, algorithm = "da"), "2000000000 trials")
})

test_that("equal rows are merged into the counts that they stand for", {
  counts <- data.frame(x = c(0, 1), s = c(39, 20), f = c(61, 80))
  rows <- data.frame(x = rep(0:1, each = 100), y = rep(c(1, 0, 1, 0), c(39, 61, 20, 80)))
  fit <- function(...) pg_logit(..., prior = prior_normal(0, 2), algorithm = "da", seed = 1)$draws
  expect_equal(fit(y ~ x, rows), fit(cbind(s, f) ~ x, counts))
})

test_that("robit takes any positive df and no other", {
  for (df in c(0.01, 1e9)) {
    for (algorithm in c("auto", "haar")) {
      fit <- quietly(bayes_robit(am ~ wt, mtcars, df, algorithm = algorithm, draws = 200, seed = 1))
      expect_lt(coef(fit)[["wt"]], 0)
    }
  }
  expect_error(bayes_robit(am ~ wt, mtcars, df = 0), "`df`")
})

test_that("a wide regression starts at `init` and continues exactly", {
  x <- withr::with_seed(1, matrix(rnorm(10 * 50), 10))
  fit <- function(draws, ...) {
    quietly(bayes_quantreg(x = x, y = x[, 1] + 100, draws = draws, seed = 1, ...))
  }
  expect_identical(quietly(extend(fit(20), 30))$draws, fit(50)$draws)
  step <- function(init) {
    predict(quietly(bayes_probit(
      x = x, y = x[, 1] > 0, prior = prior_normal(0, 100), init = init, draws = 1, warmup = 0,
      algorithm = "da", seed = 1
    )))
  }
  expect_equal(unname(step(c(0, 1000, numeric(49)))), 1000 * x[, 1], tolerance = 0.01)
})

test_that("the default chain does not stick in the long tail of a cell with one event", {
  for (seed in 1:10) {
    fit <- quietly(pg_logit(cbind(ncases, ncontrols) ~ agegp, esoph, seed = seed))
    expect_gt(worst_ess(fit), 400)
  }
})
