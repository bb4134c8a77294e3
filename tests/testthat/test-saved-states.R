# Fits saved by version 0.2.0 in each kind of chain state; see fixtures/make-states.R.

with_log_deviations <- function(draws) {
  deviations <- startsWith(dimnames(draws)[[3]], "sd[")
  draws[, , deviations] <- log(draws[, , deviations])
  draws
}

states <- list.files(test_path("fixtures", "format-1", "states"), full.names = TRUE)
stopifnot(length(states) > 0)

for (path in states) {
  test_that(paste(basename(path), "goes on under the posterior that it was saved with"), {
    saved <- readRDS(path)
    for (index in seq_along(saved$fits)) {
      fit <- saved$fits[[index]]
      on_workers <- !is.null(fit[["engine"]])
      if (on_workers) skip_on_cran()
      expect_output(print(fit))
      predictions <- saved$predictions[[index]]
      if (!is.null(predictions)) expect_equal(predict(fit), predictions)
      longer <- quietly(extend(fit, ess = 4000, max_draws = 1e6, cores = 1))
      expect_identical(longer$draws[1:4, , , drop = FALSE], fit$draws)
      label <- paste(c(fit$settings$algorithm, if (on_workers) "on workers"), collapse = " ")
      expect_exact(list(draws = with_log_deviations(longer$draws)), saved$exact, label)
    }
  })
}

for (name in names(checkpointed_runs)) {
  test_that(paste("the", name, "checkpoint of version 0.2.0 resumes under its own prior"), {
    skip_on_cran()
    saved <- readRDS(test_path("fixtures", "checkpoints-1.rds"))[[name]]
    path <- withr::local_tempfile()
    saveRDS(saved$contents, path)
    resume <- function() suppressMessages(checkpointed_runs[[name]](path, 10))
    if (name %in% c("normal", "flat", "lasso", "enet")) {
      fit <- resume()
    } else {
      expect_warning(fit <- resume(), "default prior of an earlier damcmc")
    }
    before <- saved$whole$prior$coefficients
    expect_identical(fit$prior$coefficients[names(before)], before)
    expect_identical(fit$draws[1:4, , , drop = FALSE], saved$contents$runs[[1]]$draws)
    # The tests above show that a saved fit in this state goes on under the right posterior.
    paused <- saved$contents$runs[[1]]
    stopped <- replace(saved$whole, c("draws", "state"), list(paused$draws, paused$progress$states))
    expect_equal(fit$draws, quietly(extend(stopped, 6))$draws)
    expect_output(print(fit))
    expect_identical(nrow(quietly(extend(fit, 5))$draws), 15L)
  })
}

test_that("an old checkpoint under the default prior is not taken for one under the user's", {
  skip_on_cran()
  path <- withr::local_tempfile()
  saveRDS(readRDS(test_path("fixtures", "checkpoints-1.rds"))$probit$contents, path)
  expect_refused(
    bayes_probit(
      y ~ x * arm + offset(known), saved_rows,
      prior = prior_normal(0, 1), engine = adda(2, 0.5, checkpoint = path), warmup = 5, chains = 2
    ),
    "another model"
  )
})
