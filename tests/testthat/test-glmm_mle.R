herds <- cbind(incidence, size - incidence) ~ period + (1 | herd)

for (link in c("probit", "logit")) {
  test_that(paste("both methods agree with adaptive quadrature for", link), {
    skip_if_not_installed("lme4")
    skip_if_not_installed("MASS")
    cases <- list(list(herds, lme4::cbpp), list(y ~ trt + week + (1 | ID), MASS::bacteria))
    for (case in cases) {
      expected <- glmer_results(case[[1]], case[[2]], link)
      for (method in c("mcem", "mcml")) {
        fit <- glmm_mle(case[[1]], case[[2]], link, method, seed = 1)
        expect_mle(fit, expected)
        expect_lte(max(summary(fit)[c("mcse", "mcse_se")] / summary(fit)$se), 0.02)
      }
    }
  })
}

test_that("the Monte Carlo errors match the spread over seeds, which centres on the maximum", {
  skip_if_not_installed("lme4")
  visits <- mle_visits()[1:120, ]
  seeds <- 1:160
  for (case in list(c("logit", "mcem"), c("probit", "mcml"))) {
    fits <- lapply(seeds, function(seed) {
      glmm_mle(cured ~ dose + (1 | clinic), visits, case[1], case[2], seed = seed)
    })
    results <- sapply(fits, mle_results)
    reported <- sqrt(rowMeans(sapply(fits, mle_errors)^2))
    # The log of a sample's standard deviation has standard error 1 / sqrt(2 (n - 1)).
    expect_lt(max(abs(log(apply(results, 1, sd) / reported))), 4 / sqrt(2 * (length(seeds) - 1)))
    bias <- rowMeans(results) - glmer_results(cured ~ dose + (1 | clinic), visits, case[1])
    expect_lt(max(abs(bias) / reported), tolerance_in_errors / sqrt(length(seeds)))
  }
})

test_that("correlated slopes agree with quadrature", {
  withr::local_seed(1)
  z <- cbind(1, seq(-1, 2, length.out = 8))
  covariance <- function(values) {
    z %*% (outer(values[1:2], values[1:2]) * matrix(c(1, values[3], values[3], 1), 2)) %*% t(z)
  }
  data <- cbind(simulate_blocks(50, covariance(c(1.2, 1, -0.3)), plogis), time = z[, 2])
  fit <- glmm_mle(y ~ x + (time | block), data, "logit", seed = 1)
  expected <- block_results(data, plogis, covariance, fit$estimates, points = 26)
  expect_mle(fit, expected)
  expect_mle(update(fit, method = "mcml"), expected)
})

test_that("crossed factors agree with quadrature, in many clusters or in one", {
  withr::local_seed(1)
  cells <- expand.grid(a = 1:2, b = 1:2, replicate = 1:2)
  covariance <- function(sds) {
    sds[1]^2 * outer(cells$a, cells$a, `==`) + sds[2]^2 * outer(cells$b, cells$b, `==`)
  }
  data <- simulate_blocks(25, covariance(c(1, 1)), plogis)
  data[c("a", "b")] <- lapply(cells[1:2], function(level) 2 * (data$block - 1) + level)
  fit <- glmm_mle(y ~ x + (1 | a) + (1 | b), data, "logit", seed = 1)
  expected <- block_results(data, plogis, covariance, fit$estimates, points = 12)
  expect_mle(fit, expected, accuracy = 1e-3)
  linked <- diag(50) + 1e-9 * (abs(outer(1:50, 1:50, `-`)) == 1)
  dimnames(linked) <- list(1:50, 1:50)
  one <- update(fit, method = "mcml", structure = list(a = list(precision = linked)))
  expect_mle(one, expected, accuracy = 1e-3)
})

test_that("a known structure agrees with quadrature", {
  withr::local_seed(1)
  pair <- matrix(c(40, 15, 15, 20), 2)
  member <- rep(1:2, 3)
  covariance <- function(sd) sd^2 * pair[member, member]
  data <- simulate_blocks(30, covariance(0.15), pnorm)
  data$animal <- 2 * (data$block - 1) + member
  # The last pair has no data.
  known <- structure(kronecker(diag(31), pair), dimnames = list(1:62, 1:62))
  fit <- glmm_mle(y ~ x + (1 | animal), data, structure = list(animal = known), seed = 1)
  expect_mle(fit, block_results(data, pnorm, covariance, fit$estimates, points = 30))
})

