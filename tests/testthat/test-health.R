# Chains find the whole posterior, or say that they did not.

miscoded <- function(far) {
  withr::with_seed(4, {
    x <- rnorm(1000)
    data.frame(x = c(x, far), y = c(rbinom(1000, 1, pt(x, 7)), 0))
  })
}

robit_density <- function(data, sd) {
  function(at) {
    rows <- Map(
      function(x, y) pt((2 * y - 1) * (at[[1]] + at$x * x), 7, log.p = TRUE), data$x, data$y
    )
    Reduce(`+`, rows) - (at[[1]]^2 + at$x^2) / (2 * sd^2)
  }
}

test_that("robit sets one miscoded value aside", {
  data <- miscoded(999)
  ranges <- list("(Intercept)" = c(-0.35, 0.35), x = c(0.55, 1.35))
  exact <- quadrature(robit_density(data, 5), ranges, 40)
  fit <- expect_no_warning(
    bayes_robit(y ~ x, data, prior = prior_normal(0, 5), draws = 2500, seed = 1)
  )
  expect_exact(fit, exact)
  expect_equal(
    coef(expect_no_warning(bayes_robit(y ~ x, data, seed = 1))), exact$mean, tolerance = 0.02
  )
})

test_that("two modes are visited in proportion, and print() names them", {
  withr::local_options(damcmc.check_priors = FALSE)
  # Two tight clusters: Student's errors follow one and take the other for outliers.
  data <- data.frame(y = c(qnorm(ppoints(10), -3, 0.3), qnorm(ppoints(10), 3, 0.33)))
  fit <- expect_no_warning(bayes_glm(
    y ~ 1, data, family_student(1), prior_normal(0, 5),
    prior_sigma = prior_half_t(Inf, 0.1), draws = 2500, seed = 1
  ))
  exact <- quadrature(function(at) {
    errors <- outer(-at$center, data$y, `+`) / exp(at$log)
    rowSums(dcauchy(errors, log = TRUE)) - 19 * at$log - at$center^2 / 50 - exp(2 * at$log) / 0.02
  }, list(center = c(-5, 5), log = c(-3, 0.3)), 400, function(at) cbind(above = at$center > 0))
  expect_gt(min(exact$mean, 1 - exact$mean), 0.2)
  expect_lt(abs(standardised_error(1 * (fit$draws[, , 1] > 0), exact$mean)), tolerance_in_errors)
  expect_match(printed(fit), "Modes: +2, holding about")
  fit$modes$entries[2] <- 3
  expect_warning(warn_unhealthy(fit), "only 3 times", class = "damcmc_unhealthy")
})

test_that("both tails are right beside a level without events", {
  data <- data.frame(g = c("a", "b"), s = c(2000, 0), f = c(18000, 30))
  links <- list(
    pg_logit = plogis, bayes_probit = pnorm, bayes_robit = function(q, ...) pt(q, 7, ...)
  )
  for (model in names(links)) {
    cdf <- links[[model]]
    fit <- expect_no_warning(fit_model(
      model, data, cbind(s, f) ~ g,
      prior = prior_normal(0, 65), draws = 25000, warmup = 1000, chains = 4
    ))
    # The intercept is as good as known, which leaves one dimension.
    exact <- quadrature(function(at) {
      30 * cdf(-coef(fit)[[1]] - at$gb, log.p = TRUE) - at$gb^2 / (2 * 65^2)
    }, list(gb = c(-400, 10)), 8000)
    expect_exact(fit, exact, model)
    expect_lt(max(fit$health$longest_rejections), 50)
  }
})

test_that("divergences and long runs of rejections are counted, kept and warned of", {
  fit <- pg_logit(am ~ wt + hp, mtcars, algorithm = "hamiltonian", chains = 2, seed = 1)
  expect_identical(dim(fit$health), c(2L, 3L))
  expect_null(quietly(pg_logit(am ~ wt, mtcars, algorithm = "da", seed = 1))$health)
  fit$state[[2]]$stride <- c(300, 3000)
  fit$state[[2]]$center <- fit$state[[2]]$center + 1000
  fit <- suppressWarnings(extend(fit, 500))
  expect_gt(fit$health$divergences[2], 50)
  expect_warning(warn_unhealthy(fit), "steps diverged", class = "damcmc_unhealthy")
  expect_match(printed(fit), "Divergences: ")
  fit <- pg_logit(am ~ wt, mtcars, algorithm = "independence", chains = 2, seed = 1)
  fit$health$longest_rejections[1] <- 4437
  expect_warning(warn_unhealthy(fit), "4,437 proposals in a row", class = "damcmc_unconverged")
})
