test_models("log_lik is the density of each row", models_of(), function(model) {
  skip_if_not_installed("rstantools")
  data <- survey()
  fit <- fit_model(model, weights = quote(count))
  fitted <- t(rstantools::posterior_epred(fit))
  scale <- function(name) rep(as.matrix(fit)[, name], each = nrow(data))
  expected <- if (model %in% models_of("binomial")) {
    dbinom(data$event, 1, fitted, log = TRUE)
  } else if (model == "bayes_quantreg") {
    -log(4 * scale("sigma")) - abs(data$amount - fitted) / (2 * scale("sigma"))
  } else {
    dnorm(data$amount, fitted, sqrt(scale("sigma2")), log = TRUE)
  }
  expect_equal(rstantools::log_lik(fit), t(expected * data$count))
  expect_equal(rstantools::log_lik(fit, data[2:3, ]), rstantools::log_lik(fit)[, 2:3])
  expect_equal(rstantools::posterior_linpred(fit, transform = TRUE), t(fitted))
  expect_equal(colMeans(rstantools::posterior_linpred(fit)), predict(fit))
  replicates <- rstantools::posterior_predict(fit, data[1:3, ], draws = 7, seed = 1)
  expect_identical(dim(replicates), c(7L, 3L))
  expect_identical(rstantools::posterior_predict(fit, data[1:3, ], draws = 7, seed = 1), replicates)
  expect_equal(
    rstantools::posterior_interval(fit), t(apply(as.matrix(fit), 2, quantile, c(0.05, 0.95)))
  )
  expect_output(print(rstantools::prior_summary(fit)), "normal|gamma")
})

test_that("binomial rows keep their trials", {
  skip_if_not_installed("rstantools")
  data <- transform(survey(), trials = 10 * count, hits = 5 * count + event)
  fits <- list(
    fit_model("pg_logit", data, cbind(hits, trials - hits) ~ dose),
    fit_model("pg_logit", data, I(hits / trials) ~ dose, weights = quote(trials))
  )
  for (fit in fits) {
    chance <- t(rstantools::posterior_epred(fit))
    expect_equal(
      rstantools::log_lik(fit, data), t(dbinom(data$hits, data$trials, chance, log = TRUE))
    )
    replicates <- rstantools::posterior_predict(fit, data, seed = 1)
    expect_equal(colMeans(replicates), fitted(fit) * data$trials, tolerance = 0.1)
    expect_setequal(rstantools::posterior_predict(fit, data["dose"], seed = 1), 0:1)
  }
})

test_that("draws are chosen under brms's names too", {
  skip_without("rstantools")
  fit <- short_glmm(y ~ x + (1 | g))
  all <- rstantools::posterior_epred(fit)
  expect_equal(rstantools::posterior_epred(fit, draw_ids = c(7, 2, 7)), all[c(7, 2, 7), ])
  expect_equal(rstantools::posterior_epred(fit, ndraws = 2), all[c(1, 80), ])
  expect_equal(
    rstantools::posterior_linpred(fit, re_formula = NA),
    tcrossprod(as.matrix(fit, 1:2), model.matrix(fit))
  )
  expect_refused(rstantools::log_lik(fit, draw_ids = 81), "`draw_ids`")
  expect_refused(rstantools::log_lik(fit, draws = 2, ndraws = 3), "`ndraws`")
})

test_that("R-squared and predictive intervals are those of the linear model", {
  skip_without("rstantools", "loo")
  fit <- clinic_fit("gaussian")
  peer <- lm(amount ~ dose + age + arm, clinic())
  signal <- apply(rstantools::posterior_epred(fit), 1, var)
  expect_equal(rstantools::bayes_R2(fit), signal / (signal + as.matrix(fit)[, "sigma"]^2))
  expect_equal(median(rstantools::bayes_R2(fit)), summary(peer)$r.squared, tolerance = 0.02)
  left_out <- residuals(peer) / (1 - hatvalues(peer))
  r2 <- withr::with_seed(1, rstantools::loo_R2(fit))
  expect_equal(mean(r2), 1 - var(left_out) / var(clinic()$amount), tolerance = 0.02)
  expect_equal(rstantools::loo_linpred(fit)$value, clinic()$amount - left_out, tolerance = 0.003)
  ends <- predict(peer, clinic(), interval = "prediction", level = 0.8)[, -1]
  expect_equal(
    rstantools::predictive_interval(fit, 0.8, seed = 1), ends,
    tolerance = 0.03, ignore_attr = TRUE
  )
  withr::local_seed(1)
  expect_equal(
    rstantools::loo_predictive_interval(fit, 0.8)$value, ends,
    tolerance = 0.03, ignore_attr = TRUE
  )
  expect_equal(rstantools::loo_predict(fit)$value, clinic()$amount - left_out, tolerance = 0.02)
  replicates <- rstantools::posterior_predict(fit, draws = 3, seed = 2)
  expect_equal(
    rstantools::predictive_error(fit, draws = 3, seed = 2), t(clinic()$amount - t(replicates))
  )
})

test_that("a row without weight is left out already", {
  skip_without("loo", "rstantools")
  data <- transform(clinic(), counted = rep_len(c(0, 1, 1), length(amount)))
  data$amount[1] <- data$amount[1] + 3 * sd(data$amount)
  fit <- bayes_glm(amount ~ dose + age, data, weights = counted, seed = 1, cores = 1)
  idle <- data$counted == 0
  left_out <- expect_silent(rstantools::loo_linpred(fit))
  expect_equal(left_out$value[idle], predict(fit)[idle], tolerance = 1e-6, ignore_attr = TRUE)
})

test_that("R-squared counts weights and trials as rows", {
  skip_without("rstantools")
  data <- survey()
  fit <- fit_model("pg_logit", weights = quote(count))
  chances <- rstantools::posterior_epred(fit)[, rep(1:60, data$count)]
  signal <- apply(chances, 1, var)
  expected <- signal / (signal + rowMeans(chances * (1 - chances)))
  expect_equal(rstantools::bayes_R2(fit), expected)
  trials <- fit_model("pg_logit", data, cbind(count * event, count * !event) ~ age + dose + arm)
  trials$draws <- fit$draws
  expect_equal(rstantools::bayes_R2(trials), expected)
})
