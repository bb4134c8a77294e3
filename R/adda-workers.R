# The workers, as the manager's R code sees them on either back end.
#
# Set-up goes by tasks. The task "load" is the function worker_load(worker, ...), where `worker` is
# an environment that holds what one worker knows. Those of threads are `local` to this process, and
# their tasks run one after another.

# What belongs to this process and not to a fit: the `workers` that have a call's shards, and
# the state of MPI.
live <- new.env()

# Starts the workers, and ends them when the function whose `frame` this is returns.
start_workers <- function(engine, frame) {
  workers <- list2env(list(count = engine$workers, timeout = engine$timeout))
  at_end_of(frame, stop_workers, workers)
  if (engine$backend == "mpi") {
    connect_ranks(workers)
  } else {
    workers$local <- lapply(seq_len(workers$count), new_worker)
  }
  workers
}

# Calls `action` with `object` when the function whose `frame` this is returns.
at_end_of <- function(frame, action, object) {
  do.call(on.exit, list(as.call(list(action, object)), add = TRUE, after = FALSE), envir = frame)
}

stop_workers <- function(workers) {
  if (identical(live$workers, workers)) live$workers <- workers$outer
  lapply(workers$local, worker_clear)
  if (!is.null(workers$link)) release_ranks(workers)
}

new_worker <- function(number) list2env(list(number = number), parent = emptyenv())

# A list of every worker's result of `task`. They share the arguments `...`, and `own(number)` gives
# a list of those that differ.
ask <- function(workers, task, ..., own = NULL) {
  if (!is.null(workers$link)) {
    return(ask_ranks(workers$link, seq_len(workers$count), workers$timeout, task, list(...), own))
  }
  lapply(workers$local, function(worker) {
    reply <- perform(worker, task, c(list(...), if (!is.null(own)) own(worker$number)))
    if (!is.null(reply$failure)) worker_failed(worker$number, reply$failure)
    reply$value
  })
}

# The `value` of a task, or its `failure` in words.
perform <- function(worker, task, arguments) {
  task <- get(paste0("worker_", task), topenv())
  tryCatch(
    list(value = do.call(task, c(list(worker), arguments), quote = TRUE)),
    error = function(error) list(failure = conditionMessage(error))
  )
}

worker_failed <- function(number, cause) abort("Worker ", number, " failed: ", cause)

# The rows of a model that ADDA runs. Fingerprints see this order.
row_fields <- c("x", "y", "trials", "weights", "offset")

# `spec` with the rows of a `design` in place of its own.
with_rows_of <- function(design, spec) {
  rows <- rows_spec(design)
  replace(spec, names(rows), rows)
}

spec_rows <- function(spec, rows) {
  spec[row_fields] <- lapply(spec[row_fields], take_rows, rows)
  spec
}

# Gives a `handle` and a `report`.
build_model <- function(...) {
  model <- .Call(wrap__adda_model, list(...))
  checked(model$report)
  model
}

release <- function(handle) if (!is.null(handle)) checked(.Call(wrap__adda_release, handle))

# Makes the worker's `block`: its shard, or `rows` or `units` of `spec`, each given as
# a start from zero and an end. A thread may share the manager's `model`.
worker_prepare <- function(worker, spec, slowdown, rows = NULL, units = NULL, model = NULL) {
  if (!is.null(worker$shard)) spec <- with_rows_of(worker$shard, spec)
  if (is.null(model)) {
    model <- build_model(spec = spec, rows = rows)
    on.exit(release(model$handle))
  }
  release(worker$block)
  request <- list(number = worker$number, units = units, slowdown = slowdown)
  worker$block <- checked(.Call(wrap__adda_worker, model$handle, request))
  model$report
}

worker_clear <- function(worker) {
  release(worker$block)
  rm(list = setdiff(names(worker), "number"), envir = worker)
  NULL
}

# Gives each worker its block. Returns the manager's model.
#
# `engine$slowdown` is for tests and benchmarks: how many times as long each worker's draws take.
assign_blocks <- function(workers, fit, spec) {
  by_rows <- has_row_blocks(fit)
  shards <- fit$design$shards
  ends <- block_ends(fit, workers$count)
  local <- is.null(workers$link)
  manager <- if (!by_rows) build_model(spec = spec)
  own <- function(number) {
    block <- ends[number + 0:1]
    c(
      list(slowdown = fit$engine$slowdown[number] %||% 1),
      if (!by_rows) {
        list(spec = spec, units = block, model = if (local) manager)
      } else if (local || !is.null(shards)) {
        list(spec = spec, rows = if (is.null(shards)) block)
      } else {
        list(spec = spec_rows(spec, seq(block[1] + 1, block[2])))
      }
    )
  }
  reports <- ask(workers, "prepare", own = own)
  doubts <- field(reports, "doubt")
  if (all(lengths(doubts) > 0)) abort("On each worker's rows: ", doubts[[1]])
  totals <- add_up(field(reports, "totals"))
  manager %||% build_model(spec = spec, rows = c(0, 0), totals = totals)
}

has_row_blocks <- function(fit) fit$family != "gaussian"

# Where the shards end, or else blocks of equal size, after a leading zero.
block_ends <- function(fit, blocks) {
  design <- fit$design
  if (!is.null(design$shards)) {
    return(c(0, design$shards$ends))
  }
  by_rows <- has_row_blocks(fit)
  count <- if (by_rows) nrow(design$x) else sum(penalised_columns(design))
  if (blocks > count) {
    abort(
      "There are more `workers` (", blocks, ") than ", if (by_rows) "rows" else "coefficients",
      " to share among them (", count, ")."
    )
  }
  floor(as.double(count) * (0:blocks) / blocks)
}

# What Rust needs to reach workers that are prepared: a handle of threads, or a relay's functions.
connect_workers <- function(workers) {
  if (!is.null(workers$link)) {
    return(relay_functions(workers$link, seq_len(workers$count)))
  }
  checked(.Call(wrap__adda_threads, field(workers$local, "block")))
}
