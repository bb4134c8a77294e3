inverse_links <- list(
  pg_logit = plogis, bayes_probit = pnorm, bayes_robit = function(margin) pt(margin, 7),
  probit_glmm_pxda = pnorm, pg_logit_glmm = plogis
)

test_models("predictions summarise the draws of each row", models_of(), function(model) {
  data <- survey()
  fit <- fit_model(model, offset = quote(shift))
  link <- tcrossprod(as.matrix(fit)[, 1:5], model.matrix(~ age + dose + arm, data))
  link <- sweep(link, 2, data$shift, "+")
  response <- (inverse_links[[model]] %||% identity)(link)
  expect_equal(predict(fit, summary = FALSE, re.form = NA), link)
  expect_equal(predict(fit, re.form = NA), colMeans(link))
  table <- predict(fit, data, "response", "credible", level = 0.5, se.fit = TRUE, re.form = NA)
  expect_equal(table$se.fit, apply(response, 2, sd))
  expect_equal(table$fit, cbind(
    fit = colMeans(response), lwr = apply(response, 2, quantile, 0.25),
    upr = apply(response, 2, quantile, 0.75)
  ))
  expect_equal(residuals(fit), data[[response_of(model)]] - fitted(fit))
})

test_models("rows with missing values give NA", models_of(), function(model) {
  data <- survey()
  data$dose[2] <- data$arm[4] <- NA
  fit <- fit_model(model, data, na.action = na.exclude)
  results <- list(
    fitted(fit), residuals(fit), predict(fit, data), predict(fit, interval = "credible")[, "lwr"],
    predict(fit, data, interval = "prediction")[, "upr"]
  )
  for (result in results) expect_identical(which(is.na(result)), c("2" = 2L, "4" = 4L))
  simulated <- simulate(fit, 2, seed = 1)
  expect_identical(row.names(simulated), row.names(data))
  expect_identical(which(!complete.cases(simulated)), c(2L, 4L))
  expect_length(predict(fit, data[0, ]), 0)
  expect_identical(predict(fit, transform(data[1, ], dose = NA)), c("1" = NA_real_))
})

test_that("scaled residuals are glm's at the same fitted values", {
  data <- survey()
  formula <- cbind(event, count) ~ age + dose
  peer <- glm(formula, binomial, data, weights = count)
  fit <- fit_model("pg_logit", data, formula, weights = data$count)
  fit$draws[] <- rep(coef(peer), each = 40)
  for (type in c("response", "pearson", "deviance")) {
    expect_equal(residuals(fit, type), residuals(peer, type))
  }
})

test_that("an offset that was not a column must be given for new rows", {
  data <- survey()
  fit <- fit_model("pg_logit", offset = data$shift)
  expect_refused(predict(fit, data[1:3, ]), "`offset =`")
  typed <- quietly(pg_logit(event ~ dose, data, offset = data$shift, draws = 20))
  expect_refused(predict(typed, data[1:3, ]), "`offset =`")
  expect_equal(predict(fit, data[1:3, ], offset = data$shift[1:3]), predict(fit)[1:3])
  expect_refused(predict(fit, new_data = data), "`new_data`")
})

test_that("pieces of rows join up, and a result too large is refused", {
  data <- survey(700)
  fit <- fit_model("bayes_probit", data, draws = 1000)
  expected <- pnorm(tcrossprod(as.matrix(fit), model.matrix(fit)))
  expect_gt(length(row_pieces(new_prediction(fit, "predict", NULL, NULL, NULL))), 1)
  expect_equal(predict(fit, type = "response", summary = FALSE), expected)
  withr::local_options(damcmc.max_gb = 0.001)
  expect_refused(predict(fit, summary = FALSE), "GB", "`draws`")
  expect_equal(fitted(fit), colMeans(expected))
})

test_that("residuals refuse the arguments that change the shape of a prediction", {
  fit <- brief_glm(amount ~ dose)
  expect_refused(residuals(fit, summary = FALSE), "`summary = FALSE`")
  expect_refused(residuals(fit, interval = "credible"), "`interval`")
  expect_refused(residuals(fit, se.fit = TRUE), "`se.fit`")
  expect_equal(residuals(fit, draws = 5), survey()$amount - fitted(fit, draws = 5))
})
