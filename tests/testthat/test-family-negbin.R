test_that("visits to a doctor agree with glm.nb()", {
  skip_if_not_installed("MASS")
  people <- sweep_data("NMES1988", "AER")[1:1500, ]
  formula <- visits ~ hospital + health + chronic + gender
  fit <- default_fit(formula, people, family_negbin())
  peer <- MASS::glm.nb(formula, people)
  expect_as_peer(fit, peer)
  expect_as_likelihood(fit, c(size = peer$theta), peer$SE.theta)
  for (type in c("pearson", "deviance")) {
    expect_equal(residuals(fit, type), residuals(peer, type), tolerance = 0.02)
  }
})

test_that("a fixed size has no column, and sets the density", {
  skip_if_not_installed("rstantools")
  fit <- example_fit(family_examples$negbin, "1", weights = NULL, family = family_negbin(0.7))
  expect_identical(fit$variables, "(Intercept)")
  mean <- exp(fit$draws[1, 1, 1])
  expect_equal(
    unname(rstantools::log_lik(fit)[1, ]), dnbinom(family_rows()$count, 0.7, mu = mean, log = TRUE)
  )
  for (size in list(0, -1, Inf, NA, 1:2, "2", prior_normal())) {
    expect_refused(family_negbin(size), "`size`")
  }
})

test_that("huge counts and counts that are mostly zero converge", {
  withr::local_seed(1)
  data <- data.frame(x = rnorm(500))
  for (truth in list(c(14, 0.3, 20), c(-2, 0.5, 0.1))) {
    data$y <- rnbinom(500, truth[3], mu = exp(truth[1] + truth[2] * data$x))
    fit <- default_fit(y ~ x, data, family_negbin())
    expect_covered(fit, setNames(truth, fit$variables))
  }
})

test_that("counts without overdispersion get Poisson's answer", {
  withr::local_seed(1)
  data <- data.frame(x = rnorm(500))
  data$y <- rpois(500, exp(1 + 0.3 * data$x))
  fit <- default_fit(y ~ x, data, family_negbin())
  expect_as_peer(fit, glm(y ~ x, poisson, data))
  expect_gt(median(fit$draws[, , "size"]), 20)
})
