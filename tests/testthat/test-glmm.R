test_that("cores leave the draws unchanged, and a chain goes on exactly", {
  rare <- transform(mixed_data(), y = seq_along(y) %in% c(5, 6))
  cases <- list(
    list(y ~ x + (x | g) + (1 | h)), list(y ~ x + (1 | g / h), model = pg_logit_glmm),
    list(y ~ x + (x | g), rare), list(y ~ x + (x | g), algorithm = "asis"),
    list(y ~ (1 | g), rare, beta = -2.5, Lambda = list(g = 1))
  )
  for (case in cases) {
    long <- do.call(short_glmm, c(case, draws = 30, cores = 1))
    short <- do.call(short_glmm, c(case, draws = 13, cores = 2))
    continued <- add_draws(short, 17, short$state, cores = 2, progress = FALSE)
    parts <- c("draws", "extra", "state", "algorithm")
    expect_identical(continued[parts], long[parts])
    expect_moving(long)
  }
  large <- mixed_data(100, 400)
  one_chain <- function(...) short_glmm(y ~ x + (1 | g), large, draws = 5, chains = 1, ...)$draws
  expect_identical(one_chain(cores = 2), one_chain(cores = 1))
})

test_that("tens of thousands of rows give the posterior of their counts", {
  few <- transform(mixed_data(), shift = h / 5, copies = 80)
  many <- few[rep(seq_len(nrow(few)), few$copies), ]
  formula <- y ~ x + offset(shift) + (x | g)
  for (model in c(probit_glmm_pxda, pg_logit_glmm)) {
    counted <- quietly(model(formula, few, weights = copies, draws = 1000, chains = 2, seed = 1))
    spelt_out <- quietly(model(formula, many, draws = 1000, chains = 2, seed = 2))
    expect_gt(min(least_ess(counted$draws, 1), least_ess(spelt_out$draws, 1)), 100)
    gaps <- list(counted$draws - spelt_out$draws, counted$extra - spelt_out$extra)
    scores <- unlist(lapply(gaps, apply, 3, standardised_error, expected = 0, batches = 20))
    expect_lt(max(abs(scores)), tolerance_in_errors)
  }
})

test_that("default fits of real data converge, near lme4's estimates", {
  skip_if_not_installed("lme4")
  herds <- cbind(incidence, size - incidence) ~ period + (1 | herd)
  expect_no_warning(fit <- pg_logit_glmm(herds, lme4::cbpp, prior = prior_flat(), seed = 1))
  reference <- lme4::glmer(herds, lme4::cbpp, family = binomial)
  expect_lt(max(abs(fixef(fit) - fixef(reference)) / sqrt(diag(vcov(fit)))), 0.3)
  expect_gt(cor(ranef(fit)$herd[[1]], ranef(reference)$herd[[1]]), 0.99)
  crossed <- r2 ~ Anger + btype + (1 | id) + (1 | item)
  expect_no_warning(probit_glmm_pxda(crossed, lme4::VerbAgg, seed = 1))
})

test_that("no variance or outcome rate makes the default chain crawl", {
  simulated <- function(intercept, deviation) {
    withr::with_seed(1, {
      data <- expand.grid(row = 1:5, b = 1:2, g = 1:40)
      data$level <- rnorm(40)[data$g]
      transform(data, y = rbinom(400, 1, pnorm(intercept + deviation * rnorm(40)[data$g])))
    })
  }
  for (data in list(simulated(0, 0), simulated(0, 4), simulated(-2.4, 0.3))) {
    for (model in c(probit_glmm_pxda, pg_logit_glmm)) {
      fit <- quietly(model(y ~ level + (1 | g / b), data, warmup = 400, chains = 2, seed = 1))
      expect_gt(min(summary(fit)$ess_bulk), 0.05 * 2000)
    }
  }
})

