# A crew of workers, as the manager's R code sees it on either back end.
#
# Set-up goes by tasks. The task "load" is the function worker_load(desk, ...), where `desk` is an
# environment that holds what one worker knows. Threads' desks are in this process, and their tasks
# run one after another.

# What belongs to this process and not to a fit: the `crew` that has a fitting call's shards, and
# the state of MPI.
live <- new.env()

# Starts the workers, and ends them when the function whose `frame` this is returns.
open_crew <- function(engine, frame) {
  crew <- list2env(list(size = engine$workers, timeout = engine$timeout))
  do.call(on.exit, list(as.call(list(close_crew, crew)), add = TRUE), envir = frame)
  if (engine$backend == "mpi") {
    recruit_ranks(crew)
  } else {
    crew$desks <- lapply(seq_len(crew$size), new_desk)
  }
  crew
}

close_crew <- function(crew) {
  if (identical(live$crew, crew)) live$crew <- crew$outer
  lapply(crew$desks, worker_clear)
  if (!is.null(crew$link)) release_ranks(crew)
}

new_desk <- function(number) list2env(list(number = number), parent = emptyenv())

# A list of every worker's result of `task`. They share the arguments `...`, and `own(number)` gives
# a list of those that differ.
ask <- function(crew, task, ..., own = NULL) {
  if (!is.null(crew$link)) {
    return(ask_ranks(crew$link, seq_len(crew$size), crew$timeout, task, list(...), own))
  }
  lapply(crew$desks, function(desk) {
    reply <- perform(desk, task, c(list(...), if (!is.null(own)) own(desk$number)))
    if (!is.null(reply$failure)) worker_failed(desk$number, reply$failure)
    reply$value
  })
}

# The `value` of a task, or its `failure` in words.
perform <- function(desk, task, arguments) {
  task <- get(paste0("worker_", task), topenv())
  tryCatch(
    list(value = do.call(task, c(list(desk), arguments), quote = TRUE)),
    error = function(error) list(failure = conditionMessage(error))
  )
}

worker_failed <- function(number, cause) abort("Worker ", number, " failed: ", cause)

add_up <- function(results) Reduce(`+`, results)

field <- function(results, name) lapply(results, `[[`, name)

row_fields <- c("x", "y", "trials", "weights", "offset")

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

# Makes the desk's `worker`. Its block is the desk's shard, or `rows` or `units` of `spec`, each
# given as a start from zero and an end. A thread may share the manager's `model`.
worker_prepare <- function(desk, spec, slowdown, rows = NULL, units = NULL, model = NULL) {
  if (!is.null(desk$shard)) spec[row_fields] <- desk$shard[row_fields]
  if (is.null(model)) {
    model <- build_model(spec = spec, rows = rows)
    on.exit(release(model$handle))
  }
  release(desk$worker)
  request <- list(number = desk$number, units = units, slowdown = slowdown)
  desk$worker <- checked(.Call(wrap__adda_worker, model$handle, request))
  model$report
}

worker_clear <- function(desk) {
  release(desk$worker)
  rm(list = setdiff(names(desk), "number"), envir = desk)
  NULL
}

# Gives each worker its block. Returns the manager's model, with the blocks' `sizes`.
#
# `engine$slowdown` is for tests and benchmarks: how many times as long each worker's draws take.
deal_blocks <- function(crew, fit, spec) {
  by_rows <- fit$family != "gaussian"
  shards <- fit$design$shards
  ends <- if (is.null(shards)) block_ends(fit$design, by_rows, crew$size) else c(0, shards$ends)
  local <- is.null(crew$link)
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
  reports <- ask(crew, "prepare", own = own)
  doubts <- field(reports, "doubt")
  if (all(lengths(doubts) > 0)) abort("On each worker's rows: ", doubts[[1]])
  totals <- add_up(field(reports, "totals"))
  manager <- manager %||% build_model(spec = spec, rows = c(0, 0), totals = totals)
  c(manager, list(sizes = diff(ends)))
}

# Where blocks of equal size end, after a leading zero.
block_ends <- function(design, by_rows, workers) {
  count <- if (by_rows) nrow(design$x) else sum(penalised_columns(design))
  if (workers > count) {
    abort(
      "There are more `workers` (", workers, ") than ", if (by_rows) "rows" else "coefficients",
      " to share among them (", count, ")."
    )
  }
  floor(as.double(count) * (0:workers) / workers)
}

# What Rust needs to reach workers that are prepared: a handle of threads, or a relay's functions.
connect_crew <- function(crew) {
  if (!is.null(crew$link)) {
    return(relay_functions(crew$link, seq_len(crew$size)))
  }
  checked(.Call(wrap__adda_threads, field(crew$desks, "worker")))
}
