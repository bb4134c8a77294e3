saved_fit <- function(path, formula = y ~ x, data = adda_rows, r = 0.5, fitter = bayes_probit,
                      ...) {
  brief_fit(fitter, formula, data, adda(2, r, checkpoint = path), ...)
}

test_that("a run goes on from its checkpoint to the same draws", {
  path <- withr::local_tempfile()
  expect_silent(saved_fit(path, draws = 4))
  expect_message(resumed <- saved_fit(path), "Resuming .* after iteration 9")
  whole <- saved_fit(NULL)
  expect_identical(resumed$draws, whole$draws)
  expect_identical(resumed$engine_report$updates, whole$engine_report$updates)
  expect_identical(dir(dirname(path), basename(path)), basename(path))
})

test_that("a call without a seed takes the checkpoint's, and another seed is another run", {
  path <- withr::local_tempfile()
  first <- saved_fit(path, draws = 4, seed = NULL)
  expect_message(resumed <- saved_fit(path, seed = NULL), "Resuming")
  expect_identical(resumed$control$seed, first$control$seed)
  expect_identical(resumed$draws, saved_fit(NULL, seed = first$control$seed)$draws)
  expect_identical(saved_fit(path, seed = 5)$draws, saved_fit(NULL, seed = 5)$draws)
})

test_that("one file serves several quantiles and an extension", {
  path <- withr::local_tempfile()
  run <- function(path) {
    fits <- saved_fit(path, z ~ x, fitter = bayes_quantreg, quantile = c(0.3, 0.7))
    list(fits[[1]]$draws, quietly(extend(fits[[2]], 5))$draws)
  }
  expect_identical(run(path), run(NULL))
  expect_length(capture_messages(again <- run(path)), 3)
  expect_identical(again, run(NULL))
})

test_that("a checkpoint of anything else is refused and left alone", {
  path <- withr::local_tempfile()
  saved_fit(path)
  before <- readRDS(path)
  expect_error(saved_fit(path, data = transform(adda_rows, y = rev(y))), "other data")
  expect_error(saved_fit(path, fitter = pg_logit), "another model")
  expect_error(saved_fit(path, prior = prior_normal(0, 1)), "another model")
  expect_error(saved_fit(path, r = 1), "`r`")
  expect_error(saved_fit(path, thin = 2), "`thin`")
  expect_error(saved_fit(path, draws = 3), "more than are asked for")
  expect_identical(readRDS(path), before)

  writeLines("a thesis", path)
  expect_error(saved_fit(path), "not one that this version of damcmc wrote")
  expect_identical(readLines(path), "a thesis")
  expect_error(saved_fit(file.path(path, "nowhere", "run.rds")), "cannot be written")

  unlink(path)
  saved_fit(path, data = shards_of(adda_rows))
  expect_error(saved_fit(path, data = shards_of(transform(adda_rows, x = -x))), "other data")
})

test_that("a run that was killed resumes", {
  skip_on_cran()
  skip_if_not_installed("callr")
  script <- start_script(quote({
    engine <- with_straggler(adda(2, 0.5, checkpoint = "run.rds"), factor = 1000)
    pg_logit(y ~ x, adda_rows, engine = engine, warmup = 10, draws = 1e6, chains = 2, seed = 1)
  }))
  path <- await_files(script, "run.rds")
  expect_true(wait_until(function() length(readRDS(path)$runs) > 0, 60))
  script$process$kill()
  draws <- readRDS(path)$runs[[1]]$progress$completed + 20
  run <- function(path) saved_fit(path, fitter = pg_logit, warmup = 10, draws = draws)
  expect_message(resumed <- run(path), "Resuming")
  expect_identical(resumed$draws, run(NULL)$draws)
})
