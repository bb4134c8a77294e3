test_models("emmeans has glm's grid, and the fit's draws", models_of(), function(model) {
  skip_without("emmeans")
  data <- transform(survey(), shift = shift + 2)
  right <- "poly(age, 2) + dose + arm + factor(count > 1)"
  fit <- fit_model(
    model, data, formula_of(model, right), offset = quote(shift), weights = quote(count)
  )
  peer <- glm(reformulate(right, "amount"), gaussian, data, weights = count)
  peer$coefficients <- coef(fit)
  means <- emmeans::emmeans(fit, "arm", weights = "proportional")
  expected <- emmeans::emmeans(peer, "arm", weights = "proportional")
  expect_equal(means@linfct, expected@linfct, ignore_attr = TRUE)
  expect_equal(
    summary(means, frequentist = TRUE)$emmean, summary(expected)$emmean + mean(data$shift)
  )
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

test_that("an offset counts as it does for glm, however it is given", {
  skip_without("emmeans")
  data <- clinic()
  peer <- summary(emmeans::emmeans(glm(event ~ arm, binomial, data, offset = time), "arm"))
  as_argument <- clinic_glm(event ~ arm, binomial(), offset = quote(time))
  in_formula <- clinic_glm(event ~ arm + offset(time), binomial())
  for (fit in list(as_argument, in_formula)) {
    expect_near_peer(summary(emmeans::emmeans(fit, "arm"))$emmean, peer$emmean, peer$SE)
  }
  later <- emmeans::emmeans(as_argument, "arm", data = transform(data, time = time + 1))
  expect_near_peer(summary(later)$emmean, peer$emmean + 1, peer$SE)
})

test_that("bias.adjust averages over the random effects, unless it is given a sigma", {
  skip_without("emmeans")
  fit <- clinic_fit("mixed")
  adjusted <- function(...) {
    means <- emmeans::emmeans(fit, "arm", type = "response", bias.adjust = TRUE, ...)
    summary(means, frequentist = TRUE)$prob
  }
  chance <- plogis(summary(emmeans::emmeans(fit, "arm"), frequentist = TRUE)$emmean)
  curvature <- chance * (1 - chance) * (1 - 2 * chance) / 2
  expect_equal(adjusted(), chance + curvature * c(VarCorr(fit)$site), tolerance = 1e-4)
  expect_equal(adjusted(sigma = 1), chance + curvature, tolerance = 1e-4)
})

test_that("bias.adjust allows for the variance that a known structure gives the levels", {
  skip_without("emmeans")
  data <- mixed_data(40, 2)
  spreads <- rep(c(1, 3), 20)
  known <- outer(spreads, spreads) * autoregression(unique(data$g))
  fit <- short_glmm(y ~ f + (1 | g), data, structure = list(g = known))
  expect_equal(emmeans::ref_grid(fit)@misc$sigma^2, 5 * c(VarCorr(fit)$g))
})

test_that("emmeans of glmm_mle() is that of glmer", {
  skip_without("emmeans", "lme4")
  means <- summary(emmeans::emmeans(clinic_fit("mle"), "arm", type = "response"))
  peer <- summary(emmeans::emmeans(clinic_peer("mixed"), "arm", type = "response"))
  expect_equal(means[c("prob", "SE")], peer[c("prob", "SE")], tolerance = 0.02, ignore_attr = TRUE)
})
