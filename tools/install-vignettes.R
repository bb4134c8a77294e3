# Builds the vignettes into the installed package, where vignette() finds them. Installing from a
# folder leaves them out, and building a tarball for them would compile the package twice.

installed <- find.package("damcmc")
docs <- file.path(installed, "doc")
dir.create(docs, showWarnings = FALSE)
sources <- Sys.glob("vignettes/*.Rmd")
stopifnot(all(file.copy(sources, docs, overwrite = TRUE)))
for (file in file.path(docs, basename(sources))) {
  rmarkdown::render(file, envir = new.env(), quiet = TRUE)
}
index <- data.frame(
  File = basename(sources),
  Title = vapply(sources, function(file) tools::vignetteInfo(file)$title, ""),
  PDF = sub("Rmd$", "html", basename(sources)), R = "", row.names = NULL
)
index$Depends <- index$Keywords <- rep(list(character()), nrow(index))
saveRDS(index, file.path(installed, "Meta", "vignette.rds"))
