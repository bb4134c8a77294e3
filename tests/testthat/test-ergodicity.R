# The flags `geometric` and `trace_class`, and a pattern for each source of a theorem that applies.
expect_guarantee <- function(fit, geometric, trace_class, sources = NULL) {
  result <- ergodicity(fit)
  expect_identical(c(result$geometric, result$clt), c(geometric, geometric))
  expect_identical(result$trace_class, trace_class)
  applying <- Filter(applies, split_theorems(result$results))
  if (!is.null(sources)) expect_length(applying, length(sources))
  for (index in seq_along(sources)) expect_match(applying[[index]]$source[1], sources[index])
}

brief <- function(model, formula, ..., algorithm = "da") {
  arguments <- list(formula, mtcars, ..., algorithm = algorithm, draws = 1, warmup = 50, seed = 1)
  quietly(do.call(model, arguments))
}

test_that("logit's guarantees follow the prior, the offset and the chain", {
  expect_guarantee(brief(pg_logit, am ~ wt), TRUE, TRUE, c("Choi", "Davis"))
  expect_guarantee(brief(pg_logit, cbind(gear, carb) ~ wt, prior = prior_normal(1, 2)), TRUE, TRUE)
  expect_guarantee(brief(pg_logit, am ~ wt, prior = prior_flat()), TRUE, NA, "Wang and Roy")
  expect_guarantee(brief(pg_logit, am ~ wt + offset(drat)), NA, NA)
  expect_guarantee(brief(pg_logit, am ~ wt + offset(drat), prior = prior_flat()), NA, NA)
  expect_guarantee(brief(pg_logit, am ~ wt, algorithm = "haar"), NA, NA)
})

test_that("the default chain has the guarantees of the steps that it mixes", {
  default <- function(model, formula, ...) brief(model, formula, ..., algorithm = "auto")
  expect_guarantee(default(pg_logit, am ~ wt), TRUE, FALSE, c("proposals", "Choi.*mixes in"))
  expect_guarantee(default(pg_logit, am ~ wt + offset(drat)), TRUE, FALSE, "proposals")
  flat <- default(bayes_probit, am ~ wt, prior = prior_flat())
  expect_guarantee(flat, TRUE, FALSE, c("proposals", "Roy and Hobert.*mixes in"))
  expect_guarantee(default(bayes_robit, am ~ wt, df = 1), TRUE, FALSE, "proposals")
  expect_guarantee(default(bayes_robit, am ~ wt, prior = prior_flat()), NA, FALSE)
  expect_guarantee(default(bayes_quantreg, mpg ~ wt), TRUE, FALSE, "proposals")
  expect_guarantee(default(bayes_quantreg, mpg ~ wt, prior = prior_flat()), NA, FALSE)
  expect_guarantee(default(bayes_glm, am ~ wt, binomial), TRUE, FALSE, c("proposals", "Choi"))
  expect_guarantee(default(bayes_glm, carb ~ wt, poisson), TRUE, FALSE, "proposals")
  expect_guarantee(default(bayes_glm, carb ~ wt, family_negbin()), TRUE, FALSE, "proposals")
  expect_guarantee(default(bayes_glm, mpg ~ wt, family_student()), NA, FALSE)
  expect_guarantee(default(bayes_glm, carb ~ wt + (1 | cyl), poisson), NA, FALSE)
  expect_guarantee(default(bayes_glm, carb ~ wt, poisson, prior_lasso()), NA, FALSE)
})

test_that("a default chain saved by version 0.2.0 mixed in nothing, and has no guarantee", {
  fits <- readRDS(test_path("fixtures", "format-1", "states", "logit.rds"))$fits
  fit <- Find(function(fit) fit$settings$algorithm == "auto", fits)
  expect_guarantee(fit, NA, FALSE)
  expect_output(print(ergodicity(fit)), "\"da\"` on the serial")
})

test_that("probit's trace bound needs a concentrated prior", {
  gram <- crossprod(cbind(1, mtcars$wt))
  probit <- function(g, ...) {
    brief(bayes_probit, am ~ wt, prior = prior_normal(0, precision = gram / g), ...)
  }
  expect_guarantee(probit(3.49), TRUE, TRUE, c("Chakraborty", "Chakraborty"))
  expect_guarantee(probit(3.51), TRUE, NA, "Chakraborty")
  expect_guarantee(probit(2, weights = rep(2, 32)), TRUE, NA, "Chakraborty")
  expect_guarantee(probit(3, algorithm = "haar"), TRUE, TRUE, c("Marchev", "Hobert .2011"))
  expect_guarantee(probit(3, algorithm = "asis"), NA, NA)
  expect_guarantee(probit(3, algorithm = "calibrated"), NA, FALSE)
  flat <- brief(bayes_probit, am ~ wt, prior = prior_flat())
  expect_guarantee(flat, TRUE, NA, "Roy and Hobert")
})

