test_that("the summary agrees with the posterior package", {
  skip_if_not_installed("posterior")
  withr::local_seed(1)
  cases <- list(
    independent = autoregressive_draws(0),
    slow = autoregressive_draws(0.95),
    antithetic = autoregressive_draws(-0.6),
    crawling = autoregressive_draws(0.9999, draws = 3000),
    odd = autoregressive_draws(0.5, draws = 101, chains = 3),
    short = autoregressive_draws(0.5, draws = 12),
    single = autoregressive_draws(0.5, chains = 1),
    tied = round(9 + autoregressive_draws(0.7), 1),
    skewed = exp(3 * autoregressive_draws(0.7)),
    unequal_scales = autoregressive_draws(0.2) * rep(1:4, each = 1000)
  )
  for (name in names(cases)) {
    x <- matrix(cases[[name]], nrow(cases[[name]]))
    expected <- suppressWarnings(c(
      mean(x), sd(x), quantile(x, c(0, 0.025, 0.5, 1)), posterior::mcse_mean(x),
      posterior::ess_bulk(x), posterior::ess_tail(x), posterior::rhat(x)
    ))
    observed <- draw_summary(cases[[name]], c(0, 0.025, 0.5, 1))
    expect_lt(max(abs(observed / expected - 1)), 1e-8, label = name)
  }
})

test_that("the table has a row for each variable, whatever the cores", {
  withr::local_seed(1)
  draws <- autoregressive_draws(0.5, draws = 50, variables = 3)
  table <- draw_summary(draws, c(0.025, 0.975), cores = 2)
  columns <- c("mean", "sd", "2.5%", "97.5%", "mcse", "ess_bulk", "ess_tail", "rhat")
  expect_identical(dimnames(table), list(c("v1", "v2", "v3"), columns))
  expect_identical(table[2, ], draw_summary(draws[, , 2, drop = FALSE], c(0.025, 0.975))[1, ])
  expect_identical(mean_errors(draws)[, 1:3], table[, c("mean", "sd", "mcse")])
})

test_that("what is undefined is NA", {
  withr::local_seed(1)
  diagnostics <- c("mcse", "ess_bulk", "ess_tail", "rhat")
  undefined <- function(draws) names(which(is.na(draw_summary(draws, 0.5)[1, ])))
  expect_identical(undefined(autoregressive_draws(0, draws = 5)), diagnostics)
  expect_identical(undefined(autoregressive_draws(0, draws = 1, chains = 1)), c("sd", diagnostics))
  expect_identical(undefined(array(0.1, c(100, 4, 1))), diagnostics)
  expect_identical(draw_summary(array(0.1, c(100, 4, 1)))[1, 1:2], c(mean = 0.1, sd = 0))
  expect_length(undefined(array(c(NA, 1:99), c(100, 1, 1))), 7)
})

test_that("the diagnostics do not depend on the units", {
  withr::local_seed(1)
  draws <- autoregressive_draws(0.5, draws = 101, chains = 3)
  table <- draw_summary(draws)
  for (unit in c(1e-200, 1e200)) {
    expect_equal(draw_summary(unit * draws) / rep(c(unit, 1), each = 3), table)
  }
})
