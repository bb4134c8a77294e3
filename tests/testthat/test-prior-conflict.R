conflicted <- function(code) {
  expect_warning(fit <- quietly(code), class = "damcmc_prior_conflict")
  fit
}

test_that("a prior that overrules the data is named, with where the data would go", {
  pima <- sweep_data("Pima.te", "MASS")
  fit <- conflicted(pg_logit(type ~ glu + bmi, pima, prior_normal(0, c(20, 0.003, 1)), seed = 1))
  peer <- coef(summary(glm(type ~ glu + bmi, binomial, pima)))
  expect_identical(fit$conflict$variable[1], "glu")
  expect_lt(abs(fit$conflict$reference[1] - peer["glu", 1]), peer["glu", 2] / 2)
  expect_match(describe_conflict(fit), "`glu`.*widen `prior`")
  expect_match(printed(fit), "the prior moves `glu`")
})

test_that("every kind of prior is judged", {
  data <- glm_data(400)
  named <- function(...) conflicted(bayes_glm(..., data = data, cores = 1, seed = 1))$conflict
  expect_identical(named(amount ~ dose, prior_sigma = prior_inv_gamma(400, 1200))$variable, "sigma")
  intercept <- named(visits ~ dose, poisson, prior_intercept = prior_normal(-1, 0.02))
  expect_true("(Intercept)" %in% intercept$variable)
  expect_true("dose" %in% named(event ~ dose, binomial, prior_student(1000, -1, 0.05))$variable)
  data$group <- rep(1:40, 10)
  data$amount <- data$amount + 5 * sin(data$group)
  spread <- named(amount ~ dose + (1 | group), prior_cov = prior_half_t(Inf, 0.1))
  expect_true("sd[group,(Intercept)]" %in% spread$variable)
})

test_that("shrinkage that was asked for, priors that agree and a check turned off are quiet", {
  quiet <- function(...) expect_no_warning(bayes_glm(amount ~ dose + age, survey(), ..., seed = 1))
  quiet(prior = prior_lasso(100))
  quiet(prior = prior_horseshoe(0.001, slab = 0.1))
  quiet(prior = prior_normal(c(1.5, 1, 0.03), c(1, 0.1, 0.01)))
  withr::local_options(damcmc.check_priors = FALSE)
  quiet(prior = prior_normal(0, 0.01))
})