test_that("robit's guarantees follow the degrees of freedom", {
  expect_guarantee(brief(bayes_robit, am ~ wt, df = 2.1), TRUE, TRUE, "Mukherjee")
  expect_guarantee(brief(bayes_robit, am ~ wt, algorithm = "partial_haar"), TRUE, TRUE)
  expect_guarantee(brief(bayes_robit, am ~ wt, algorithm = "haar"), TRUE, NA, "norm bound")
  expect_guarantee(brief(bayes_robit, am ~ wt, df = 2, algorithm = "haar"), NA, NA)
  expect_guarantee(brief(bayes_robit, am ~ wt, df = 2), NA, NA)
  expect_guarantee(brief(bayes_robit, am ~ wt, prior = prior_flat()), NA, NA)
})

test_that("the shrinkage models are covered only with fixed penalties", {
  formula <- mpg ~ wt + hp
  expect_guarantee(brief(bayes_lasso, formula, lambda = 1), TRUE, TRUE, c("Rajaratnam", "Jin"))
  covered <- list(
    brief(bayes_lasso, formula, lambda = 1, prior_sigma2 = prior_inv_gamma(1, 1)),
    brief(bayes_group_lasso, formula, lambda = 1),
    brief(bayes_group_lasso, formula, lambda = 1, lambda1 = 1),
    brief(bayes_fused_lasso, formula, lambda1 = 1, lambda2 = 1)
  )
  for (fit in covered) expect_guarantee(fit, TRUE, NA, "Jin")
  uncovered <- list(
    brief(bayes_lasso, mpg ~ 0 + wt + hp, lambda = 1),
    brief(bayes_group_lasso, formula, lambda = 1, group_weights = 1:2),
    brief(bayes_enet, formula, lambda1 = 1, lambda2 = 1)
  )
  for (fit in uncovered) expect_guarantee(fit, NA, NA)
  expect_guarantee(brief(bayes_lasso, formula), NA, NA)
  expect_guarantee(brief(bayes_lasso, formula, lambda = 1, algorithm = "collapsed"), NA, NA)
})

test_that("quantile regression's two-block chain is covered under proper priors", {
  quantreg <- function(...) brief(bayes_quantreg, mpg ~ wt, ...)
  expect_guarantee(quantreg(), TRUE, NA, "Khare and Hobert .2012")
  expect_guarantee(quantreg(algorithm = "haar2"), TRUE, NA, "Khare and Hobert .2012")
  expect_guarantee(quantreg(prior = prior_flat()), NA, NA)
  expect_guarantee(quantreg(prior_sigma = prior_inv_gamma(0, 1)), NA, NA)
  expect_guarantee(quantreg(algorithm = "haar"), NA, NA)
  expect_guarantee(quantreg(algorithm = "collapsed"), NA, NA)
  expect_guarantee(quantreg(engine = adda(2, 0.5)), NA, NA)
})

test_that("a mixed model has no guarantee, and is told why", {
  sampled <- brief(probit_glmm_pxda, am ~ (1 | cyl))
  expect_guarantee(sampled, NA, NA)
  expect_match(ergodicity(sampled)$notes, "slice sampling")
})

test_that("the engine counts", {
  with_engine <- function(...) brief(pg_logit, am ~ wt, engine = adda(2, ...))
  expect_match(spectral_gap(with_engine(0.5, 0.1))$notes, "under ADDA")
  expect_guarantee(with_engine(0.5, 0.1), TRUE, NA, "Zhou")
  expect_guarantee(with_engine(1, 0.1), TRUE, TRUE)
  expect_guarantee(with_engine(0.5, schedule = "race"), NA, NA)
  engine <- adda(2, 0.5)
  expect_guarantee(brief(bayes_probit, am ~ wt, engine = engine), NA, NA)
  lasso <- function(...) brief(bayes_lasso, mpg ~ wt + hp, engine = engine, ...)
  expect_guarantee(lasso(lambda = 1, prior_sigma2 = prior_inv_gamma(1, 1)), TRUE, NA, "Zhou")
  expect_guarantee(lasso(lambda = 1), NA, NA)
  expect_guarantee(lasso(), NA, NA)
})

test_that("the report names the unmet condition, or says that nothing is known", {
  report <- function(fit) print(ergodicity(fit))
  expect_output(report(brief(pg_logit, am ~ offset(wt))), "[not met] no offset", fixed = TRUE)
  expect_output(report(gaussian_chain()), "No guarantee is known")
  expect_output(report(brief(bayes_quantreg, mpg ~ wt, algorithm = "haar")), "No guarantee.*open")
})
