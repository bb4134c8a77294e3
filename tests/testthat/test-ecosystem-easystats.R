test_that("insight reads a fit as it reads the peer", {
  skip_without_easystats("lme4")
  for (model in c("logit", "poisson", "mixed", "linear_mixed")) {
    fits <- list(clinic_fit(model), clinic_peer(model))
    for (reader in c("find_response", "find_predictors", "find_random", "n_obs")) {
      answers <- lapply(fits, getExportedValue("insight", reader))
      expect_equal(answers[[1]], answers[[2]], label = paste(reader, model))
    }
    flags <- c("is_binomial", "is_count", "is_linear", "is_mixed", "link_function")
    expect_equal(insight::model_info(fits[[1]])[flags], insight::model_info(fits[[2]])[flags])
    draws <- insight::get_parameters(fits[[1]])
    expect_equal(colMeans(draws), fixef(fits[[1]]))
    expect_identical(nrow(draws), 1000L)
  }
  expect_identical(
    insight::get_data(clinic_fit("logit")), clinic()[c("event", "dose", "age", "arm")]
  )
})

test_that("parameters and bayestestR summarise the draws", {
  skip_without_easystats("parameters", "bayestestR")
  fit <- clinic_fit("logit")
  draws <- as.data.frame(fit)
  table <- parameters::model_parameters(fit)
  expect_equal(table$Median, unname(sapply(draws, median)))
  expect_equal(table$CI_low, unname(confint(fit)[, 1]))
  expect_equal(parameters::model_parameters(fit, exponentiate = TRUE)$Median, exp(table$Median))
  expect_equal(bayestestR::hdi(fit)$CI_high, bayestestR::hdi(draws)$CI_high)
  expect_equal(bayestestR::p_direction(fit)$pd, bayestestR::p_direction(draws)$pd)
  expect_equal(bayestestR::describe_posterior(fit)$Rhat, summary(fit)$rhat)
  expect_equal(bayestestR::describe_prior(fit)$Prior_Scale[3], 2.5 / sd(clinic()$age))
  given <- clinic_glm(event ~ dose, binomial(), prior = prior_lasso())
  expect_equal(
    parameters::model_parameters(given)$Median, unname(apply(given$draws, 3, median))[1:2]
  )
  expect_identical(bayestestR::mcse(fit), mcse(fit))
})

test_that("performance gives the peer's R-squared and intraclass correlation", {
  skip_without_easystats("performance", "bayestestR", "lme4")
  linear <- summary(lm(amount ~ dose + age + arm, clinic()))$r.squared
  expect_equal(unname(performance::r2(clinic_fit("gaussian"))$R2_Bayes), linear, tolerance = 0.03)
  adjusted <- function(fit) performance::icc(fit)$ICC_adjusted
  expect_equal(adjusted(clinic_fit("mle")), adjusted(clinic_peer("mixed")), tolerance = 0.1)
  fit <- clinic_fit("linear_mixed")
  between <- VarCorr(fit)$site[1]
  expect_equal(adjusted(fit), between / (between + sigma(fit)^2), tolerance = 0.01)
  expect_equal(adjusted(fit), adjusted(clinic_peer("linear_mixed")), tolerance = 0.2)
})

test_that("ggeffects draws the peer's curves", {
  skip_without_easystats("ggeffects")
  curve <- function(fit) {
    suppressMessages(ggeffects::predict_response(fit, c("dose [-1, 1]", "arm")))
  }
  for (model in c("logit", "gaussian")) {
    own <- curve(clinic_fit(model))
    peer <- curve(clinic_peer(model))
    errors <- (peer$conf.high - peer$conf.low) / 4
    expect_near_peer(own$predicted, peer$predicted, errors)
    expect_near_peer(own$conf.low, peer$conf.low, 3 * errors)
  }
  own <- curve(clinic_fit("mixed"))
  rows <- data.frame(dose = own$x, arm = own$group)
  draws <- rstantools::posterior_epred(clinic_fit("mixed"), rows, re.form = NA)
  expect_equal(own$conf.high, unname(apply(draws, 2, quantile, 0.975)))
})
