# The quick part of tools/calibrate.R.

test_that("the default chains are calibrated", {
  skip_on_cran()
  skip_if_not_installed("survival")
  scores <- calibration_scores(calibration_totals(12))
  expect_identical(round(scores[!abs(scores) < tolerance_in_errors], 1), scores[0])
})

test_that("a chain under another prior is not", {
  setting <- calibration_settings$regression
  setting$prior <- function() prior_normal(0, 0.2)
  widths <- rowMeans(calibration_checks$width(calibration_ranks("logit", setting, 60, 1)))
  expect_gt(sum(widths) / sqrt(sum(widths^2)), tolerance_in_errors)
})
