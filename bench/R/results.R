# The CSV files: `runs` has a line for each timed chain, `measures` one for each other figure.

read_results <- function(out, name) {
  path <- file.path(out, paste0(name, ".csv"))
  if (file.exists(path)) read.csv(path)
}

# Writes `lines`, in place of any earlier ones for the same section and row.
save_results <- function(out, name, lines) {
  earlier <- read_results(out, name)
  stale <- earlier$section %in% lines$section & earlier$row %in% lines$row
  path <- file.path(out, paste0(name, ".csv"))
  write.csv(rbind(earlier[!stale, ], lines), path, row.names = FALSE)
}
