test_that("DHARMa's residuals are uniform under the right family, and not under a wrong one", {
  skip_without("DHARMa")
  residuals_of <- function(fit) suppressWarnings(DHARMa::simulateResiduals(fit, 500, seed = 1))
  for (model in c("logit", "gaussian", "ordinal", "mixed")) {
    scaled <- residuals_of(clinic_fit(model))$scaledResiduals
    expect_length(scaled, 400)
    expect_sample_mean(scaled, 1 / 2)
    expect_sample_mean((scaled - 1 / 2)^2, 1 / 12)
  }
  own <- residuals_of(clinic_fit("poisson"))
  expect_gt(cor(own$scaledResiduals, residuals_of(clinic_peer("poisson"))$scaledResiduals), 0.85)
  expect_lt(DHARMa::testDispersion(own, plot = FALSE)$p.value, 0.01)
})