test_that("a variance of zero is reported, and gives glm()'s fit", {
  visits <- transform(mle_visits(), cured = week %% 2, times = rep(1:2, each = 100))
  plain <- glm(cured ~ dose, binomial, visits, weights = times, offset = week / 20)
  for (method in c("mcem", "mcml")) {
    expect_message(
      fit <- glmm_mle(
        cured ~ dose + (1 | clinic), visits, "logit", method,
        weights = times, offset = week / 20, seed = 1
      ),
      "boundary for `clinic`"
    )
    expect_true(fit$converged)
    expect_identical(fit$boundary, "clinic")
    expect_identical(summary(fit)$estimate[3], 0)
    expect_identical(summary(fit)$se[3], NA_real_)
    expect_equal(coef(fit), coef(plain), tolerance = 1e-3)
    expect_equal(vcov(fit), vcov(plain), tolerance = 1e-3)
    expect_lt(abs(logLik(fit) - logLik(plain)), 5 * mcse(fit, "loglik"))
    expect_output(print(fit), "boundary")
  }
})

test_that("a factor with a single level has a variance of zero", {
  for (link in c("probit", "logit")) {
    visits <- transform(mle_visits(), all = 1)
    expect_message(fit <- glmm_mle(cured ~ (1 | all), visits, link, seed = 1), "boundary for `all`")
    expect_equal(coef(fit), coef(glm(cured ~ 1, binomial(link), visits)), tolerance = 1e-3)
  }
})

test_that("a correlation of one is reported, though the intercept hardly varies", {
  withr::local_seed(1)
  data <- data.frame(g = rep(1:30, each = 10), x = rep(c(-1, 1), 150))
  # The groups differ in their slopes, and each has exactly five successes but for one.
  share <- rep(sample(0:5, 30, replace = TRUE), each = 10)
  data$y <- as.numeric((rep(1:5, each = 2) <= share) == (data$x > 0))
  data$y[1] <- 1 - data$y[1]
  expect_message(fit <- glmm_mle(y ~ x + (x | g), data, seed = 1), "boundary for `g`")
  expect_true(fit$converged)
  expect_identical(abs(fit$estimates[["cor[g,(Intercept),x]"]]), 1)
  expect_identical(is.na(summary(fit)$se), c(FALSE, FALSE, FALSE, FALSE, TRUE))
})

test_that("a search that finds no maximum says why", {
  visits <- transform(mle_visits(), row = 1:200, alike = clinic > "j")
  expect_failure_by <- function(pattern, formula, ...) {
    expect_warning(
      fit <- glmm_mle(formula, visits, seed = 1, ...), pattern,
      class = "damcmc_unconverged"
    )
    expect_false(fit$converged)
    expect_output(print(fit), "did not converge")
  }
  expect_failure_by("max_iterations", cured ~ dose + (1 | clinic), max_iterations = 1)
  expect_failure_by("max_draws", cured ~ dose + (1 | clinic), tolerance = 1e-4, max_draws = 5000)
  expect_failure_by("without limit", alike ~ dose + (1 | clinic))
  # With a row to a group, probit's variance only rescales the coefficients.
  expect_failure_by("flat", cured ~ dose + (1 | row))
})

test_that("separation, collinearity and bad arguments are refused by name", {
  visits <- transform(mle_visits(), twice = 2 * dose)
  refused <- function(pattern, formula = cured ~ dose + (1 | clinic), ..., class = "damcmc_error") {
    expect_error(glmm_mle(formula, visits, ...), pattern, class = class)
  }
  refused("separated.*`dose`", dose > 0 ~ dose + (1 | clinic), class = "damcmc_no_maximum")
  refused("`twice` are collinear", cured ~ dose + twice + (1 | clinic), class = "damcmc_no_maximum")
  refused("effects of `clinic`", cured ~ (dose + twice | clinic), class = "damcmc_no_maximum")
  refused("no random effects", cured ~ dose)
  refused("`link`", link = "cloglog")
  refused("`method`", method = "laplace")
  refused("`tolerance`", tolerance = 0)
  refused("`max_draws`", max_draws = 10)
  refused("`max_iterations`", max_iterations = 0)
  withr::local_options(damcmc.max_gb = 1e-4)
  refused("GB")
})

test_that("the seed alone decides the result", {
  fit <- function(...) mle_results(glmm_mle(cured ~ dose + (1 | clinic), mle_visits(), ...))
  expect_identical(fit(seed = 1, cores = 1), fit(seed = 1, cores = 2))
  expect_identical(fit(seed = 1, cores = 1, method = "mcml"), fit(seed = 1, method = "mcml"))
  expect_identical(withr::with_seed(1, fit()), withr::with_seed(1, fit()))
  expect_false(identical(fit(), fit()))
})

test_that("the units and origin of a slope change nothing but its own parameters", {
  skip_if_not_installed("lme4")
  herd <- transform(lme4::cbpp, time = as.numeric(period))
  fit <- function(data) {
    formula <- cbind(incidence, size - incidence) ~ time + (time | herd)
    suppressMessages(glmm_mle(formula, data, "logit", seed = 1))
  }
  near <- fit(herd)
  far <- fit(transform(herd, time = 1e6 * (time + 2000)))
  expect_equal(fitted(far), fitted(near), tolerance = 1e-4)
  expect_equal(logLik(far), logLik(near), tolerance = 1e-6)
})
