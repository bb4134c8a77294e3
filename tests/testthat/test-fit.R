# The engine, through every regression chain.

tall <- withr::with_seed(1, {
  x <- matrix(rnorm(60000), ncol = 3)
  data.frame(x, y = rbinom(20000, 1, plogis(x %*% c(1, -1, 0))), z = x[, 1] + rnorm(20000))
})

for_each_regression <- function(check) {
  for (link in names(binary_fitter)) {
    for (algorithm in binary_algorithms[[link]]) {
      check(binary_fitter[[link]], y ~ X1 + X2, algorithm)
    }
  }
  for (algorithm in quantile_algorithms) check(bayes_quantreg, z ~ X1 + X2, algorithm)
}

test_that("threads inside a chain leave the draws unchanged", {
  for_each_regression(function(fitter, formula, algorithm) {
    # The calibration's pilot would take most of the time, and its steps are those of "da".
    if (algorithm == "calibrated") return()
    draws <- lapply(1:2, function(cores) {
      quietly(fitter(
        formula, tall,
        algorithm = algorithm, draws = 3, warmup = 2, chains = 1, cores = cores, seed = 1
      ))$draws
    })
    expect_identical(draws[[1]], draws[[2]], label = algorithm)
  })
})

test_that("a continued fit equals one longer run", {
  for_each_regression(function(fitter, formula, algorithm) {
    fit <- function(draws) {
      quietly(fitter(
        formula, tall[1:100, ],
        algorithm = algorithm, draws = draws, warmup = 30, thin = 2, seed = 1
      ))
    }
    short <- reread(fit(40))
    expect_identical(quietly(extend(short, 60))$draws, fit(100)$draws, label = algorithm)
  })
})

test_that("thinning keeps every thin-th draw", {
  fit <- function(...) quietly(bayes_probit(am ~ wt, mtcars, seed = 1, ...))$draws
  expect_identical(fit(draws = 10, thin = 3), fit(draws = 30)[3 * 1:10, , , drop = FALSE])
})

test_that("seeds reproduce a fit, and chains and unseeded calls differ", {
  fit <- function(...) quietly(pg_logit(am ~ wt, mtcars, draws = 20, algorithm = "da", ...))$draws
  first <- withr::with_seed(5, list(fit(), fit()))
  expect_identical(withr::with_seed(5, fit(cores = 1)), first[[1]])
  expect_equal(anyDuplicated(unlist(first)), 0)
  expect_false(any(fit(seed = 1) == fit(seed = -1)))
})

test_that("`init` is where a chain starts, by position or by name", {
  first_draw <- function(init) {
    fit <- quietly(bayes_probit(
      am ~ wt, mtcars, init = init, draws = 1, warmup = 0, chains = 2, algorithm = "da", seed = 1
    ))
    unname(fit$draws[1, , "wt"])
  }
  far <- first_draw(list(c(3000, -1000), c(6000, -2000)))
  expect_true(far[1] < -500 && far[2] < 1.5 * far[1])
  expect_identical(first_draw(c(wt = -1000, "(Intercept)" = 3000))[1], far[1])
  expect_error(first_draw(1:3), "`init` must be 2 finite numbers")
  expect_error(first_draw(list(1:2)), "`init`.*one for each chain")
  expect_error(bayes_quantreg(mpg ~ wt, mtcars, init = c(1, 1, -1)), "`init`.*positive")
})

test_that("the default chain comes back from a distant start", {
  for (fitter in binary_fitter) {
    near <- fitter(case ~ spontaneous, infert, seed = 1)
    far <- fitter(case ~ spontaneous, infert, init = c(500, -500), seed = 2)
    expect_same_posterior(far, near)
  }
})

test_that("bad arguments are refused by name", {
  bad <- list(
    draws = 0, warmup = -1, thin = 1.5, chains = NA, cores = "2", seed = 0.5, progress = NA,
    algorithm = "asis", engine = "mpi"
  )
  for (name in names(bad)) {
    arguments <- c(list(am ~ wt, mtcars), bad[name])
    expect_error(do.call(pg_logit, arguments), paste0("`", name, "` must"))
  }
  expect_error(pg_logit(am ~ wt, mtcars, draws = 1e10), "640 GB.*`thin`")
})

test_that("a damaged or newer fit gets a clear error", {
  fit <- pg_logit(am ~ wt, mtcars, seed = 1)
  expect_error(extend(replace(fit, "format", 2L), 1), "newer damcmc")
  fit$state[[2]]$point <- 1
  expect_error(extend(fit, 1), "damaged at `point`")
})

test_that("the progress bar shows the time left and clears itself", {
  shown <- capture.output(type = "message", with_progress(TRUE, function(show) show(0.5)))
  expect_match(paste(shown, collapse = ""), "50%, 0 s left\r +\r$")
  expect_null(withr::with_options(list(knitr.in.progress = TRUE), progress_bar(TRUE)))
})
