visits <- mle_visits()
fit <- glmm_mle(cured ~ dose + (1 | clinic), visits, seed = 1)

test_that("the extractors agree with each other", {
  table <- summary(fit)
  expect_identical(row.names(table), c("(Intercept)", "dose", "sd[clinic,(Intercept)]"))
  expect_identical(fixef(fit), setNames(table$estimate[1:2], c("(Intercept)", "dose")))
  expect_equal(unname(diag(vcov(fit, full = TRUE))), table$se^2)
  expect_equal(confint(fit), confint.default(fit))
  expect_equal(exp(mean(log(confint(fit, 3)))), table$estimate[3])
  expect_equal(c(VarCorr(fit)$clinic), table$estimate[3]^2)
  expect_equal(BIC(fit), -2 * c(logLik(fit)) + 3 * log(200))
  expect_equal(formula(fit), cured ~ dose + (1 | clinic), ignore_attr = TRUE)
  ratios <- tidy(fit, conf.int = TRUE, exponentiate = TRUE)
  expect_equal(ratios$conf.low, exp(unname(confint(fit)[, 1])))
  expect_identical(tidy(fit, full = TRUE)$mcse, unname(mcse(fit)))
  expect_identical(glance(fit)$AIC, AIC(fit))
  expect_identical(fit$path$estimates[length(fit$path$draws), ], fit$estimates)
  expect_refused(extend(fit, 10), "glmm_mle() has none")
  expect_output(print(fit), "Monte Carlo EM with haar.*clinic \\(20 levels\\)")
})

test_that("ranef() gives the means and variances given the data", {
  rule <- normal_rule(60, 1)
  effects <- rule$nodes * fit$estimates[[3]]
  margins <- (2 * visits$cured - 1) * outer(predict(fit, re.form = NA), effects, `+`)
  weights <- t(exp(rowsum(pnorm(margins, log.p = TRUE), visits$clinic))) * rule$weights
  moment <- function(power) unname(colSums(weights * effects^power) / colSums(weights))
  spread <- sqrt(moment(2) - moment(1)^2)
  found <- as.data.frame(ranef(fit))
  # The last sample keeps about 1,400 draws, worth at least 500 independent ones.
  expect_lt(max(abs(found$condval - moment(1)) / spread), tolerance_in_errors / sqrt(500))
  expect_lt(max(abs(found$condsd / spread - 1)), tolerance_in_errors / sqrt(500))
})

test_that("predictions use the terms that re.form names, and zero for a new level", {
  slopes <- suppressMessages(update(fit, . ~ . + (0 + dose | week) + offset(dose / 2)))
  rows <- data.frame(dose = 1:3, clinic = c("b", "new", NA), week = 4)
  fixed <- coef(slopes)[[1]] + (coef(slopes)[[2]] + 0.5) * rows$dose
  clinic <- c(ranef(slopes)$clinic["b", 1], 0, NA)
  week <- ranef(slopes)$week["4", 1] * rows$dose
  expect_equal(unname(predict(slopes, rows["dose"], re.form = NA)), fixed)
  expect_equal(unname(predict(slopes, rows, re.form = ~ (1 | clinic))), fixed + clinic)
  expect_equal(unname(predict(slopes, rows, type = "response")), pnorm(fixed + clinic + week))
  expect_equal(fitted(slopes), pnorm(predict(slopes, visits)))
  expect_equal(unname(residuals(fit)), visits$cured - unname(fitted(fit)))
  at_zero <- predict(fit, data.frame(dose = 0), "resp", re.form = NA, se.fit = TRUE)
  expect_equal(unname(at_zero$se.fit), dnorm(coef(fit)[[1]]) * summary(fit)$se[1])
  expect_error(predict(fit, se.fit = TRUE), "re.form = NA")
  expect_error(predict(fit, new_data = rows), "new_data")
})

test_that("subset and na.action choose the rows", {
  holed <- visits
  holed$dose[5] <- NA
  part <- update(fit, data = holed, subset = week < 9, na.action = na.exclude)
  kept <- na.omit(holed[holed$week < 9, ])
  expect_identical(mle_results(part), mle_results(update(fit, data = kept)))
  expect_equal(nobs(part), 159)
  expect_identical(unname(which(is.na(fitted(part)))), 5L)
})

test_that("a fit is plain data in a known format", {
  expect_identical(class(fit), "damcmc_mle")
  expect_identical(predict(reread(fit), visits), predict(fit, visits))
  fit$format <- 1000L
  methods <- list(print, summary, coef, vcov, confint, logLik, ranef, VarCorr, predict, plot, mcse)
  for (method in methods) {
    expect_error(method(fit), "format")
  }
})

test_that("the plots leave the device as they found it", {
  withr::local_pdf(NULL)
  before <- par("mfrow", "mar", "las")
  expect_identical(plot(fit), fit)
  plot(fit, variables = "dose")
  plot(fit, "ranef")
  expect_identical(par("mfrow", "mar", "las"), before)
  expect_error(plot(fit, variables = "age"), "age")
})
