# Settings, child processes, and their clocks and memory.

is_installed <- function(package) nzchar(system.file(package = package))

is_available <- function(sampler) {
  if (isTRUE(sampler$python)) nzchar(python_of(sampler$package)) else is_installed(sampler$package)
}

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value

default_results <- function() file.path(bench_dir, "results")

# Reads --name=value for each name of `defaults`; other words become `filters`.
read_settings <- function(defaults) {
  words <- commandArgs(trailingOnly = TRUE)
  settings <- c(defaults, list(filters = words[!startsWith(words, "--")]))
  for (word in words[startsWith(words, "--")]) {
    name <- sub("^--([^=]*)=.*", "\\1", word)
    if (!name %in% names(defaults)) {
      stop("The options are ", toString(paste0("--", names(defaults), "=")), call. = FALSE)
    }
    value <- sub("^[^=]*=", "", word)
    if (is.numeric(defaults[[name]])) {
      value <- suppressWarnings(as.numeric(value))
      if (!isTRUE(value > 0)) stop("--", name, " takes a positive number.", call. = FALSE)
    }
    settings[[name]] <- value
  }
  settings
}

# Calls the benchmark's function `name` in a new R process with one BLAS thread, and kills it after
# `limit` seconds. Returns its value, or a `failure` that says in a few words what happened.
in_child <- function(name, arguments, limit) {
  task <- function(loader, name, arguments) {
    source(loader, chdir = TRUE)
    do.call(name, arguments)
  }
  threads <- c(OPENBLAS_NUM_THREADS = "1", OMP_NUM_THREADS = "1", MKL_NUM_THREADS = "1")
  failure <- function(text) structure(text, class = "failure")
  tryCatch(
    callr::r(
      task, list(file.path(bench_dir, "load.R"), name, arguments),
      env = c(callr::rcmd_safe_env(), threads), timeout = limit
    ),
    callr_timeout_error = function(error) failure("timed out"),
    error = function(error) {
      message(conditionMessage(if (is.null(error$parent)) error else error$parent))
      failure("failed")
    }
  )
}

# The value of `code`, with the wall and processor seconds that it took.
timed <- function(code) {
  gc()
  processor <- function() sum(proc.time()[c("user.self", "sys.self")])
  before <- processor()
  start <- Sys.time()
  force(code)
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  list(value = code, seconds = seconds, cpu_seconds = processor() - before)
}

# The median seconds of each function in `calls`, run in turns so that all meet the same machine.
median_seconds <- function(calls, repeats) {
  rounds <- replicate(repeats, vapply(calls, function(call) timed(call())$seconds, 0))
  setNames(apply(matrix(rounds, length(calls)), 1, median), names(calls))
}

# A process's resident memory in MB (10^6 bytes): "VmRSS" now, "VmHWM" at its peak. NA off Linux.
megabytes <- function(field, pid = Sys.getpid()) {
  path <- file.path("/proc", pid, "status")
  status <- if (file.exists(path)) readLines(path)
  as.numeric(gsub("\\D", "", grep(field, status, value = TRUE)[1])) * 1024 / 1e6
}

describe_machine <- function() {
  cpu <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
  model <- c(sub(".*: ", "", grep("^model name", cpu, value = TRUE)), Sys.info()[["machine"]])[1]
  sets <- Filter(function(set) any(grepl(set, cpu)), c("avx2", "avx512f", "asimd"))
  samplers <- unlist(lapply(unique(row_model(all_rows())), samplers_for), recursive = FALSE)
  packages <- vapply(Filter(is_available, samplers), `[[`, "", "package")
  packages <- setdiff(c(packages, Filter(is_installed, c("BayesLogit", "truncnorm"))), "stats")
  versions <- vapply(packages, function(package) {
    if (is_installed(package)) format(packageVersion(package)) else python_version(package)
  }, "")
  blas <- extSoftVersion()[["BLAS"]]
  blas <- file.path(basename(dirname(blas)), basename(blas))
  c(
    paste0("Machine: ", toString(c(model, paste(parallel::detectCores(), "cores"), sets)), "."),
    paste0("R ", getRversion(), " with ", blas, " on one thread."),
    paste0("Packages: ", toString(paste(packages, versions)), ".")
  )
}
