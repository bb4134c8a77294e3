count_fit <- function(formula, data, family = poisson(), ...) {
  fit_model("bayes_glm", data, formula, family = family, ...)
}

test_that("claims per policy holder agree with glm()", {
  claims <- sweep_data("Insurance", "MASS")
  formula <- Claims ~ District + Group + Age + offset(log(Holders))
  fit <- default_fit(formula, claims, poisson())
  peer <- glm(formula, poisson, claims)
  expect_as_peer(fit, peer)
  for (type in c("response", "pearson", "deviance")) {
    expect_equal(residuals(fit, type), residuals(peer, type), tolerance = 0.03)
  }
  doubled <- transform(claims, Holders = 2 * Holders)
  expect_equal(predict(fit, doubled, type = "response"), 2 * fitted(fit))
})

test_that("seizures with an effect for each patient agree with glmer()", {
  skip_if_not_installed("lme4")
  seizures <- sweep_data("epil", "MASS")
  formula <- y ~ lbase + trt + V4 + (1 | subject)
  fit <- default_fit(formula, seizures, poisson())
  peer <- lme4::glmer(formula, seizures, poisson, nAGQ = 9)
  expect_as_peer(fit, peer, lme4::fixef(peer))
  expect_covered(fit, c("sd[subject,(Intercept)]" = sqrt(lme4::VarCorr(peer)$subject[1])))
})

test_that("counts near a million converge to glm()'s answer", {
  withr::local_seed(1)
  data <- data.frame(x = rnorm(200))
  data$y <- rpois(200, 1e6 * exp(0.3 * data$x))
  expect_as_peer(default_fit(y ~ x, data, poisson()), glm(y ~ x, poisson, data))
})

test_that("a prediction interval has the quantiles of a new count", {
  fit <- count_fit(y ~ 1, data.frame(y = rep(c(9, 11), 5000)), draws = 5000)
  interval <- withr::with_seed(1, predict(fit, data.frame(1), interval = "prediction", level = 0.8))
  expect_equal(unname(interval[1, -1]), qpois(c(0.1, 0.9), 10))
})

test_that("what is not a count is refused with its row and value", {
  data <- data.frame(n = c(2, 0, 5, 1), x = 1:4, days = c(3, 1, 0, 2))
  with_count <- function(value) replace(data, "n", list(c(2, 0, value, 1)))
  for (family in list(poisson(), family_negbin())) {
    expect_refused(count_fit(n ~ x, with_count(-1), family), "`n`", "row 3 has -1")
    expect_refused(count_fit(n ~ x, with_count(2.5), family), "`n`", "row 3 has 2.5")
    expect_refused(count_fit(n ~ x, with_count(Inf), family), "`n`", "row 3")
    expect_refused(count_fit(n ~ x, with_count("many"), family), "`n`", "many")
    expect_refused(count_fit(n / x ~ x, data, family), "`n/x`", "offset(log(")
    expect_refused(count_fit(cbind(n, x) ~ 1, data, family), "one column")
    formula <- n ~ x + offset(log(days))
    expect_refused(count_fit(formula, data, family), "log(days)", "exposure of 0", "row 3")
    offset <- log(data$days)
    expect_refused(count_fit(n ~ x, data, family, offset = offset), "`offset`", "exposure of 0")
  }
  expect_identical(count_fit(n ~ x, with_count(0.1 * 3 * 10))$design$y, c(2, 0, 3, 1))
})

test_that("counts that are all zero are doubted, and refused under a flat prior", {
  data <- data.frame(y = c(0, 0, 0, 2, 1, 4), g = rep(c("a", "b"), each = 3))
  expect_warning(count_fit(y ~ 1, data[1:3, ]), "Every count in `y` is 0")
  expect_refused(count_fit(y ~ 0 + g, data, prior = prior_flat()), "`ga`", "counts of zero")
  data$y[1] <- 1
  expect_s3_class(count_fit(y ~ g, data, prior = prior_flat()), "damcmc_glm")
})
