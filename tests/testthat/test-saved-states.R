# Fits saved by version 0.2.0 in each kind of chain state; see fixtures/make-states.R.

with_log_deviations <- function(draws) {
  deviations <- startsWith(dimnames(draws)[[3]], "sd[")
  draws[, , deviations] <- log(draws[, , deviations])
  draws
}

for (path in list.files(test_path("fixtures", "format-1", "states"), full.names = TRUE)) {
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
