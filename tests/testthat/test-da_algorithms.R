lag_one <- function(fit) acf(fit$draws[, 1, 1], lag.max = 1, plot = FALSE)$acf[2]
long_chain <- function(..., draws = 8000) {
  quietly(da_chain(..., draws = draws, warmup = 50, chains = 1, seed = 1))
}

test_that("the scale moves keep a probit posterior and speed its chain up", {
  # Rows carry the sign of their response, and the prior is flat.
  x <- c(-0.4, 1, 2, 3)
  exact <- quadrature(
    function(grid) rowSums(pnorm(outer(grid$slope, x), log.p = TRUE)), list(slope = c(-3, 16)), 2000
  )
  draw_latent <- function(param) x * param - qnorm(runif(4) * pnorm(x * param))
  draw_param <- function(latent) rnorm(1, sum(x * latent) / sum(x^2), sum(x^2)^-0.5)
  log_marginal <- function(latent) (sum(x * latent)^2 / sum(x^2) - sum(latent^2)) / 2
  moves <- list(
    haar = da_haar(log_marginal),
    marginal = da_marginal(log_marginal, function() rexp(1), function(scale) -scale)
  )
  plain <- long_chain(c(slope = 1), draw_latent, draw_param, draws = 2000)
  for (name in names(moves)) {
    fit <- long_chain(c(slope = 1), draw_latent, draw_param, moves[[name]], draws = 10000)
    expect_exact(fit, exact, name)
    expect_identical(fit$algorithm, name)
    expect_lt(lag_one(fit), lag_one(plain) - 0.2)
  }
})

test_that("the translations keep a Gaussian target, and move only their entries", {
  # The first latent value is N(2, 1), the parameter is close to it, and the second is a bystander.
  draw_latent <- function(param) c(rnorm(1, (2 + 100 * param) / 101, 101^-0.5), 7)
  draw_param <- function(latent) rnorm(1, latent[1] + latent[2] - 7, 0.1)
  log_marginal <- function(latent) -(latent[1] - 2)^2 / 2
  working <- list(function() rnorm(1, 1, 2), function(shift) -(shift - 1)^2 / 8)
  moves <- list(
    da_haar(log_marginal, "translation", entries = 1, width = 3),
    da_marginal(log_marginal, working[[1]], working[[2]], "translation", entries = 1, width = 3)
  )
  for (move in moves) {
    fit <- long_chain(c(x = 0), draw_latent, draw_param, move, draws = 5000)
    expect_exact(fit, list(mean = c(x = 2), square = c(x = 5.01)), fit$algorithm)
  }
})

test_that("interweaving keeps the target where one augmentation crawls", {
  draw_param <- da_interweave(
    function(latent) rnorm(1, latent, 0.1), function(latent, param) latent - param,
    function(latent) rnorm(1, 3 - latent)
  )
  draw_latent <- function(param) rnorm(1, (3 + 100 * param) / 101, 101^-0.5)
  fit <- long_chain(c(mean = 0), draw_latent, draw_param, draws = 5000)
  expect_exact(fit, list(mean = c(mean = 3), square = c(mean = 10.01)))
  expect_lt(abs(lag_one(fit)), 0.06)
})

test_that("two-block DA and both its sandwiches keep the target", {
  # y ~ Gamma(6, 6), v | y ~ N(1, 1 / y) and u | v, y ~ N(v / 2, 1 / y).
  draw_latent <- function(param) {
    rgamma(1, 7, 6 + (param[2] - 1)^2 / 2 + (param[1] - param[2] / 2)^2 / 2)
  }
  draw_param <- da_two_block(
    function(latent, param) rnorm(1, param[2] / 2, latent^-0.5),
    function(latent, param) rnorm(1, (1 + param[1] / 2) / 1.25, (1.25 * latent)^-0.5)
  )
  without_first <- function(latent, param) 5.5 * log(latent) - latent * (6 + (param[2] - 1)^2 / 2)
  with_both <- function(latent, param) {
    without_first(latent, param) + (log(latent) - latent * (param[1] - param[2] / 2)^2) / 2
  }
  exact <- list(mean = c(u = 0.5, v = 1), square = c(u = 0.25 + 1.25 * 1.2, v = 2.2))
  for (sandwich in list(NULL, da_haar(without_first), da_haar(with_both))) {
    fit <- long_chain(c(u = 0, v = 0), draw_latent, draw_param, sandwich, draws = 5000)
    expect_exact(fit, exact, fit$algorithm)
  }
  expect_identical(fit$algorithm, "two_block + haar")
  expect_error(da_chain(1:2, draw_latent, draw_param, da_haar(log)), "da_two_block")
  expect_error(da_chain(1:2, identity, da_two_block(identity, identity)), "`draw_first`")
})

test_that("modified DA keeps the target and beats plain DA", {
  # Beta(2, 3), augmented by a binomial count out of 3.
  draw_latent <- da_modified(function(param) dbinom(0:3, 3, param[["p"]]))
  draw_param <- function(latent) c(count = latent - 1, p = rbeta(1, 1 + latent, 7 - latent))
  fit <- long_chain(c(count = 0, p = 0.5), draw_latent, draw_param)
  expect_exact(fit, list(mean = c(count = 1.2, p = 0.4), square = c(count = 2.4, p = 0.2)))
  # Under plain DA the count has autocorrelation 3 / 8.
  expect_lt(lag_one(fit), 3 / 8 - tolerance_in_errors / sqrt(8000))
  short <- long_chain(c(count = 0, p = 0.5), draw_latent, draw_param, draws = 20)
  expect_identical(quietly(extend(short, 30))$draws[, 1, ], fit$draws[1:50, 1, ])
})

test_that("the modified draw of several latent values has Liu's transition probabilities", {
  withr::local_seed(1)
  table <- rbind(c(0.7, 0.3, 0), c(0.1, 0.6, 0.3))
  joint <- c(outer(table[1, ], table[2, ]))
  # From the state (2, 2), which is the fifth.
  expected <- joint * pmin(1 / (1 - joint[5]), 1 / (1 - joint))
  expected[5] <- 1 - sum(expected[-5])
  draw <- da_modified(function(param) 3 * table)
  states <- replicate(5000, sum((draw(0, c(2, 2)) - 1) * c(1, 3)) + 1)
  possible <- expected > 0
  expect_true(all(possible[states]))
  expect_gt(chisq.test(tabulate(states, 9)[possible], p = expected[possible])$p.value, 1e-4)
  expect_identical(da_modified(function(param) c(0, 1))(0, 2L), 2L)
  expect_error(da_modified(function(param) c(0, NaN))(0, NULL), "`probabilities`")
})

test_that("a move refuses a density that cannot be right", {
  expect_error(da_haar(function(latent) NaN)(1), "`log_marginal` must return")
  expect_error(da_haar(function(latent) -Inf)(1), "zero density")
  expect_error(da_haar(identity, entries = 2)(1), "`entries`")
  expect_error(da_haar(identity, group = "rotation"), "`group`")
  expect_error(da_marginal(identity, function() -1, identity)(1), "`draw_working`")
})
