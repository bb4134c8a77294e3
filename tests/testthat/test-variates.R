test_that("`n` follows the rules of R's generators", {
  expect_length(rtnorm(c(5, 5, 5)), 3)
  expect_identical(rpolyagamma(0), numeric())
  expect_identical(rtnorm(numeric(), mean = numeric()), numeric())
  for (n in list(-1, 2.5, NA, "3", NULL)) expect_error(rtnorm(n), "`n` must be")
  expect_error(rpolyagamma(1e10), "80 GB.*Lower `n`")
})

test_that("parameters of any length are recycled", {
  for (period in c(1, 3, 1023, 1024, 1025, 2500, 7000)) {
    for (n in c(2, 5000)) {
      expect_identical(round(rtnorm(n, seq_len(period), 1e-3)), rep_len(seq_len(period), n) + 0)
    }
  }
})

test_that("set.seed() repeats the draws, for integers and matrices too, and calls differ", {
  first <- withr::with_seed(1, rpolyagamma(4, c(1, 50), c(0, 3)))
  expect_identical(withr::with_seed(1, rpolyagamma(4L, c(1L, 50L), cbind(c(0, 3)))), first)
  expect_false(any(rtnorm(4) == rtnorm(4)))
})

test_that("Ctrl-C ends a long call, and the next call works", {
  skip_on_os("windows")
  skip_on_cran()
  # The call is sized to take five seconds on this machine; the signal comes after half of one.
  count <- round(5e6 / max(system.time(rpolyagamma(1e6, 31.5))[["elapsed"]], 0.05))
  finished <- FALSE
  tryCatch(
    {
      system(paste("(sleep 0.5; kill -INT", Sys.getpid(), ")"), wait = FALSE)
      rpolyagamma(count, 31.5)
      finished <- TRUE
      Sys.sleep(30)
    },
    interrupt = identity
  )
  expect_false(finished)
  expect_gt(rpolyagamma(1), 0)
})
