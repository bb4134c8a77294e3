check_convergence <- function(draws) warn_unconverged(fit_of_draws(draws), cores = 1)

test_that("healthy chains pass, also with thousands of variables", {
  withr::local_seed(1)
  expect_silent(check_convergence(autoregressive_draws(0.6, variables = 2000)))
  for (fit in 1:20) expect_silent(check_convergence(autoregressive_draws(0.5, variables = 8)))
  expect_silent(check_convergence(autoregressive_draws(0.3, chains = 1)))
  expect_silent(check_convergence(exp(5 * autoregressive_draws(0.3))))
  expect_silent(check_convergence(array(1, c(100, 4, 1))))
})

test_that("one bad variable among many is named", {
  withr::local_seed(1)
  draws <- autoregressive_draws(0.3, variables = 100)
  chain <- rep(1:4, each = 1000)
  faults <- list(
    slow = autoregressive_draws(0.95),
    apart = rnorm(4000) + (chain == 1),
    wider = rnorm(4000) * (1 + 2 * (chain == 1)),
    drifting = rnorm(4000) + seq(0, 2, length.out = 1000),
    heavy = rcauchy(4000) + 2 * (chain == 1),
    stuck = chain
  )
  for (fault in faults) {
    draws[, , 37] <- fault
    expect_warning(check_convergence(draws), "`v37`.*extend", class = "damcmc_unconverged")
  }
})

test_that("the screen lets no variable through that is well past the limits", {
  withr::local_seed(1)
  for (chains in c(1, 4)) {
    draws <- autoregressive_draws(seq(0.7, 0.95, length.out = 200) %x% rep(1, chains),
      chains = chains, variables = 200
    )
    limits <- convergence_limits(1, chains)
    failing <- which(draw_summary(draws)[, "ess_bulk"] < 0.8 * limits$ess)
    expect_gt(length(failing), 50)
    expect_length(setdiff(failing, doubtful_variables(draws, limits, most = Inf)), 0)
  }
})

test_that("threads screen a large fit as R's thread screens its parts", {
  withr::local_seed(1)
  draws <- autoregressive_draws(0.5, variables = 300)
  parts <- lapply(list(1:150, 151:300), function(part) screen_draws(draws[, , part]))
  expect_identical(screen_draws(draws, cores = 2), do.call(rbind, parts))
})

test_that("long chains are judged on spaced draws", {
  withr::local_seed(1)
  long <- function(values) array(values, c(40000, 1, 1), list(NULL, NULL, "v"))
  expect_silent(check_convergence(long(rnorm(40000) + c(-5, 5))))
  expect_warning(check_convergence(long(cumsum(rnorm(40000)))), class = "damcmc_unconverged")
})

test_that("too few draws to judge is a warning", {
  expect_warning(check_convergence(array(1:20, c(5, 4, 1))), "cannot be checked")
})

test_that("a coefficient that is nearly always zero is judged only if some chain keeps it", {
  fit <- brief_glm(amount ~ dose + shift, prior = prior_spike_slab(), draws = 1000, warmup = 200)
  fit$draws[, , "shift"] <- replace(numeric(2000), 101:180, 0.3 + sin(1:80) / 10)
  expect_silent(warn_unconverged(fit, 1))
  fit$draws[101:700, 1, "shift"] <- 0.3 + sin(1:600) / 10
  expect_warning(warn_unconverged(fit, 1), "`shift`", class = "damcmc_unconverged")
})
