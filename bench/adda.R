# The chains of the distributed engine on ten million rows, as Markdown tables.
#
#   Rscript bench/adda.R [rows]
#
# It needs Linux, Rmpi and mpirun, about four minutes on two quiet cores, and 6 GB of memory. Each
# timed run has processes of its own, so that their peak memory is that run's.

library(damcmc)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "load.R"), chdir = TRUE)

workers <- 4

# A logit with nine predictors. About one row in a thousand has a rare event.
truth_of <- function(events) c(if (events == "rare") -7.4 else -0.5, rep_len(c(0.6, -0.6), 9))

make_shard <- function(number, rows, events) {
  set.seed(number)
  truth <- truth_of(events)
  columns <- lapply(truth[-1], function(slope) stats::runif(rows, -1, 1))
  names(columns) <- paste0("x", seq_along(columns))
  predictor <- truth[1]
  for (j in seq_along(columns)) predictor <- predictor + truth[j + 1] * columns[[j]]
  list2DF(c(columns, list(y = as.double(stats::runif(rows) < stats::plogis(predictor)))))
}

# A `straggler` takes that many times as long over each draw as the other workers.
make_engine <- function(run, backend) {
  engine <- do.call(adda, c(list(workers = workers, backend = backend), run$settings))
  engine$slowdown <- c(rep(1, workers - 1), run$straggler %||% 1)
  engine
}

fit_model <- function(data, engine, run) {
  suppressWarnings(classes = "damcmc_unconverged", pg_logit(
    y ~ ., data,
    engine = engine, draws = run$draws, warmup = run$warmup %||% 10, chains = 1, cores = 2,
    init = truth_of(run$events), seed = 1
  ))
}

ess_per_draw <- function(fit) min(summary(fit)[c("ess_bulk", "ess_tail")]) / nrow(fit$draws)

measure <- function(run) {
  engine <- if (is.null(run$alone)) make_engine(run, "mpi")
  rows <- run$rows / workers
  events <- run$events
  pid_files <- paste0(run$file, ".", seq_len(workers))
  data <- function(number) {
    writeLines(format(Sys.getpid()), pid_files[number])
    make_shard(number, rows, events)
  }
  if (is.null(engine)) data <- make_shard(1, run$rows, events)
  seconds <- system.time(fit <- fit_model(data, engine, run))[["elapsed"]]
  pids <- if (!is.null(engine)) vapply(pid_files, readLines, "")
  list(
    iteration = (if (is.null(engine)) seconds else sum(fit$engine_report$waiting)) /
      (run$draws + fit$control$warmup),
    ess = ess_per_draw(fit), manager = megabytes("VmHWM"),
    worker = if (is.null(pids)) NA else max(vapply(pids, megabytes, 0, field = "VmHWM"))
  )
}

arguments <- commandArgs(TRUE)
if (identical(arguments[1], "--run")) {
  saveRDS(measure(readRDS(arguments[2])), paste0(arguments[2], ".out"))
  quit("no")
}

in_own_processes <- function(run) {
  run$file <- tempfile()
  saveRDS(run, run$file)
  mpirun <- c(
    "mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "--mca", "btl",
    "self,vader", "--mca", "oob_tcp_if_include", "lo", "-n", workers + 1
  )
  rscript <- file.path(R.home("bin"), "Rscript")
  command <- c(if (is.null(run$alone)) mpirun, rscript, script, "--run", run$file)
  stopifnot(system2(command[1], shQuote(command[-1]), stdout = FALSE) == 0)
  readRDS(paste0(run$file, ".out"))
}

# A DA chain is too slow to show its ESS at full size. That depends on the share of the information
# that the latent data hold, and hardly on the rows, so it is taken from a long run on fewer. There
# the straggler is made slow enough to lose every race, however busy the machine.
small_data_ess <- function(run) {
  is_rare <- run$events == "rare"
  run$draws <- if (is_rare) 50000 else 5000
  run$straggler <- if (identical(run$settings$schedule, "race")) 100
  small <- make_shard(1, if (is_rare) 40000 else 1000, run$events)
  ess_per_draw(fit_model(small, make_engine(run, "threads"), run))
}

rows <- if (length(arguments) > 0) as.double(arguments[1]) else 1e7
stopifnot(is.finite(rows), rows >= 1000, rows %% workers == 0)
default_chain <- list(draws = 1000, warmup = 200)
runs <- list(
  "default chain" = c(default_chain, events = "rare"),
  "default chain, one process" = c(default_chain, events = "rare", alone = TRUE),
  ADDA = list(events = "rare", draws = 60, settings = list(schedule = "random")),
  "DA, `r = 1`" = list(events = "common", draws = 60, settings = list(r = 1)),
  "DA, `r = 1`, straggler" = list(
    events = "common", draws = 30, settings = list(r = 1), straggler = 5
  ),
  "ADDA, race, straggler" = list(
    events = "common", draws = 80, settings = list(schedule = "race"), straggler = 5
  )
)
results <- lapply(runs, function(run) {
  result <- in_own_processes(c(run, rows = rows))
  if (!is.null(run$settings)) result$ess <- small_data_ess(run)
  result
})
of <- function(name) vapply(results, `[[`, 0, name)
writeLines(markdown_table(list(
  Chain = names(runs), Events = vapply(runs, `[[`, "", "events"),
  "ms an iteration" = figure(1000 * of("iteration")), "ESS a draw" = figure(of("ess"), 2),
  "ESS a second" = figure(of("ess") / of("iteration")), "Manager, MB" = figure(of("manager")),
  "Largest worker, MB" = figure(of("worker"))
)))
