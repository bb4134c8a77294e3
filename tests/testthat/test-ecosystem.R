test_models("coda and posterior get the draws by chain", models_of(), function(model) {
  skip_if_not_installed("coda")
  skip_if_not_installed("posterior")
  fit <- fit_model(model, thin = 3)
  chains <- coda::as.mcmc.list(fit)
  expect_equal(as.matrix(chains), as.matrix(fit))
  expect_equal(coda::mcpar(chains[[2]]), c(23, 80, 3))
  expect_equal(coda::as.mcmc(fit), coda::mcmc(as.matrix(fit)))
  for (format in c("", "_array", "_df", "_list", "_matrix", "_rvars")) {
    draws <- getExportedValue("posterior", paste0("as_draws", format))(fit)
    expect_equal(posterior::extract_variable_matrix(draws, "dose"), fit$draws[, , "dose"],
      ignore_attr = TRUE
    )
  }
})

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

expect_loo_of_matrix <- function(fit) {
  values <- rstantools::log_lik(fit)
  efficiency <- loo::relative_eff(exp(values), rep(1:2, each = nrow(values) / 2))
  expected <- suppressWarnings(loo::loo(values, r_eff = efficiency))
  expect_equal(suppressWarnings(loo::loo(fit))$pointwise, expected$pointwise, ignore_attr = TRUE)
}

test_models("loo is loo of the log-likelihood matrix", models_of(), function(model) {
  skip_if_not_installed("rstantools")
  skip_if_not_installed("loo")
  expect_loo_of_matrix(fit_model(model, survey(20), draws = 100))
})

test_that("loo works in pieces, and skips rows that count for nothing", {
  skip_if_not_installed("rstantools")
  skip_if_not_installed("loo")
  expect_loo_of_matrix(fit_model("pg_logit", survey(270), draws = 2000))
  fit <- fit_model("bayes_probit", draws = 200, weights = rep(0:1, c(5, 55)))
  expect_identical(nrow(suppressWarnings(loo::loo(fit))$pointwise), 55L)
})

test_models("bayesplot draws the chains and the replicates", models_of(), function(model) {
  skip_if_not_installed("bayesplot")
  fit <- fit_model(model)
  expect_equal(bayesplot::mcmc_trace(fit, "dose")$data$value, c(fit$draws[, , "dose"]))
  expect_s3_class(bayesplot::pp_check(fit), "ggplot")
  check <- bayesplot::pp_check(fit, "ppc_dens_overlay", draws = 3)
  expect_equal(check$data$value[check$data$is_y], survey()[[response_of(model)]])
})

test_models("broom gets tidy tables", models_of(), function(model) {
  skip_if_not_installed("broom")
  fit <- fit_model(model)
  table <- broom::tidy(fit, conf.int = TRUE, conf.level = 0.8)
  expect_equal(setNames(table$estimate, table$term), coef(fit))
  expect_equal(
    cbind(table$conf.low, table$conf.high), confint(fit, level = 0.8), ignore_attr = TRUE
  )
  expect_equal(tidy(fit, exponentiate = TRUE)$estimate[3], mean(exp(fit$draws[, , 3])))
  expect_equal(broom::glance(fit)$max.rhat, max(summary(fit)$rhat))
})

test_models("emmeans has glm's grid, and the fit's draws", models_of(), function(model) {
  skip_if_not_installed("emmeans")
  data <- survey()
  right <- "poly(age, 2) + dose + arm + factor(count > 1)"
  fit <- fit_model(
    model, data, formula_of(model, right), offset = quote(shift), weights = quote(count)
  )
  peer <- glm(reformulate(right, "amount"), gaussian, data, offset = shift, weights = count)
  peer$coefficients <- coef(fit)
  means <- emmeans::emmeans(fit, "arm", weights = "proportional")
  expected <- emmeans::emmeans(peer, "arm", weights = "proportional")
  expect_equal(means@linfct, expected@linfct, ignore_attr = TRUE)
  expect_equal(summary(means, frequentist = TRUE)$emmean, summary(expected)$emmean)
  expect_equal(summary(pairs(means, ratios = FALSE))$estimate[1], -median(fit$draws[, , "armb"]))
})

test_that("emmeans inverts each link, and knows the formula's constants", {
  skip_if_not_installed("emmeans")
  degree <- 2
  data <- transform(survey(), day = as.Date("2020-01-01") + 1:60)
  grid <- data.frame(arm = c("a", "b", "c"), age = 40, day = mean(data$day))
  for (model in models_of("binary")) {
    fit <- fit_model(model, data, event ~ arm + poly(age, degree) + day, draws = 21, chains = 1)
    means <- summary(emmeans::emmeans(fit, "arm", at = list(age = 40), type = "response"))
    draws <- predict(fit, grid, "resp", summary = FALSE)
    expect_equal(means$prob, unname(apply(draws, 2, median)))
  }
})