test_that("a fit with 10,000 groups is small, and keeps all effects on request", {
  data <- mixed_data(1e4, 2)
  fit <- short_glmm(y ~ (1 | g), data, draws = 100, chains = 2, algorithm = "asis")
  expect_identical(dim(fit$extra), c(50L, 2L, 10000L))
  expect_identical(
    effect_layout(fit$design$random, list(draws = 1000, chains = 4), FALSE)$every, 40
  )
  expect_lt(object.size(fit), 12e6)
  expect_identical(dim(predict(fit, data[1:3, ], summary = FALSE)), c(100L, 3L))
  all <- short_glmm(y ~ (1 | g), data, draws = 101, algorithm = "asis", keep_effects = TRUE)
  expect_identical(dim(ranef(all, summary = FALSE)$g), c(202L, 10000L, 1L))
  expect_identical(all$extra[seq(1, 99, 2), , , drop = FALSE], fit$extra)
})

test_that("priors on the covariances apply by group, as written", {
  scale <- matrix(c(4, -1, -1, 1), 2, dimnames = rep(list(c("x", "(Intercept)")), 2))
  priors <- list(g = prior_inv_wishart(1e6, 1e6 * scale), h = prior_half_t(50, 1e-3))
  init <- c(0, 1, 2, -0.5, 1e-3, 1)
  fit <- short_glmm(y ~ (x | g) + (1 | h) + (1 | f), prior_cov = priors, init = init)
  expect_equal(unname(colMeans(as.matrix(fit))[2:5]), c(1, 2, -0.5, 0), tolerance = 0.01)
  expect_moving(fit)
  expect_output(print(fit), "inverse Wishart")
})

test_that("Lambda may be given by group, by term, or as variances", {
  draws <- function(lambda) {
    short_glmm(y ~ x + (x || g), beta = c(x = 1, "(Intercept)" = 0), Lambda = lambda)
  }
  fit <- draws(list(g = diag(c(1, 4))))
  expect_moving(fit)
  expect_identical(fixef(fit), c("(Intercept)" = 0, x = 1))
  expect_identical(fit$variables[c(1, 24)], c("u[g,g01,(Intercept)]", "u[g,g12,x]"))
  for (lambda in list(list(g = c(x = 4, "(Intercept)" = 1)), list(g = 1, g.1 = 4), VarCorr(fit))) {
    expect_identical(draws(lambda)$draws, fit$draws)
  }
  expect_error(draws(list(g = matrix(c(1, 0.5, 0.5, 1), 2))), "independent")
})

test_that("bad arguments are refused by name", {
  refused <- function(message, ...) {
    expect_error(short_glmm(y ~ x + (x | g), ...), message, class = "damcmc_error")
  }
  refused("`algorithm`", algorithm = "haar", model = pg_logit_glmm)
  refused("`algorithm`", algorithm = "asis", beta = 0:1, Lambda = list(g = diag(2)))
  refused("both `beta` and `Lambda`", beta = 0:1)
  refused("`beta` must be 2", beta = 0, Lambda = list(g = diag(2)))
  refused("names of `beta`", beta = c(a = 0, x = 1), Lambda = list(g = diag(2)))
  refused("`Lambda` must be a list", beta = 0:1, Lambda = diag(2))
  refused("`Lambda` lacks `g`", beta = 0:1, Lambda = list())
  refused("`Lambda\\$g` must have a row", beta = 0:1, Lambda = list(g = 1))
  refused("`Lambda\\$g` must be positive definite", beta = 0:1, Lambda = list(g = c(1, -1)))
  refused("no use", beta = 0:1, Lambda = list(g = diag(2)), prior = prior_flat())
  refused("`prior_cov` must be made by", prior_cov = prior_gamma(1, 1))
  refused("`prior_cov` names `h`", prior_cov = list(h = prior_half_t()))
  refused("`df` above 1", prior_cov = prior_inv_wishart(1, 1))
  refused("`scale` of `prior_cov`", prior_cov = prior_inv_wishart(5, diag(3)))
  refused("`init`", init = c(0, 0, 1, 1, 2))
  refused("`keep_effects`", keep_effects = "all")
  refused("improper", data = transform(mixed_data(), y = x > 0), prior = prior_flat())
})
