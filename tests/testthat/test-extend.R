small_lasso <- function(draws, ...) {
  quietly(bayes_lasso(mpg ~ wt + hp, mtcars, draws = draws, warmup = 20, seed = 1, ...))
}

test_that("an extended fit has the draws of one longer run", {
  for (fit_of in list(small_lasso, gaussian_chain)) {
    extended <- quietly(extend(quietly(extend(fit_of(draws = 7, thin = 3), 1)), 12, cores = 1))
    whole <- fit_of(draws = 20, thin = 3)
    expect_identical(extended$draws, whole$draws)
    expect_identical(extended$state, whole$state)
  }
})

test_that("so has one that reads few of its many rows, on any number of cores", {
  rows <- many_rows(20000, function(x) x + stats::rnorm(length(x)))
  fitters <- list(
    function(...) pg_logit(y > 0 ~ x, rows, ...), function(...) pg_logit(y > 7 ~ x, rows, ...),
    function(...) bayes_quantreg(y ~ x, rows, ...)
  )
  for (fitter in fitters) {
    for (algorithm in c("independence", "hamiltonian")) {
      run <- function(...) quietly(fitter(algorithm = algorithm, chains = 1, seed = 1, ...))
      extended <- quietly(extend(run(draws = 37, cores = 1), 113, cores = 1))
      whole <- run(draws = 150, cores = 2)
      expect_identical(extended[c("draws", "state")], whole[c("draws", "state")])
    }
  }
})

test_that("a saved fit extends in a new process, with the workspace variables that it needs", {
  file <- withr::local_tempfile()
  longer <- result_of(start_process(file = file, lasso = small_lasso(10), quote({
    library(damcmc)
    center <- 3
    noise <- function() rnorm(1, center)
    custom <- function(draws) {
      move <- da_haar(function(latent) -(latent - center)^2 / 2, "translation")
      da_chain(0, function(param) noise(), identity, move, draws = draws, warmup = 5, seed = 1)
    }
    saveRDS(list(lasso, custom(10)), file)
    custom(25)$draws
  })))
  fits <- lapply(readRDS(file), function(fit) quietly(extend(fit, 15)))
  expect_identical(fits[[1]]$draws, small_lasso(25)$draws)
  expect_identical(fits[[2]]$draws, longer)
})

test_that("`ess` is reached without much excess, or the cap is named", {
  fit <- extend(small_lasso(5), ess = 2000)
  expect_gte(least_ess(fit$draws, 1), 2000)
  expect_lt(least_ess(fit$draws, 1), 4000)
  expect_identical(fit$draws, small_lasso(nrow(fit$draws))$draws)
  expect_identical(extend(fit, ess = 100), fit)
  expect_warning(
    capped <- extend(fit, ess = 1e6, max_draws = 3000), "short of 1000000, at the cap of 3000",
    class = "damcmc_unconverged"
  )
  expect_identical(nrow(capped$draws), 3000L)
  withr::local_options(damcmc.max_gb = 1e-3)
  expect_warning(extend(fit, ess = 1e6), "at the cap of 6250")
})

test_that("bad arguments are named", {
  fit <- gaussian_chain()
  expect_error(extend(fit), "either `draws` or `ess`")
  expect_error(extend(fit, 10, ess = 10), "either `draws` or `ess`")
  expect_error(extend(fit, 0), "`draws`")
  expect_error(extend(fit, ess = -1), "`ess`")
  expect_error(extend(fit, 10, thin = 2), "`thin`")
  expect_error(extend(lm(mpg ~ 1, mtcars), 10), "`fit`")
})

# Runs `endless` until it is sent SIGINT, and then `afterwards`, which sees the `result`. No thread
# may be left.
interrupt_process <- function(setup, endless, afterwards) {
  testthat::skip_on_os("windows")
  process <- start_process(count_threads = count_threads, bquote({
    library(damcmc)
    .(setup)
    threads <- count_threads()
    warned <- NULL
    cat("ready\n")
    flush(stdout())
    result <- tryCatch(
      withCallingHandlers(.(endless), warning = function(w) warned <<- c(warned, class(w))),
      interrupt = function(condition) "interrupt"
    )
    # The system may list a thread for a moment after its work has ended.
    for (wait in 1:50) if (isTRUE(count_threads() > threads)) Sys.sleep(0.02)
    list(warned = warned, new_threads = count_threads() - threads, value = .(afterwards))
  }))
  process$poll_io(60000)
  Sys.sleep(1)
  process$interrupt()
  outcome <- result_of(process)
  if (!is.na(outcome$new_threads)) testthat::expect_identical(outcome$new_threads, 0L)
  outcome
}

samplers <- list(
  compiled = quote(run <- function(draws, warmup = 10) {
    bayes_lasso(mpg ~ wt, mtcars, draws = draws, warmup = warmup, thin = 500, chains = 2, seed = 1)
  }),
  custom = quote(run <- function(draws, warmup = 10) {
    step <- function(value) rnorm(1, value / 2)
    da_chain(0, step, step, draws = draws, warmup = warmup, thin = 10, chains = 2, seed = 1)
  })
)

for (name in names(samplers)) {
  test_that(paste("Ctrl-C keeps a", name, "fit that extends like an uninterrupted one"), {
    outcome <- interrupt_process(samplers[[name]], quote(run(1e6)), quote({
      list(kept = nrow(result$draws), extend(result, 3)$draws, run(nrow(result$draws) + 3)$draws)
    }))
    expect_true("damcmc_interrupted" %in% outcome$warned)
    expect_lt(outcome$value$kept, 1e6)
    expect_identical(outcome$value[[2]], outcome$value[[3]])
  })

  test_that(paste("Ctrl-C in the warm-up of a", name, "fit is an ordinary interrupt"), {
    afterwards <- quote(list(result, nrow(run(2)$draws)))
    outcome <- interrupt_process(samplers[[name]], quote(run(1, warmup = 1e9)), afterwards)
    expect_identical(outcome$value, list("interrupt", 2L))
  })
}

test_that("Ctrl-C keeps the stages of a run to a given ESS", {
  endless <- quote(extend(suppressWarnings(run(2)), ess = 1e9, max_draws = 1e6))
  outcome <- interrupt_process(samplers$compiled, endless, quote(nrow(result$draws)))
  expect_true("damcmc_interrupted" %in% outcome$warned)
  expect_gt(outcome$value, 2)
})
