test_models("coda gets the draws by chain", models_of(), function(model) {
  skip_without("coda")
  fit <- fit_model(model, thin = 3)
  chains <- coda::as.mcmc.list(fit)
  expect_equal(as.matrix(chains), as.matrix(fit))
  expect_equal(coda::mcpar(chains[[2]]), c(23, 80, 3))
  expect_equal(coda::as.mcmc(fit), coda::mcmc(as.matrix(fit)))
})

test_that("coda gets several quantiles side by side", {
  skip_without("coda")
  fits <- fit_model("bayes_quantreg", quantile = c(0.2, 0.8))
  expect_equal(c(coda::as.mcmc.list(fits)[[2]][, "dose[0.8]"]), fits[["0.8"]]$draws[, 2, "dose"])
  expect_equal(c(coda::as.mcmc(fits, pars = "age")[, 1]), c(fits[["0.2"]]$draws[, , "age"]))
})
