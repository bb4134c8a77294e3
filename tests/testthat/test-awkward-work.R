# Awkward inputs that must work.

test_models("forty ones give a positive intercept", models_of("binomial"), function(model) {
  data <- transform(survey(40), event = 1)
  fit <- fit_model(model, data, formula_of(model, "1"), draws = 300)
  expect_gt(mean(as.matrix(fit)[, 1] > 0), 0.95)
})

test_models("four separated points give a positive slope", models_of("binomial"), function(model) {
  data <- data.frame(event = c(0, 0, 1, 1), x = 1:4, site = c("a", "b"))
  fit <- fit_model(model, data, formula_of(model, "x"), draws = 300)
  expect_true(all(is.finite(fit$draws)))
  expect_gt(coef(fit)[["x"]], 0.5)
})

test_models("equal and constant columns are named in a message", models_of(), function(model) {
  data <- transform(survey(), twin = dose, level = 5)
  expect_message(
    fit <- fit_model(model, data, formula_of(model, "age + dose + twin")), "`dose`, `twin`"
  )
  expect_true(all(is.finite(fit$draws)))
  expect_message(fit <- fit_model(model, data, formula_of(model, "age + level")), "`level`")
  expect_true(all(is.finite(fit$draws)))
  expect_match(printed(summary(fit)), "level")
})

test_models("39 of 674 in both groups is no effect", models_of("binomial"), function(model) {
  data <- data.frame(hits = 39, group = c("a", "b"), site = c("s1", "s1", "s2", "s2"))
  if (!model %in% models_of("mixed")) data <- data[1:2, ]
  formula <- formula_of(model, "group", "cbind(hits, 674 - hits)")
  fit <- fit_model(model, data, formula, draws = 500, warmup = 200)
  effect <- summary(fit)["groupb", ]
  expect_lt(abs(effect$mean), tolerance_in_errors * effect$mcse)
  expect_lt(effect$mcse, 0.03)
  expect_equal(unname(fitted(fit)), rep(39 / 674, nrow(data)), tolerance = 0.1)
})

test_models("chains move at n = 200, p = 2000", models_of("shrinkage"), function(model) {
  data <- withr::with_seed(1, as.data.frame(matrix(rnorm(200 * 2001), 200)))
  data$V1 <- data$V1 + 3 * data$V2
  fit <- fit_model(model, data, V1 ~ ., draws = 10, warmup = 5, chains = 1)
  expect_length(coef(fit), 2001)
  expect_true(all(is.finite(fit$draws)))
  expect_gt(min(summary(fit, variables = 1:2002)$sd), 0)
})

test_that("a fit of 20,000 columns prints briefly, predicts and updates", {
  data <- withr::with_seed(1, as.data.frame(matrix(rnorm(10 * 20001), 10)))
  fit <- quietly(bayes_lasso(V1 ~ ., data, lambda = 5, draws = 5, warmup = 2, chains = 1))
  expect_lt(length(capture.output(print(fit))), 35)
  expect_equal(predict(fit, data[2:3, ]), predict(fit)[2:3])
  expect_identical(dim(model.frame(fit)), dim(data))
  expect_length(coef(quietly(update(fit, . ~ . - V2))), 20000)
})

test_models("three rows predict as they do among all", models_of(), function(model) {
  data <- survey()
  contrasts(data$arm) <- contr.sum(3)
  formula <- formula_of(model, "arm + poly(age, 2) + scale(dose) + offset(shift)")
  fit <- fit_model(model, data, formula)
  rows <- c(2, 5, 8)
  few <- transform(data[rows, ], arm = as.character(arm))
  expect_equal(predict(fit, few, type = "response"), fitted(fit)[rows])
  peer <- model.matrix(~ arm + poly(age, 2) + scale(dose), data)
  expect_equal(predict(fit, re.form = NA), drop(peer %*% coef(fit)) + data$shift)
})

test_that("nine responses in ten lie below the fitted 0.9 quantile", {
  data <- survey(1000)
  fit <- fit_model("bayes_quantreg", data, quantile = 0.9, draws = 200, warmup = 200)
  expect_lt(abs(mean(data$amount < fitted(fit)) - 0.9), 0.015)
})

test_models("calls and chains differ unless R's seed is set", models_of(), function(model) {
  data <- survey()
  draws <- function() fit_model(model, data, seed = NULL, chains = 4)$draws
  twice <- withr::with_seed(1, list(draws(), draws()))
  expect_identical(anyDuplicated(c(twice[[1]][, , 1], twice[[2]][, , 1])[seq(20, 160, 20)]), 0L)
  expect_identical(withr::with_seed(1, draws()), twice[[1]])
})

test_models("a handful of draws prints and plots", models_of(), function(model) {
  withr::local_pdf(NULL)
  for (draws in c(1, 5)) {
    fit <- fit_model(model, draws = draws, chains = 1)
    expect_match(printed(summary(fit)), "NA")
    expect_match(printed(fit), paste("1 chain of", draws))
    for (type in c("trace", "acf", "coef")) expect_silent(plot(fit, type))
  }
})
