# The flags `geometric` and `trace_class`, and the sources of the theorems that apply.
expect_guarantee <- function(fit, geometric, trace_class, source = NULL) {
  result <- ergodicity(fit)
  expect_identical(c(result$geometric, result$clt), c(geometric, geometric))
  expect_identical(result$trace_class, trace_class)
  applying <- Filter(applies, split_theorems(result$results))
  if (!is.null(source)) expect_match(vapply(applying, function(rows) rows$source[1], ""), source)
}

brief <- function(model, formula, ..., algorithm = "da") {
  arguments <- list(formula, mtcars, ..., algorithm = algorithm, draws = 1, warmup = 50, seed = 1)
  quietly(do.call(model, arguments))
}

test_that("logit's guarantees follow the prior, the offset and the chain", {
  expect_guarantee(brief(pg_logit, am ~ wt), TRUE, TRUE, "Choi|Davis")
  expect_guarantee(brief(pg_logit, cbind(gear, carb) ~ wt, prior = prior_normal(1, 2)), TRUE, TRUE)
  expect_guarantee(brief(pg_logit, am ~ wt, prior = prior_flat()), TRUE, NA, "Wang and Roy")
  expect_guarantee(brief(pg_logit, am ~ wt + offset(drat)), NA, NA)
  expect_guarantee(brief(pg_logit, am ~ wt, algorithm = "haar"), NA, NA)
  expect_guarantee(brief(pg_logit, am ~ wt, algorithm = "auto"), NA, FALSE)
})

test_that("probit is trace class only under a concentrated prior", {
  gram <- crossprod(cbind(1, mtcars$wt))
  g_prior <- function(g) prior_normal(0, precision = gram / g)
  expect_guarantee(brief(bayes_probit, am ~ wt, prior = g_prior(3.49)), TRUE, TRUE, "Chakraborty")
  expect_guarantee(brief(bayes_probit, am ~ wt, prior = g_prior(3.51)), TRUE, NA)
  expect_guarantee(brief(bayes_probit, am ~ wt, prior = g_prior(2), weights = rep(2, 32)), TRUE, NA)
  haar <- brief(bayes_probit, am ~ wt, prior = g_prior(3), algorithm = "haar")
  expect_guarantee(haar, TRUE, TRUE, "for the Haar move")
  expect_guarantee(brief(bayes_probit, am ~ wt, prior = prior_flat()), TRUE, NA, "Roy and Hobert")
  expect_guarantee(brief(bayes_probit, am ~ wt, algorithm = "asis"), NA, NA)
})

test_that("robit's guarantees follow the degrees of freedom", {
  expect_guarantee(brief(bayes_robit, am ~ wt, df = 2.1), TRUE, TRUE, "Mukherjee")
  expect_guarantee(brief(bayes_robit, am ~ wt, algorithm = "partial_haar"), TRUE, TRUE)
  expect_guarantee(brief(bayes_robit, am ~ wt, algorithm = "haar"), TRUE, NA, "reversible")
  expect_guarantee(brief(bayes_robit, am ~ wt, df = 2), NA, NA)
  expect_guarantee(brief(bayes_robit, am ~ wt, prior = prior_flat()), NA, NA)
  # With df = 1 and a zero mean, Roy's bound on n = 32 is g <= 1 / 64.
  g_prior <- function(g) prior_normal(0, precision = crossprod(cbind(1, mtcars$wt)) / g)
  expect_guarantee(brief(bayes_robit, am ~ wt, df = 1, prior = g_prior(1 / 65)), TRUE, NA, "2012")
  expect_guarantee(brief(bayes_robit, am ~ wt, df = 1, prior = g_prior(1 / 63)), NA, NA)
})

test_that("the shrinkage models are covered only with fixed penalties", {
  formula <- mpg ~ wt + hp
  expect_guarantee(brief(bayes_lasso, formula, lambda = 1), TRUE, TRUE, "Rajaratnam|Jin")
  proper <- prior_inv_gamma(1, 1)
  expect_guarantee(brief(bayes_lasso, formula, lambda = 1, prior_sigma2 = proper), TRUE, NA, "Jin")
  expect_guarantee(brief(bayes_lasso, formula), NA, NA)
  expect_guarantee(brief(bayes_lasso, formula, lambda = 1, algorithm = "collapsed"), NA, NA)
  expect_guarantee(brief(bayes_group_lasso, formula, lambda = 1), TRUE, NA, "Jin")
  expect_guarantee(brief(bayes_fused_lasso, formula, lambda1 = 1, lambda2 = 1), TRUE, NA, "Jin")
  expect_guarantee(brief(bayes_enet, formula, lambda1 = 1, lambda2 = 1), NA, NA)
})

test_that("the engine counts", {
  with_engine <- function(r, epsilon) brief(pg_logit, am ~ wt, engine = adda(2, r, epsilon))
  expect_match(spectral_gap(with_engine(0.5, 0.1))$notes, "under ADDA")
  expect_guarantee(with_engine(0.5, 0.1), TRUE, NA, "Zhou")
  expect_guarantee(with_engine(1, 0.1), TRUE, TRUE)
})

test_that("the report names the unmet condition, or says that nothing is known", {
  report <- function(fit) print(ergodicity(fit))
  expect_output(report(brief(pg_logit, am ~ offset(wt))), "[not met] no offset", fixed = TRUE)
  expect_output(report(brief(pg_logit, am ~ wt, algorithm = "auto")), "\"da\"` on the serial")
  expect_output(report(gaussian_chain()), "No guarantee is known")
  expect_output(report(brief(bayes_quantreg, mpg ~ wt)), "No guarantee.*Khare and Hobert")
})
