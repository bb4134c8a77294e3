test_that("a family is an object, a function or a name", {
  for (family in list(gaussian(), gaussian, "gaussian")) {
    expect_identical(as_family(family), new_family("gaussian"))
  }
  for (family in list(binomial(), binomial, "binomial", "logit")) {
    expect_identical(as_family(family), new_family("logit"))
  }
  expect_identical(as_family(binomial("probit")), new_family("probit"))
  for (family in list(family_robit, "robit", "family_robit")) {
    expect_identical(as_family(family), family_robit(7))
  }
  expect_output(print(family_student(4)), "Student-t regression with 4 degrees")
})

test_that("other families are refused with the list of those that exist", {
  expect_refused(as_family(binomial("cauchit")), "cauchit", "binomial(\"cloglog\")")
  expect_refused(as_family(Gamma), "inverse", "Write Gamma(\"log\").")
  expect_refused(as_family(inverse.gaussian), "inverse.gaussian", "family_robit()")
  for (family in list("quit", "", NA_character_, 3, NULL, mean, c("gaussian", "binomial"))) {
    expect_refused(as_family(family), "`family`", "family_student()")
  }
  expect_refused(family_student(0), "`df`", "prior_gamma()")
  expect_refused(family_student(prior_normal()), "`df`", "prior_normal()")
  expect_refused(family_quantile(1:2 / 3), "`quantile`")
  expect_refused(family_robit(NULL), "`df`")
})

test_that("other packages' families are told their names here", {
  expect_refused(as_family(quasipoisson), "quasipoisson", "Write family_negbin()")
  expect_refused(as_family("categorical"), "Write family_multinomial()")
  theirs <- function(name) structure(list(family = name, link = "logit"), class = "family")
  expect_refused(as_family(theirs("cumulative")), "Write family_ordinal()")
  for (name in c("Negative Binomial(2)", "nbinom2", "neg_binomial_2", "negbinomial")) {
    expect_refused(as_family(theirs(name)), name, "Write family_negbin()")
  }
})

test_that("each law simulates from its own density", {
  withr::local_seed(1)
  predictor <- matrix(0.7, 20000)
  parameters <- list(sigma = 2, df = 3)
  for (name in c("gaussian", "student", "quantile")) {
    law <- family_law(name, list(quantile = 0.8))
    density <- function(y) exp(drop(law$log_density(t(0 * y + 0.7), list(y = y), parameters)))
    simulated <- law$simulate(predictor, NULL, parameters)
    for (cut in c(-2, 0.7, 3)) {
      chance <- integrate(density, -Inf, cut)$value
      error <- sqrt(chance * (1 - chance) / 20000)
      expect_lt(abs(mean(simulated < cut) - chance), tolerance_in_errors * error)
    }
  }
  expect_equal(integrate(density, -Inf, 0.7)$value, 0.8, tolerance = 1e-6)
  counts <- family_law("logit")$simulate(predictor, list(trials = 5), NULL)
  expect_lt(abs(standardised_error(counts, 5 * plogis(0.7))), tolerance_in_errors)
})
