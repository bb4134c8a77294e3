test_that("the complementary log-log link agrees with glm()", {
  girls <- sweep_data("menarche", "MASS")
  formula <- cbind(Menarche, Total - Menarche) ~ Age
  fit <- default_fit(formula, girls, binomial("cloglog"))
  peer <- suppressWarnings(glm(formula, binomial("cloglog"), girls))
  expect_as_likelihood(fit, coef(peer), sqrt(diag(solve(optimHess(coef(peer), function(beta) {
    hazard <- exp(beta[1] + beta[2] * girls$Age)
    sum((girls$Total - girls$Menarche) * hazard - girls$Menarche * log(-expm1(-hazard)))
  })))))
  expect_equal(fitted(fit), fitted(peer), tolerance = 0.01)
})

test_that("its log density stays finite far out", {
  rows <- list(y = c(1, 1, 0))
  density <- family_law("cloglog")$log_density(cbind(-800, 800, -800), rows, NULL)
  expect_equal(c(density), c(-800, 0, 0))
})
