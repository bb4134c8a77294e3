# Small tools that tests of any topic use.

expect_refused <- function(code, ...) {
  error <- testthat::expect_error(code, class = "damcmc_error")
  for (part in c(...)) testthat::expect_match(conditionMessage(error), part, fixed = TRUE)
}

printed <- function(object, ...) paste(utils::capture.output(print(object, ...)), collapse = "\n")

# The strings that a plot draws.
plotted_text <- function(code) {
  file <- withr::local_tempfile(fileext = ".pdf")
  withr::with_pdf(file, code, compress = FALSE, useKerning = FALSE)
  lines <- grep(" Tj$", readLines(file, warn = FALSE), value = TRUE, useBytes = TRUE)
  gsub("\\", "", sub("^[^(]*[(](.*)[)] Tj$", "\\1", lines), fixed = TRUE)
}

skip_without <- function(...) for (package in c(...)) testthat::skip_if_not_installed(package)

reread <- function(fit) unserialize(serialize(fit, NULL))
