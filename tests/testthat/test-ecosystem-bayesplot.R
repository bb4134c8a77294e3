test_models("bayesplot draws the chains and the replicates", models_of(), function(model) {
  skip_if_not_installed("bayesplot")
  fit <- fit_model(model)
  expect_equal(bayesplot::mcmc_trace(fit, "dose")$data$value, c(fit$draws[, , "dose"]))
  expect_s3_class(bayesplot::pp_check(fit), "ggplot")
  check <- bayesplot::pp_check(fit, "ppc_dens_overlay", draws = 3)
  expect_equal(check$data$value[check$data$is_y], survey()[[response_of(model)]])
})

test_that("bayesplot gets the diagnostics of summary()", {
  skip_without("bayesplot")
  fit <- fit_model("bayes_lasso")
  table <- summary(fit)
  expect_equal(bayesplot::rhat(fit), setNames(table$rhat, row.names(table)))
  expect_equal(bayesplot::neff_ratio(fit, pars = "age"), c(age = table["age", "ess_bulk"] / 40))
})

test_that("checks find groups and predictors by name, and spell out weights", {
  skip_without("bayesplot")
  data <- survey()
  fit <- fit_model("pg_logit", data, event ~ log(age) + arm, weights = quote(count))
  bars <- bayesplot::pp_check(fit, group = "arm")$data
  expect_equal(bars$y_obs[bars$x == 1], c(rowsum(data$event * data$count, data$arm)))
  intervals <- bayesplot::pp_check(fit, type = "intervals", x = "age", ndraws = 10)$data
  expect_equal(intervals$x, rep(data$age, data$count))
  expect_refused(bayesplot::pp_check(fit, group = "arms"), "`group`", "\"arm\"")
})

test_that("leave-one-out checks get their weights", {
  skip_without("bayesplot", "loo", "rstantools")
  fit <- fit_model("bayes_lasso", survey(30), draws = 200)
  intervals <- suppressWarnings(bayesplot::pp_check(fit, "loo_intervals", seed = 1))$data
  medians <- withr::with_seed(1, suppressWarnings(rstantools::loo_predict(fit, "quantile")))
  expect_equal(intervals$m, medians$value, ignore_attr = TRUE)
  overlay <- suppressMessages(suppressWarnings(bayesplot::pp_check(fit, "loo_pit_qq")))
  expect_s3_class(overlay, "ggplot")
})
