# The default chain on sharded data. The manager runs it, and the workers sum over their rows.

# Whether a fit's workers serve that chain, and not ADDA.
runs_default_chain <- function(engine) isTRUE(engine[["default_chain"]])

# As adda_stepper(), for that chain.
default_chain_stepper <- function(workers, fit, request, frame) {
  spec <- model_spec(fit)
  pooled <- pooled_responses(fit$design)
  if (!is.null(response_law(fit)$thresholds)) spec$family$vectors$counts <- category_counts(pooled)
  ask(workers, "pack", spec = spec)
  # The manager's own rows are the stand-ins, at the centre of the columns.
  pooled$x[] <- rep(spec$center, each = nrow(pooled$x))
  spec <- with_rows_of(pooled, spec)
  tally <- new_tally(workers$count)
  exchange <- function(queries) {
    tryCatch(exchange_queries(workers, queries, tally), error = as_relayed_failure)
  }
  sizes <- diff(block_ends(fit, workers$count))
  manager <- checked(.Call(wrap__shards_manager, exchange, list(spec = spec, sizes = sizes)))
  at_end_of(frame, release, manager)
  function(stretch) {
    on.exit(new_tally(workers$count, tally))
    c(checked(.Call(wrap__shards_advance, manager, exchange, stretch)), as.list(tally))
  }
}

new_tally <- function(count, tally = new.env()) {
  list2env(list(updates = numeric(count), waiting = numeric(count)), tally)
}

# Each worker's answers. Workers in this process take turns, each with all the threads.
exchange_queries <- function(workers, queries, tally) {
  started <- now()
  cores <- if (is.null(workers$link)) workers$count else 1
  replies <- ask(workers, "answer", queries = queries, cores = cores)
  slowest <- which.max(unlist(field(replies, "seconds")))
  tally$waiting[slowest] <- tally$waiting[slowest] + now() - started
  tally$updates <- tally$updates + length(queries)
  field(replies, "answers")
}

# Makes the worker's `block`, which answers the manager's queries from its shard.
worker_pack <- function(worker, spec) {
  release(worker$block)
  worker$block <- checked(.Call(wrap__shard_new, list(spec = with_rows_of(worker$shard, spec))))
  NULL
}

# A pass over fewer entries of the design than this is over before another thread has started.
fewest_entries_to_share <- 1e5

worker_answer <- function(worker, queries, cores) {
  started <- now()
  cores <- min(cores, ceiling(length(worker$shard$x) / fewest_entries_to_share))
  request <- list(queries = queries, cores = max(cores, 1))
  answers <- checked(.Call(wrap__shard_answers, worker$block, request))
  list(answers = answers, seconds = now() - started)
}
