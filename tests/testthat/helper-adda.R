# Small problems for the distributed engine, and their posteriors.

# Three shards of 2, 5 and 11 rows, sorted by the binary response: the first has no event.
adda_rows <- data.frame(
  x = c(-1.5, 0.4, -0.3, -2, 0.9, -0.8, 1.4, 0.6, 2, -0.5, 1.1, 0.2, 1.7, -1, 0.8, 0.1, 2.4, 1.2),
  y = rep(0:1, c(6, 12)),
  z = c(-1, 1.9, 0.2, -2.1, 0.7, 0.4, 3, 1.1, 2.2, -0.9, 2.5, 0, 1.8, -0.2, 2.6, 1.3, 4.4, 0.9),
  known = rep(c(0.4, -0.3, 0), 6),
  shard = rep(1:3, c(2, 5, 11))
)

shards_of <- function(rows) function(number) rows[rows$shard == number, ]

adda_prior <- function() prior_normal(c(0.5, -0.3), c(2, 1.5))

# An engine in which worker `number` takes `factor` times as long over each draw.
with_straggler <- function(engine, number = 2, factor = 20) {
  engine$slowdown <- replace(rep(1, engine$workers), number, factor)
  engine
}

adda_log_prior <- function(grid) {
  stats::dnorm(grid[[1]], 0.5, 2, log = TRUE) + stats::dnorm(grid[[2]], -0.3, 1.5, log = TRUE)
}

# A matrix of grid points by rows.
adda_predictors <- function(grid) {
  tcrossprod(cbind(grid[[1]], grid[[2]], 1), cbind(1, adda_rows$x, adda_rows$known))
}

adda_binary_posterior <- function(cdf) {
  log_density <- function(grid) {
    margins <- sweep(adda_predictors(grid), 2, 2 * adda_rows$y - 1, "*")
    rowSums(cdf(margins, log.p = TRUE)) + adda_log_prior(grid)
  }
  quadrature(log_density, list("(Intercept)" = c(-5, 7), x = c(-4, 7)), 100)
}

# Short fits, for tests that compare draws.
brief_fit <- function(fitter, formula, data, engine, draws = 10, warmup = 5, seed = 1, ...) {
  quietly(fitter(
    formula, data, ...,
    engine = engine, draws = draws, warmup = warmup, chains = 2, seed = seed
  ))
}

# Tests that run in child processes ----

skip_without_mpi <- function() {
  testthat::skip_on_cran()
  # Loading Rmpi would start MPI in this process.
  testthat::skip_if(!nzchar(system.file(package = "Rmpi")), "Rmpi is not installed")
  testthat::skip_if(!nzchar(Sys.which("mpirun")), "mpirun is not installed")
}

# Keeps Open MPI on this machine, and lets it run in a container with few cores.
local_mpi_settings <- c(
  OMPI_ALLOW_RUN_AS_ROOT = "1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM = "1",
  OMPI_MCA_btl = "self,vader,tcp", OMPI_MCA_btl_vader_single_copy_mechanism = "none",
  OMPI_MCA_btl_tcp_if_include = "lo", OMPI_MCA_oob_tcp_if_include = "lo"
)

# Starts `code` as a script with damcmc and these helpers at hand, in a directory of its own.
# `mpirun` holds that command's arguments, if it is to launch the script.
start_script <- function(code, mpirun = NULL, directory = tempfile("script")) {
  dir.create(directory, showWarnings = FALSE)
  helpers <- normalizePath(testthat::test_path(c("helper-chains.R", "helper-adda.R")))
  script <- bquote({
    library(damcmc)
    for (helper in .(helpers)) source(helper)
    result <- .(code)
    saveRDS(result, "result.rds")
  })
  writeLines(deparse(script, control = c("keepNA", "niceNames")), file.path(directory, "script.R"))
  command <- c(file.path(R.home("bin"), "Rscript"), "script.R")
  if (!is.null(mpirun)) {
    command <- c("mpirun", "--oversubscribe", "--bind-to", "none", mpirun, command)
  }
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  process <- callr::process$new(
    command[1], command[-1],
    wd = directory, stdout = file.path(directory, "log"), stderr = "2>&1", cleanup_tree = TRUE,
    env = c("current", local_mpi_settings, R_LIBS = libraries, R_TESTS = "")
  )
  list(process = process, directory = directory)
}

# The script's `result`, exit `status` and `log`. One that overruns its time is killed and fails.
finish_script <- function(script, seconds = 150) {
  script$process$wait(1000 * seconds)
  overran <- script$process$is_alive()
  if (overran) script$process$kill_tree()
  log <- paste(readLines(file.path(script$directory, "log"), warn = FALSE), collapse = "\n")
  if (overran) stop("The script did not end in time:\n", log)
  result <- file.path(script$directory, "result.rds")
  list(
    result = if (file.exists(result)) readRDS(result), status = script$process$get_exit_status(),
    log = log
  )
}

# Waits until the script has made `files`, and gives their paths.
await_files <- function(script, files, seconds = 60) {
  paths <- file.path(script$directory, files)
  made <- function() isTRUE(all(file.size(paths) > 0))
  wait_until(function() made() || !script$process$is_alive(), seconds)
  if (!made()) stop("The script did not make its files:\n", finish_script(script, 0)$log)
  paths
}

# Shards whose workers leave their process ids in the files pid1, pid2 and so on.
signed_shards <- function(number) {
  writeLines(format(Sys.getpid()), paste0("pid", number))
  adda_rows[adda_rows$shard == number, ]
}

read_pids <- function(paths) vapply(paths, function(path) as.integer(readLines(path)), 0L)

# A process that has ended stays listed until its parent collects it.
is_running <- function(pids) {
  state <- function(pid) suppressWarnings(system2("ps", c("-o", "stat=", "-p", pid), stdout = TRUE))
  unname(vapply(pids, function(pid) any(!startsWith(trimws(state(pid)), "Z")), NA))
}

# A fit that goes on until something stops it. It makes the file `running` once it iterates.
endless_fit <- function(engine, data = signed_shards, warmup = 1e9, draws = 10) {
  suppressMessages(trace(
    "stretch_end", quote(if (done > 100) writeLines("yes", "running")),
    print = FALSE, where = asNamespace("damcmc")
  ))
  quietly(pg_logit(
    y ~ x, data,
    engine = engine, warmup = warmup, draws = draws, chains = 1, seed = 1
  ))
}
