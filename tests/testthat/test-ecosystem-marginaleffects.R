marginal <- function(name, model, ...) {
  suppressWarnings(as.data.frame(getExportedValue("marginaleffects", name)(model, ...)))
}

expect_as_marginal_peer <- function(name, model, ...) {
  own <- marginal(name, clinic_fit(model), ...)
  peer <- marginal(name, clinic_peer(model), ...)
  expect_near_peer(own$estimate, peer$estimate, peer$std.error)
  widths <- (own$conf.high - own$conf.low) / (peer$conf.high - peer$conf.low)
  expect_lt(max(abs(log(widths))), 0.2, label = paste(name, model))
}

test_that("slopes, comparisons and predictions are those of maximum likelihood", {
  skip_without_easystats("marginaleffects", "MASS", "nnet")
  for (model in c("logit", "gaussian", "poisson", "ordinal", "multinomial")) {
    expect_as_marginal_peer("avg_slopes", model, variables = "dose", newdata = clinic())
    expect_as_marginal_peer("avg_comparisons", model, variables = "arm", newdata = clinic())
    expect_as_marginal_peer("avg_predictions", model, by = "arm", newdata = clinic())
  }
})

test_that("it finds the fit's own data, and keeps the draws", {
  skip_without_easystats("marginaleffects")
  fit <- clinic_fit("logit")
  draws <- marginaleffects::get_draws(marginaleffects::avg_predictions(fit))$draw
  expect_equal(draws, unname(rowMeans(rstantools::posterior_epred(fit))))
})

test_that("a mixed model's predictions can leave the effects out or average over them", {
  skip_without_easystats("marginaleffects", "lme4")
  expect_as_marginal_peer(
    "avg_slopes", "mixed", variables = "dose", newdata = clinic(), re.form = NA
  )
  fit <- clinic_fit("mixed")
  row <- transform(clinic()[1, ], dose = 2)
  at <- function(...) marginal("predictions", fit, newdata = row, ...)$estimate
  averaged <- rstantools::posterior_epred(fit, row, average_effects = TRUE)
  expect_equal(at(average_effects = TRUE), median(averaged))
  expect_lt(at(average_effects = TRUE), at(re.form = NA))
  own <- marginal("avg_slopes", clinic_fit("mle"), variables = "dose", re.form = NA)
  peer <- marginal(
    "avg_slopes", clinic_peer("mixed"), variables = "dose", newdata = clinic(), re.form = NA
  )
  expect_near_peer(own$estimate, peer$estimate, peer$std.error)
})
