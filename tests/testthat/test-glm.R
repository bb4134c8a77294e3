# The front door. That its draws follow the posterior is the matter of test-grid.R.

# The arguments of the `number`th variation. The periods differ, so that all of them meet.
variation <- function(number, shrinks) {
  effects <- number %% 4 + 1
  columns <- if (number %% 3 == 0) "marks" else "age + dose"
  list(
    right = paste(columns, "+ arm", if (number %% 5 < 2) "+ offset(shift)", glm_effects[effects]),
    structure = if (effects == 4) list(wave = autoregression(1:4)),
    weights = list(NULL, rep(c(1, 2, 0, 1), 15), rep(c(0.5, 1.2, 2), 20))[[number %% 7 %% 3 + 1]],
    prior_intercept = list(NULL, prior_normal(0, 5), prior_student(4))[[number %% 11 %% 3 + 1]],
    unpenalised = if (shrinks && number %% 13 %% 2 == 0) "armb",
    standardize = !shrinks || number %% 9 > 1
  )
}

for (family in names(glm_families)) {
  test_that(paste(family, "goes with every prior, and has the methods of a fit"), {
    skip_if_not_installed("Matrix")
    skip_if_not_installed("survival")
    data <- as.list(glm_data())
    data$marks <- Matrix::Matrix(cbind(old = data$age > 50, up = pmax(data$dose, 0)), sparse = TRUE)
    for (prior in names(glm_priors)) {
      number <- 11 * match(family, names(glm_families)) + match(prior, names(glm_priors))
      arguments <- variation(number, is_shrinkage(glm_priors[[prior]]))
      run <- function(draws) {
        do.call(combined_glm, c(list(family, prior, data = data, draws = draws), arguments))
      }
      fit <- run(20)
      expect_moving(fit)
      expect_identical(is_sparse(fit$design$x), startsWith(arguments$right, "marks"))
      continued <- suppressWarnings(extend(run(12), 8, cores = 1), classes = "damcmc_warning")
      expect_identical(continued[c("draws", "extra")], fit[c("draws", "extra")], label = prior)
      expect_identical(grepl("pseudo-posterior", printed(fit)), any(arguments$weights %% 1 > 0))
      expect_identical(rownames(summary(fit)), fit$variables)
      expect_equal(predict(fit, data), predict(fit), ignore_attr = TRUE)
      results <- list(coef(fit), vcov(fit), confint(fit), fitted(fit), log_lik.damcmc_fit(fit))
      if (inherits(fit, "damcmc_glmm")) results <- c(results, ranef(fit), VarCorr(fit))
      expect_true(all(is.finite(unlist(results))), label = prior)
    }
  })
}

test_that("a model that has a function of its own gets the same draws from both", {
  same <- function(model, family, ...) {
    named <- fit_model(model, ...)
    general <- brief_glm(formula_of(model), family = family, ...)
    expect_identical(general[c("draws", "algorithm")], named[c("draws", "algorithm")])
  }
  same("pg_logit", binomial)
  same("bayes_probit", binomial("probit"), algorithm = "haar", prior = prior_flat())
  same("bayes_robit", family_robit(), algorithm = "da")
  same("bayes_quantreg", family_quantile(), prior_sigma = prior_inv_gamma(1, 1))
  same("pg_logit_glmm", binomial)
  same("probit_glmm_pxda", binomial("probit"), algorithm = "asis")
  same("pg_logit", binomial, engine = adda(2, 1))
})

test_that("`unpenalised` terms escape the shrinkage, by term or by column", {
  fit <- function(unpenalised) {
    brief_glm(
      amount ~ age + dose + arm, prior = prior_lasso(1e4), unpenalised = unpenalised, draws = 500
    )
  }
  free <- fit(~ dose + arm)
  reference <- lm(amount ~ dose + arm, survey())
  kept <- names(coef(reference))
  expect_lt(max(abs(coef(free)[kept] - coef(reference)) / sqrt(diag(vcov(reference)))), 0.3)
  expect_lt(abs(coef(free)[["age"]]), 1e-4)
  expect_identical(fit(c("dose", "armb", "armc"))$draws, free$draws)
  expect_refused(fit(~sex), "`unpenalised`", "`sex`")
  expect_refused(fit(~ age + dose + arm), "no predictors to penalise")
  expect_refused(fit(2), "`unpenalised`")
})

