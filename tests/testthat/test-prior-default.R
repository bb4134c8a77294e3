# The default priors let the data speak. tools/sweep-priors.R runs many more data sets.

test_that("a square or an interaction of an uncentred predictor gets the likelihood's estimate", {
  women <- transform(sweep_data("Contraception", "mlmRev"), born = 1959 - age)
  for (link in c("logit", "probit")) {
    expect_lt(largest_gap(use ~ born + I(born^2) + urban, women, link), 1 / 3)
  }
  withr::local_seed(3)
  data <- data.frame(yr = sample(2010:2020, 1000, TRUE), t = 0:1)
  data$y <- rbinom(1000, 1, plogis(0.3 * data$t * (data$yr - 2015)))
  expect_lt(largest_gap(y ~ yr * t, data), 1 / 3)
  data$z <- (data$yr - 2015)^2 / 10 + rnorm(1000)
  expect_lt(largest_gap(z ~ yr + I(yr^2), data, "gaussian"), 1 / 3)
  skip_if_not_installed("quantreg")
  expect_lt(largest_gap(z ~ yr + I(yr^2), data, 0.5), 1 / 3)
})

test_that("a long tail or one outlier does not tighten the prior", {
  withr::local_seed(3)
  data <- data.frame(x = rlnorm(2000, 0, 2))
  data$y <- rbinom(2000, 1, plogis(-2 + 1.5 * data$x))
  expect_lt(largest_gap(y ~ x, data), 1 / 3)
  data <- data.frame(x = c(rnorm(999), 1e5))
  data$y <- rbinom(1000, 1, plogis(data$x))
  expect_lt(largest_gap(y ~ x, data), 1 / 3)
})

test_that("shifting and rescaling a predictor leave the predictions alone", {
  data <- glm_data()
  moved <- transform(data, age = 12 * age + 24000, dose = dose / 1000 - 5)
  for (right in c("age * dose", "age * arm", "poly(age, 2, raw = TRUE)", "dose + (dose | site)")) {
    for (family in c("logit", "gaussian", "negbin", "ordinal_probit")) {
      fits <- lapply(list(data, moved), function(rows) {
        fit <- combined_glm(family, "default", right, rows, draws = 1500, warmup = 300)
        prediction <- new_prediction(fit, "predict", rows[1:3, ], NULL, NULL)
        values <- draws_by_rows(prediction, function(prediction, predictor, rows) predictor)
        if (family == "ordinal_probit") values <- values - c(fit$draws[, , "low|mid"])
        list(draws = array(values, c(1500, 2, 3), list(NULL, NULL, 1:3)))
      })
      expect_same_posterior(fits[[1]], fits[[2]])
    }
  }
})

test_that("a random slope on an uncentred predictor keeps its spread", {
  withr::local_seed(2)
  data <- data.frame(g = rep(1:20, each = 30), yr = sample(2001:2020, 600, TRUE))
  data$y <- rbinom(
    600, 1, plogis(rnorm(20)[data$g] + rnorm(20, 0, 0.15)[data$g] * (data$yr - 2010))
  )
  fits <- lapply(c(0, 2010), function(origin) {
    rows <- transform(data, yr = yr - origin)
    fit <- expect_no_warning(pg_logit_glmm(y ~ yr + (yr | g), rows, cores = 1, seed = 1))
    list(draws = fit$draws[, , c("yr", "sd[g,yr]")])
  })
  expect_same_posterior(fits[[1]], fits[[2]])
  expect_gt(mean(fits[[1]]$draws[, , 2]), 0.1)
})

test_that("a level's prior does not widen because the level is rare", {
  withr::local_seed(1)
  data <- data.frame(g = rep(c("common", "other", "rare"), c(10000, 9995, 5)))
  data$y <- rbinom(20000, 1, 0.3 * (data$g != "rare"))
  fit <- expect_no_warning(pg_logit(y ~ g, data, cores = 1, seed = 1))
  # The intercept is as good as known, which leaves one dimension.
  exact <- quadrature(function(at) {
    5 * plogis(-coef(fit)[[1]] - at$grare, log.p = TRUE) + dnorm(at$grare, 0, 2.5, log = TRUE)
  }, list(grare = c(-15, 6)))
  expect_lt(abs(standardised_error(fit$draws[, , "grare"], exact$mean)), tolerance_in_errors)
})

test_that("separated responses get finite estimates, and no warning of their prior", {
  data <- data.frame(x = c(-20:-1, 1:20), y = rep(0:1, each = 20))
  fit <- expect_no_warning(bayes_probit(y ~ x, data, cores = 1, seed = 1))
  expect_true(coef(fit)[["x"]] > 0.2 && coef(fit)[["x"]] < 2)
  sonar <- sweep_data("Sonar", "mlbench")
  fit <- expect_no_warning(bayes_probit(Class ~ ., sonar, chains = 2, seed = 1))
  expect_match(printed(fit), "separate the responses")
})
