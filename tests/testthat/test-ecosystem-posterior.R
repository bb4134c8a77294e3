test_that("posterior gets the draws in each format, and the variables asked for", {
  skip_without("posterior")
  fit <- fit_model("pg_logit")
  fits <- fit_model("bayes_quantreg", quantile = c(0.2, 0.8))
  for (format in c("", "_array", "_df", "_list", "_matrix", "_rvars")) {
    convert <- getExportedValue("posterior", paste0("as_draws", format))
    dose <- posterior::extract_variable_matrix(convert(fit), "dose")
    expect_equal(dose, fit$draws[, , "dose"], ignore_attr = TRUE)
    expect_identical(posterior::variables(convert(fit, variable = "age")), "age")
  }
  expect_equal(posterior::as_draws_df(fits)$`dose[0.8]`, c(fits[["0.8"]]$draws[, , "dose"]))
  expect_equal(posterior::rhat(fit)[["age"]], posterior::rhat(fit$draws[, , "age"]))
})

test_that("the random effects join the draws for which they were kept", {
  skip_without("posterior")
  fit <- short_glmm(y ~ x + (x | g))
  fit$extra <- fit$extra[seq(1, 40, 3), , , drop = FALSE]
  fit$extra_layout$every <- 3
  draws <- posterior::as_draws_df(fit, effects = TRUE)
  expect_equal(draws$x, c(fit$draws[seq(1, 40, 3), , "x"]))
  expect_equal(draws$`u[g,g03,x]`, ranef(fit, summary = FALSE)$g[, "g03", "x"])
})
