test_models("broom gets tidy tables", models_of(), function(model) {
  skip_if_not_installed("broom")
  fit <- fit_model(model)
  table <- broom::tidy(fit, conf.int = TRUE, conf.level = 0.8)
  expect_equal(setNames(table$estimate, table$term), coef(fit))
  expect_equal(
    cbind(table$conf.low, table$conf.high), confint(fit, level = 0.8), ignore_attr = TRUE
  )
  expect_equal(tidy(fit, exponentiate = TRUE)$estimate[3], exp(coef(fit)[[3]]))
  expect_equal(broom::glance(fit)$max.rhat, max(summary(fit)$rhat))
})

test_that("odds ratios are exp() of the coefficients, and robust estimates are medians", {
  fit <- fit_model("pg_logit_glmm")
  table <- tidy(fit, conf.int = TRUE, exponentiate = TRUE, variables = 1:6)
  expect_equal(table$estimate, unname(c(exp(coef(fit)), summary(fit)$mean[6])))
  expect_equal(table$conf.low[1:5], unname(exp(confint(fit)[, 1])))
  robust <- tidy(fit, robust = TRUE, pars = "dose")
  dose <- fit$draws[, , "dose"]
  expect_equal(c(robust$estimate, robust$std.error), c(median(dose), mad(dose)))
})

test_that("`effects` gives broom.mixed's tables", {
  skip_without("broom.mixed", "lme4")
  formula <- y ~ x + (x | g) + (1 | h)
  fit <- short_glmm(formula)
  peer <- suppressMessages(lme4::glmer(formula, mixed_data(), binomial, nAGQ = 0))
  for (effects in list("fixed", "ran_pars", "ran_vals", "ran_coefs", c("ran_pars", "fixed"))) {
    labels <- function(table) {
      table <- as.data.frame(table)
      sort(do.call(paste, table[intersect(c("effect", "group", "level", "term"), names(table))]))
    }
    expect_identical(labels(tidy(fit, effects = effects)), labels(broom.mixed::tidy(peer, effects)))
  }
  expect_equal(tidy(fit, effects = "ran_pars")$estimate, summary(fit)$mean[-(1:2)])
  values <- tidy(fit, effects = "ran_vals", conf.int = TRUE, exponentiate = TRUE)
  expect_equal(values$estimate, as.data.frame(ranef(fit))$condval)
  expect_equal(values$conf.high - values$estimate, qnorm(0.975) * values$std.error)
  expect_refused(tidy(fit, effects = "random"), "`effects`", "ran_pars")
  expect_refused(tidy(fit_model("pg_logit"), effects = "ran_vals"), "random effects")
})

test_that("augment adds glm's predictions and residuals to the data", {
  fit <- clinic_fit("logit")
  peer <- predict(clinic_peer("logit"), se.fit = TRUE)
  table <- generics::augment(fit, se_fit = TRUE, type.residuals = "deviance")
  expect_named(table, c("event", "dose", "age", "arm", ".fitted", ".se.fit", ".resid"))
  expect_near_peer(table$.fitted, peer$fit, peer$se.fit)
  expect_equal(table$.se.fit, unname(peer$se.fit), tolerance = 0.1)
  expect_equal(table$.resid, unname(residuals(clinic_peer("logit"))), tolerance = 0.02)
  new <- generics::augment(fit, newdata = clinic()[1:2, ], interval = "credible")
  expect_equal(new$.upper, unname(predict(fit, interval = "credible")[1:2, "upr"]))
  data <- transform(survey(), age = replace(age, 2, NA))
  fit <- fit_model("pg_logit", data, event ~ log(age), na.action = quote(na.exclude))
  expect_equal(generics::augment(fit)$age, data$age[-2])
  expect_equal(generics::augment(fit, data)$shift, data$shift[-2])
})

test_that("several quantiles are stacked", {
  fits <- fit_model("bayes_quantreg", quantile = c(0.2, 0.8))
  table <- tidy(fits, conf.int = TRUE, adjusted = TRUE)
  expect_equal(table$quantile, rep(c(0.2, 0.8), each = 5))
  expect_equal(table$estimate, c(coef(fits)))
  expect_equal(table$conf.low[6:10], unname(confint(fits[[2]], adjusted = TRUE)[, 1]))
  expect_equal(glance(fits)$max.rhat[2], glance(fits[[2]])$max.rhat)
  expect_equal(generics::augment(fits)$.fitted, c(fitted(fits)))
})
