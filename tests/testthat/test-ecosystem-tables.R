test_that("broom.helpers knows what a coefficient's exponential is", {
  skip_without_easystats("broom.helpers", "broom")
  for (model in c("logit", "poisson", "gaussian")) {
    fits <- list(clinic_fit(model), clinic_peer(model))
    tables <- lapply(fits, broom.helpers::tidy_plus_plus, exponentiate = model != "gaussian")
    expect_identical(
      attr(tables[[1]], "coefficients_label"), attr(tables[[2]], "coefficients_label")
    )
    expect_identical(
      tables[[1]][c("term", "label")], tables[[2]][c("term", "label")], ignore_attr = TRUE
    )
    expect_equal(tables[[1]]$estimate, tables[[2]]$estimate, tolerance = 0.03)
  }
})

test_that("gtsummary makes a table of odds ratios", {
  skip_without_easystats("gtsummary")
  fit <- clinic_fit("logit")
  table <- gtsummary::tbl_regression(fit, exponentiate = TRUE)
  expect_equal(
    unname(na.omit(table$table_body$estimate)), unname(exp(coef(fit))[-1]), ignore_attr = TRUE
  )
  expect_true("**OR**" %in% table$table_styling$header$label)
})

test_that("modelsummary's table has the medians and the random effects' spread", {
  skip_without_easystats("modelsummary", "parameters", "performance", "bayestestR")
  fit <- clinic_fit("mixed")
  table <- suppressMessages(modelsummary::modelsummary(
    fit, "data.frame", statistic = "conf.int", gof_map = NA
  ))
  shown <- table[table$statistic == "estimate", ]
  medians <- apply(as.matrix(fit), 2, median)
  expect_equal(as.numeric(shown[["(1)"]]), unname(round(medians, 3)))
})
