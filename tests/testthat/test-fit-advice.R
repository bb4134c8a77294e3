test_that("another package's argument is told what to write, and is not evaluated", {
  chain <- function(...) da_chain(c(mu = 0), identity, identity, ...)
  expect_refused(chain(iter = stop("evaluated")), "`iter`", "`draws`", "`warmup`")
  expect_refused(chain(refresh = 0, tau = 0.9), "`progress = FALSE`", "`quantile`")
  expect_refused(chain(family = binomial), "`family`", "bayes_glm()")
  expect_refused(chain(warm_up = 10), "`warm_up`", "meant `warmup`")
})

test_that("a prior of rstanarm or brms is translated", {
  normal <- list(dist = "normal", df = NA, location = 1, scale = c(2, 3), autoscale = TRUE)
  expect_refused(refuse_foreign_prior(normal, "prior"), "prior_normal(1, c(2, 3))", "rescaled")
  expect_refused(refuse_foreign_prior(normal, "prior_sigma"), "prior_half_t(Inf, c(2, 3))")
  cauchy <- list(dist = "t", df = 1, location = 0, scale = NULL)
  expect_refused(refuse_foreign_prior(cauchy, "prior"), "prior_student(1, 0, 2.5)")
  brms <- structure(data.frame(prior = "normal(0, 1)"), class = c("brmsprior", "data.frame"))
  expect_refused(refuse_foreign_prior(brms, "prior"), "brms", "prior_normal(")
  expect_silent(refuse_foreign_prior(list(dist = prior_half_t()), "prior_cov"))
})

test_that("`init` with names that are not the columns' says where its values went", {
  start <- function(init) fit_model("pg_logit", formula = event ~ dose, init = init)$draws
  warnings <- capture_warnings(draws <- start(c(dose = 1, intercept = 2)))
  expect_match(warnings, "`dose`, `intercept` stands for `(Intercept)`, `dose`", fixed = TRUE)
  expect_length(warnings, 1)
  expect_identical(draws, expect_silent(start(c(1, dose = 2))))
})
