test_that("ozone agrees with glm() and the shape's maximum likelihood", {
  skip_if_not_installed("MASS")
  fit <- default_fit(Ozone ~ Temp + Wind, airquality, Gamma("log"))
  peer <- glm(Ozone ~ Temp + Wind, Gamma("log"), airquality)
  shape <- MASS::gamma.shape(peer)
  errors <- sqrt(diag(vcov(peer, dispersion = 1 / shape$alpha)))
  expect_as_likelihood(fit, c(coef(peer), shape = shape$alpha), c(errors, shape$SE))
  # The posterior's residuals differ from glm()'s by 1.9%, so Monte Carlo error must add little.
  fit <- extend(fit, 1e5, cores = 1)
  for (type in c("pearson", "deviance")) {
    expect_equal(residuals(fit, type), residuals(peer, type), tolerance = 0.02)
  }
})

test_that("responses that a gamma model cannot have are refused", {
  gamma_fit <- function(y) {
    fit_model("bayes_glm", data.frame(cost = y, x = 1:5), cost ~ x, family = Gamma("log"))
  }
  expect_refused(gamma_fit(c(1, 2, 0, 4, 2)), "`cost`", "above 0", "row 3 has 0")
  expect_refused(gamma_fit(c(1, -2, 3, 4, 2)), "`cost`", "row 2 has -2")
  expect_refused(gamma_fit(rep(3, 5)), "`cost` is constant", "shape")
  expect_refused(gamma_fit(2^(1:5)), "fit `cost` exactly", "shape")
})
