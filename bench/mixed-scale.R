# How the mixed models scale: crossed ratings shaped like lme4's InstEval, at 1 and 10 times its
# rows and levels. Each size runs in a process of its own, with one chain on one core.
#
#   Rscript bench/mixed-scale.R            sizes 1 and 10
#   Rscript bench/mixed-scale.R 0.1 1      other multiples

library(damcmc)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "load.R"), chdir = TRUE)

draws <- 2000
warmup <- 300

# Lecturers differ widely in their numbers of ratings, as they do in the real data.
simulate_ratings <- function(size) {
  set.seed(1)
  counts <- round(size * c(rows = 73421, students = 2972, lecturers = 1128))
  pick <- function(levels, spread) {
    sample.int(levels, counts[["rows"]], TRUE, stats::rlnorm(levels, sdlog = spread))
  }
  s <- pick(counts[["students"]], 0.5)
  d <- pick(counts[["lecturers"]], 1)
  service <- stats::rbinom(counts[["rows"]], 1, stats::rbeta(counts[["lecturers"]], 0.6, 0.8)[d])
  effects <- stats::rnorm(counts[["students"]], sd = 0.3)[s] +
    stats::rnorm(counts[["lecturers"]], sd = 0.5)[d]
  y <- stats::rbinom(counts[["rows"]], 1, stats::pnorm(-0.1 - 0.08 * service + effects))
  data.frame(y, service, s = factor(s), d = factor(d))
}

measure <- function(size, model) {
  data <- simulate_ratings(size)
  invisible(gc())
  idle <- megabytes("VmRSS")
  seconds <- system.time(fit <- match.fun(model)(
    y ~ service + (1 | s) + (1 | d), data,
    draws = draws, warmup = warmup, chains = 1, cores = 1, seed = 1
  ))[["elapsed"]]
  memory <- megabytes("VmHWM") - idle
  sweeps <- warmup + draws * fit$state[[1]]$sweeps
  ess <- min(summary(fit)[c("ess_bulk", "ess_tail")])
  data.frame(
    model, size,
    rows = nrow(data), levels = nlevels(data$s) + nlevels(data$d),
    ms_per_sweep = 1000 * seconds / sweeps, ess = ess, ms_per_ess = 1000 * seconds / ess,
    peak_mb = memory, fit_mb = as.numeric(utils::object.size(fit)) / 1e6
  )
}

in_own_process <- function(size, model) {
  rscript <- file.path(R.home("bin"), "Rscript")
  utils::read.csv(text = system2(rscript, c(shQuote(script), "one", size, model), stdout = TRUE))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (identical(arguments[1], "one")) {
  utils::write.csv(measure(as.numeric(arguments[2]), arguments[3]), row.names = FALSE)
} else {
  sizes <- if (length(arguments) > 0) as.numeric(arguments) else c(1, 10)
  for (model in c("probit_glmm_pxda", "pg_logit_glmm")) {
    table <- do.call(rbind, lapply(sizes, in_own_process, model))
    print(table, digits = 3, row.names = FALSE)
    costs <- c("rows", "ms_per_sweep", "ms_per_ess", "peak_mb")
    ratios <- unlist(table[nrow(table), costs] / table[1, costs])
    cat("Last over first:", paste(costs, signif(ratios, 3)), "\n\n")
  }
}
