# Tests that run in child processes.

# Starts `code` in a new R process, whose workspace holds `...`.
start_process <- function(code, ...) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("callr")
  run <- function(code, values) eval(code, list2env(values, globalenv()))
  callr::r_bg(run, list(code, list(...)), stdout = "|", stderr = NULL)
}

result_of <- function(process) {
  process$wait(120000)
  if (process$kill()) stop("The R process did not finish.")
  process$get_result()
}

# NA where the system does not list them.
count_threads <- function() {
  if (dir.exists("/proc/self/task")) length(dir("/proc/self/task")) else NA
}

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
start_script <- function(code, mpirun = NULL) {
  directory <- tempfile("script")
  dir.create(directory)
  names <- paste0("helper-", c("chains", "adda", "processes"), ".R")
  helpers <- normalizePath(testthat::test_path(names))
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

read_pids <- function(paths) vapply(paths, function(path) as.integer(readLines(path)), 0L)

# A process that has ended stays listed until its parent collects it.
is_running <- function(pids) {
  state <- function(pid) suppressWarnings(system2("ps", c("-o", "stat=", "-p", pid), stdout = TRUE))
  unname(vapply(pids, function(pid) any(!startsWith(trimws(state(pid)), "Z")), NA))
}
