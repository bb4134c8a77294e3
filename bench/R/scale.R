# How the time and the peak memory of a fit grow with the data.

# Rows and columns of simulated data at the smaller size. The larger has ten times the rows, or for
# the lasso ten times the columns; its designs of 0.8 to 80 MB lie on both sides of a cache's size.
# bench/mixed-scale.R covers the mixed models.
scale_cases <- data.frame(
  model = c("logit", "quantile", "negbin", "multinomial", "lasso", "lasso"),
  rows = c(1e5, 1e5, 1e5, 2e4, 200, 200), columns = c(10, 10, 10, 10, 500, 2000)
)

measure_scale <- function(settings) {
  chosen <- scale_cases[scale_cases$model %in% select_rows(scale_cases$model, settings$filters), ]
  for (case in split(chosen, seq_len(nrow(chosen)))) {
    label <- paste0(case$model, " from ", figure(case$rows), " x ", figure(case$columns))
    record_measure(settings, "scale", paste0(label, ": time"), "scale_time", case)
    record_measure(
      settings, "scale", paste0(label, ": memory"), "scale_memory", case, settings$cap
    )
  }
}

simulated_problem <- function(case, factor) {
  model <- case$model
  size <- c(case$rows, case$columns) * if (model == "lasso") c(1, factor) else c(factor, 1)
  set.seed(1)
  x <- matrix(rnorm(prod(size)), size[1])
  y <- drop(x[, 1:10] %*% rep(if (model == "lasso") 2 else 0.3, 10)) + rnorm(size[1])
  y <- switch(model,
    logit = as.integer(y > 0), negbin = rpois(size[1], exp(y / 2)), multinomial = cut(y, 4), y
  )
  c(regression(y, x), model = model, lambda = 30)
}

# A whole default fit of one chain, at both sizes in turn.
scale_time <- function(case) {
  fit_at <- function(factor) {
    problem <- simulated_problem(case, factor)
    function() fit_damcmc(problem, chains = 1, cores = 1, seed = 1)
  }
  times <- median_seconds(lapply(c(10, 1), fit_at), 3)
  list(value = times[1], reference = times[2], unit = "s", against = "the smaller size")
}

scale_memory <- function(case, cap) {
  arguments <- list(draws = 50, warmup = 50, chains = 1, cores = 1, seed = 1)
  peak <- function(factor) fit_memory(simulated_problem(case, factor), arguments, cap)$peak
  list(value = peak(10), reference = peak(1), unit = "MB", against = "the smaller size")
}