test_that("`prior_intercept` is on the intercept as reported, whatever the other priors", {
  for (prior in names(glm_priors)) {
    for (right in c("age + dose", "age + dose + (1 | site)")) {
      fit <- combined_glm("logit", prior, right, prior_intercept = prior_normal(-2, 1e-3))
      expect_lt(max(abs(fit$draws[, , "(Intercept)"] + 2)), 0.01, label = prior)
    }
  }
})

test_that("a factor with thousands of levels stays sparse, in memory that follows its rows", {
  skip_if_not_installed("Matrix")
  data <- withr::with_seed(1, data.frame(
    code = factor(rep(1:3000, 4)), dose = rnorm(12000), site = sample(30, 12000, TRUE)
  ))
  data$visits <- data$event <- withr::with_seed(2, rbinom(12000, 1, plogis(data$dose)))
  # The dense design would take 0.29 GB.
  withr::local_options(damcmc.max_gb = 0.02)
  cases <- list(
    list("logit", "default", "dose + code"), list("probit", "normal", "dose + code + (1 | site)"),
    list("poisson", "lasso", "dose + code"), list(
      "logit", "student", "dose + code", algorithm = "da"
    )
  )
  for (case in cases) {
    fit <- do.call(combined_glm, c(case, list(data = data, chains = 1)))
    expect_true(is_sparse(fit$design$x))
    expect_lt(length(serialize(fit, NULL)), 4e6)
    expect_gt(coef(fit)[["dose"]], 0.2)
  }
})

test_that("the general chain reports its progress", {
  fit <- combined_glm("poisson", "lasso", "dose + (1 | site)")
  seen <- NULL
  request <- c(fit$control, list(
    earlier = 20, draws = 1e6, extra_every = 1e6, origins = fit$state, cores = 1,
    progress = function(fraction) {
      seen <<- c(seen, fraction)
      if (fraction > 0) stop("enough")
    }
  ))
  fit$extra_layout$every <- 1e6
  try(run_chains(fit, request), silent = TRUE)
  expect_true(any(seen > 0 & seen < 1))
})

test_that("ADDA, the spectrum and glmm_mle() name what they do not cover", {
  engine <- adda(2, 1)
  uncovered <- list(
    list("poisson", "default", words = "Poisson regression"),
    list("logit", "lasso", words = "prior_lasso()"),
    list("probit", "student", words = "prior_student()"),
    list("gaussian", "default", "dose + (1 | site)", words = "random effects"),
    list("logit", "default", weights = rep(0.5, 60), words = "weights that are not whole"),
    list("logit", "normal", prior_only = TRUE, words = "`prior_only`")
  )
  for (case in uncovered) {
    arguments <- case[names(case) != "words"]
    expect_refused(do.call(combined_glm, c(arguments, list(engine = engine))), "adda()", case$words)
    fit <- do.call(combined_glm, arguments)
    expect_match(spectral_gap(fit)$notes, case$words, fixed = TRUE)
  }
  expect_refused(
    glmm_mle(amount ~ (1 | site), survey(), family = gaussian), "bayes_glm()", "linear"
  )
})

test_that("bad and idle arguments are named", {
  fit <- function(...) brief_glm(amount ~ dose, ...)
  expect_refused(fit(prior = prior_gamma(1, 1)), "`prior`")
  expect_refused(fit(prior_intercept = prior_lasso()), "`prior_intercept`")
  expect_refused(fit(prior_sigma = prior_normal()), "`prior_sigma`")
  expect_refused(fit(standardize = NA), "`standardize`")
  expect_refused(fit(prior_only = "yes"), "`prior_only`")
  expect_refused(fit(prior = prior_flat(), prior_only = TRUE), "`prior_only`", "`prior`")
  expect_refused(fit(algorithm = "haar"), "`algorithm`")
  expect_refused(fit(structure = list(site = diag(5))), "`structure`")
  expect_refused(brief_glm(amount ~ 0 + dose, prior_intercept = prior_flat()), "no intercept")
  expect_refused(combined_glm("logit", "default", prior_sigma = prior_half_t()), "no sigma")
  expect_refused(
    combined_glm("probit", "default", algorithm = "haar", weights = rep(0.5, 60)),
    "\"haar\"", "`weights`"
  )
  expect_warning(fit(prior_cov = prior_half_t()), "`prior_cov` has no use")
  expect_warning(fit(unpenalised = ~dose), "`unpenalised` has no use")
})
