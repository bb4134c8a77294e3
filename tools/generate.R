# Rewrites the generated files: NAMESPACE, man/ and inst/COPYRIGHTS.
# Run `Rscript tools/generate.R` at the root, with the current sources installed.

crate_credit <- function(crate) {
  authors <- trimws(sub("<.*", "", unlist(crate$authors)))
  if (length(authors) == 0) authors <- paste("the", crate$name, "developers")
  c(
    paste(crate$name, crate$version),
    strwrap(paste("Authors:", paste(authors, collapse = ", ")), 90, indent = 2, exdent = 4),
    paste("  Licence:", crate$license),
    ""
  )
}

write_copyrights <- function() {
  arguments <- "metadata --format-version 1 --locked --manifest-path src/rust/Cargo.toml"
  metadata <- system2("cargo", paste(arguments, "--all-features"), stdout = TRUE)
  Encoding(metadata) <- "UTF-8"
  crates <- Filter(function(crate) !is.null(crate$source), jsonlite::parse_json(metadata)$packages)
  lines <- c(
    "The built package bundles these Rust crates in src/rust/vendor.tar.xz, with their licences.",
    "",
    unlist(lapply(crates, crate_credit))
  )
  writeLines(utils::head(lines, -1), "inst/COPYRIGHTS", useBytes = TRUE)
}

invisible(Sys.setlocale("LC_CTYPE", "C.UTF-8"))
roxygen2::roxygenise(load_code = "installed")
write_copyrights()
