# The peak memory of a fit, which needs Linux.

# Smaller designs vanish in the pages that R touches to run any code.
memory_rows <- c(
  "logit/movielens", "probit/movielens", "lasso/wide", "quantile/wages", "mixed/insteval"
)

measure_memory <- function(settings) {
  for (row in select_rows(memory_rows, settings$filters)) {
    record_measure(settings, "memory", row, "memory_against_budget", row, settings$cap)
  }
}

memory_against_budget <- function(row, cap) {
  problem <- row_problem(row)
  groups <- length(grouping_factors(problem$formula))
  columns <- groups + fixed_columns(problem)
  usage <- fit_memory(problem, list(), cap)
  list(
    value = usage$peak, reference = 3 * 8 * nrow(problem$data) * columns / 1e6 + usage$kept,
    unit = "MB", against = "3 designs + kept draws"
  )
}

# The problem goes through a file to another process, so that making the data leaves no peak there.
fit_memory <- function(problem, arguments, cap) {
  paths <- c(tempfile(), tempfile())
  saveRDS(problem, paths[1], compress = FALSE)
  small <- replace(problem, "data", list(head(problem$data, c(100, 20))))
  saveRDS(small, paths[2], compress = FALSE)
  usage <- in_child("peak_of_fit", list(paths[1], paths[2], arguments), 10 * cap)
  if (is.list(usage)) usage else stop("The fit ", usage, ".")
}

# Megabytes over an idle R that has run the same code once and holds the user's data frame.
peak_of_fit <- function(path, small_path, arguments) {
  suppressMessages(fit_damcmc(readRDS(small_path), draws = 10, warmup = 10))
  problem <- readRDS(path)
  gc()
  idle <- megabytes("VmRSS")
  fit <- do.call(fit_damcmc, c(quote(problem), arguments))
  list(peak = megabytes("VmHWM") - idle, kept = 8e-6 * (length(fit$draws) + length(fit$extra)))
}
