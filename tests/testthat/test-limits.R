# Fits under the limits that a caller or a cluster sets.

test_that("the error of setTimeLimit() reaches the caller, whatever is running", {
  limited <- function(code) {
    on.exit(setTimeLimit())
    setTimeLimit(elapsed = 0.3)
    tryCatch(code, error = conditionMessage, warning = conditionMessage)
  }
  expected <- limited(repeat sqrt(2))
  expect_type(expected, "character")
  long <- function(...) pg_logit(am ~ wt, mtcars, chains = 1, cores = 1, seed = 1, ...)
  printed <- capture.output(type = "message", {
    in_warmup <- limited(long(warmup = 1e9))
    among_draws <- limited(long(draws = 1e5, thin = 1e4, warmup = 10))
  })
  expect_identical(c(in_warmup, among_draws), rep(expected, 2))
  expect_identical(printed, character())
  capture.output(type = "message", with_bar <- limited(long(warmup = 1e9, progress = TRUE)))
  expect_identical(with_bar, expected)
  expect_identical(limited(long(warmup = 1e9, engine = adda(1))), expected)
})

# Lowers the limit on the address space, as `ulimit -v` does, to each of several amounts above what
# the process holds. Gives "fitted" or the error for each, and the draws of a fit afterwards.
fit_under_limits <- quote({
  limit <- function(bytes) system2("prlimit", c("--pid", Sys.getpid(), paste0("--as=", bytes, ":")))
  held <- function() {
    status <- grep("^VmSize", readLines("/proc/self/status"), value = TRUE)
    1024 * as.numeric(gsub("\\D", "", status))
  }
  set.seed(1)
  square <- matrix(stats::rnorm(1200^2), 1200)
  rows <- data.frame(x = stats::rnorm(4e5), g = sample(5e4, 4e5, TRUE), y = 0:1)
  short <- function(model, ...) suppressWarnings(model(..., draws = 2, warmup = 0, seed = 1))
  fits <- list(
    lasso = function() short(bayes_lasso, x = square, y = square[, 1] + sin(1:1200), lambda = 1),
    mixed = function() short(probit_glmm_pxda, y ~ x + (1 | g), rows, chains = 12)
  )
  small <- function() short(pg_logit, am ~ wt, mtcars)$draws
  before <- small()
  stopifnot(all(is.finite(solve(crossprod(square[, 1:200])))))
  attempt <- function(megabytes, fit) {
    gc()
    limit(format(held() + 2^20 * megabytes, scientific = FALSE))
    outcome <- tryCatch(class(fit())[1], error = conditionMessage)
    gc()
    limit("unlimited")
    outcome
  }
  outcomes <- lapply(fits, function(fit) vapply(c(40, 70, 100, 140), attempt, "", fit))
  list(outcomes = outcomes, same = identical(small(), before))
})

test_that("under a limit on memory a fit ends with an error, and the session goes on", {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if(!nzchar(Sys.which("prlimit")), "prlimit is not installed")
  outcome <- finish_script(start_script(fit_under_limits))
  expect_identical(outcome$status, 0L, info = outcome$log)
  for (outcomes in outcome$result$outcomes) {
    expect_match(outcomes, "not enough memory", all = FALSE)
  }
  expect_true(outcome$result$same)
})
