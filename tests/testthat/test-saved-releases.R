# Fits and checkpoints of each release from 0.3.0 on; see fixtures/make-release.R.

releases <- Sys.glob(test_path("fixtures", "release-*.rds"))
stopifnot(length(releases) >= 4)

for (path in releases) {
  test_that(paste("the fits of", basename(path), "print, predict and extend"), {
    saved <- readRDS(path)
    for (index in seq_along(saved$fits)) {
      fit <- saved$fits[[index]]
      expect_output(print(fit))
      expect_equal(predict(fit, glm_data(24)[1:2, ]), saved$predictions[[index]])
      longer <- quietly(extend(fit, 30, cores = 1))$draws
      expect_identical(longer[1:6, , , drop = FALSE], fit$draws)
      expect_true(all(is.finite(longer)) && length(unique(longer[-(1:6), , 1])) > 1)
    }
  })

  test_that(paste("the checkpoints of", basename(path), "resume with their own chain"), {
    skip_on_cran()
    saved <- readRDS(path)$checkpoints
    for (name in names(saved)) {
      file <- withr::local_tempfile()
      saveRDS(saved[[name]], file)
      expect_message(fit <- released_checkpoints[[name]](file, 10), "Resuming")
      expect_identical(fit$draws[1:4, , , drop = FALSE], saved[[name]]$runs[[1]]$draws)
      expect_identical(nrow(fit$draws), 10L)
    }
  })
}
