# These run more threads than CRAN allows.
skip_on_cran()

infert_fit <- function(engine, fitter = bayes_probit, ...) {
  brief_fit(fitter, case ~ spontaneous + age, infert, engine, ...)
}

test_that("adda() names a bad argument", {
  bad <- list(
    workers = 0, r = 0, r = 1.1, epsilon = 0, schedule = "fastest", backend = "sockets",
    timeout = -1, checkpoint = NA, checkpoint = tempdir()
  )
  for (index in seq_along(bad)) {
    expect_error(do.call(adda, bad[index]), paste0("`", names(bad)[index], "`"))
  }
  expect_error(infert_fit("threads"), "`engine`")
  expect_error(infert_fit(adda(249)), "more `workers` \\(249\\) than rows")
  expect_error(brief_fit(bayes_lasso, mpg ~ wt, mtcars, adda(2)), "than coefficients")
})

test_that("other models and algorithms are refused by name, before the data are read", {
  attempt <- function(fitter, ...) fitter(y ~ x, stop("read"), ..., engine = adda(2))
  expect_error(attempt(pg_logit, algorithm = "haar"), "\"haar\" for the `logit`")
  expect_error(attempt(bayes_probit, algorithm = "asis"), "\"asis\"")
  expect_error(attempt(bayes_quantreg, algorithm = "collapsed"), "\"collapsed\"")
  expect_error(attempt(bayes_lasso, algorithm = "coordinate"), "\"coordinate\"")
  expect_error(attempt(bayes_fused_lasso), "`fused_lasso`")
  expect_error(attempt(probit_glmm_pxda), "`probit_glmm`")
})

test_that("\"auto\" is the best chain that stays exact", {
  expect_identical(infert_fit(adda(2))$algorithm, "haar")
  expect_identical(infert_fit(adda(2), bayes_robit)$algorithm, "haar")
  expect_identical(infert_fit(adda(2), pg_logit)$algorithm, "da")
})

test_that("with r = 1 the chain is the plain one", {
  start <- c(-1, 1, 0)
  for (fitter in list(pg_logit, bayes_probit)) {
    serial <- infert_fit(NULL, fitter, algorithm = "da", init = start)
    expect_equal(infert_fit(adda(1), fitter, algorithm = "da", init = start)$draws, serial$draws)
  }
  all <- infert_fit(adda(3, r = 1))
  expect_identical(all$engine_report$updates, rep(30, 3))
  expect_identical(infert_fit(adda(3, r = 1, schedule = "race"))$draws, all$draws)
  expect_identical(infert_fit(adda(3, r = 0.3, epsilon = 1))$draws, all$draws)
})

test_that("\"random\" is reproducible, whatever the workers' speed", {
  engine <- adda(3, r = 0.5)
  fit <- infert_fit(engine)
  expect_identical(infert_fit(with_straggler(engine))$draws, fit$draws)
  expect_false(identical(infert_fit(engine, seed = 2)$draws, fit$draws))
  expect_false(identical(fit$draws[, 1, ], fit$draws[, 2, ]))
})

test_that("a saved fit extends to the draws of one longer run", {
  wide <- as.data.frame(matrix(sin(seq_len(8 * 31)^2), 8))
  cases <- list(
    list(bayes_robit, case ~ age, infert), list(bayes_quantreg, mpg ~ wt, mtcars),
    list(bayes_enet, mpg ~ ., mtcars), list(bayes_lasso, V1 ~ ., wide)
  )
  path <- withr::local_tempfile()
  for (case in cases) {
    run <- function(draws) brief_fit(case[[1]], case[[2]], case[[3]], adda(3, 0.5), draws, thin = 3)
    saveRDS(run(4), path)
    extended <- quietly(extend(readRDS(path), 6))
    whole <- run(10)
    expect_identical(extended$draws, whole$draws)
    expect_identical(extended$engine_report$updates, whole$engine_report$updates)
  }
})

test_that("the report counts the updates that were used", {
  fit <- infert_fit(adda(4, r = 0.5, epsilon = 0.25), draws = 1000, warmup = 0)
  report <- fit$engine_report
  expect_named(report, c("worker", "size", "updates", "share", "waiting"))
  expect_identical(report$size, rep(62, 4))
  full_waits <- sum(report$updates) / 2 - 2000
  expect_lt(abs(full_waits - 500), tolerance_in_errors * sqrt(2000 * 0.25 * 0.75))
  expect_equal(report$share, report$updates / sum(report$updates))
  expect_true(all(report$waiting > 0))
  expect_output(print(fit), "ADDA on 4 threads, waiting for a random 2")
})

test_that("under \"race\" a slow worker is used in the full waits alone", {
  engine <- with_straggler(adda(3, r = 0.6, epsilon = 1e-9, schedule = "race"), factor = 1e5)
  fit <- quietly(pg_logit(case ~ age, infert, engine = engine, warmup = 0, draws = 50, chains = 1))
  expect_identical(fit$engine_report$updates, c(50, 1, 50))
  expect_identical(which.max(fit$engine_report$waiting), 2L)
})

test_that("a silent worker is named, and its thread ends", {
  before <- count_threads()
  engine <- with_straggler(adda(3, timeout = 2), 3, 1e12)
  expect_error(infert_fit(engine), "Worker 3 did not answer within the `timeout` of 2 seconds")
  skip_if(is.na(before), "threads cannot be counted here")
  expect_true(wait_until(function() count_threads() <= before, 5))
})

test_that("what the serial engine refuses is refused here too", {
  exact <- data.frame(x = 1:20, y = 2 * (1:20))
  expect_error(
    brief_fit(bayes_quantreg, y ~ x, exact, adda(2), prior_sigma = prior_inv_gamma(0, 0)),
    "improper"
  )
  counts <- data.frame(yes = c(1e9, 2e9), no = 1e9)
  expect_error(brief_fit(bayes_probit, cbind(yes, no) ~ 1, counts, adda(2)), "Worker 1 .* trials")
})

test_that("a block whose rows all count for nothing does no harm", {
  rows <- transform(infert, count = rep(0:1, each = 124))
  fit <- quietly(bayes_probit(case ~ age, rows, weights = count, engine = adda(2), draws = 10))
  expect_true(all(is.finite(fit$draws)))
})

test_that("Ctrl-C keeps the draws made so far, and they extend as if it had not come", {
  skip_if_not_installed("callr")
  script <- start_script(quote(endless_fit(adda(2, 0.5), adda_rows, warmup = 0, draws = 5e6)))
  await_files(script, "running")
  script$process$interrupt()
  outcome <- finish_script(script)
  expect_match(outcome$log, "Interrupted: the fit keeps")
  whole <- quietly(pg_logit(
    y ~ x, adda_rows,
    engine = adda(2, 0.5), warmup = 0, draws = nrow(outcome$result$draws) + 5, chains = 1, seed = 1
  ))
  expect_identical(quietly(extend(outcome$result, 5))$draws, whole$draws)
})
