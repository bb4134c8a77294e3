# The rows of a design: what each holds, how much it counts, and passes over them.

# What a family's reader may give for each row.
response_fields <- c("y", "upper", "trials", "weights")

# All that a design has for each row beside `x`.
row_value_fields <- c(response_fields, "offset")

design_rows <- function(design, rows) {
  for (name in c("x", row_value_fields)) {
    design[[name]] <- take_rows(design[[name]], rows)
  }
  design$frame <- structure(frame_rows(design$frame, rows), terms = design$terms)
  if (!is.null(design$by_row)) design$by_row <- lapply(design$by_row, take_rows, rows)
  design
}

# The number of observations that each row stands for, or NULL if it is one throughout.
row_counts <- function(design) {
  if (is.null(design$trials)) design$weights else design$trials * (design$weights %||% 1)
}

# The same, with the ones spelt out.
counts_by_row <- function(design) row_counts(design) %||% rep(1, nrow(design$x))

# The rows that stand for at least one observation.
counted_rows <- function(design) {
  counts <- row_counts(design)
  if (is.null(counts)) seq_len(nrow(design$x)) else which(counts > 0)
}

# How many those are, in this process or in all shards.
count_rows <- function(design) design$shards$rows %||% length(counted_rows(design))

# At `most` so many of those in this process, evenly spaced.
spaced_rows <- function(design, most) {
  rows <- counted_rows(design)
  if (length(rows) > most) rows[spaced(length(rows), most)] else rows
}

in_shards <- function(fit) !is.null(fit$design$shards)

has_fractional_weights <- function(design) {
  any(design$weights %% 1 != 0, design$shards[["fractional"]])
}

# Whether each row stands for as many rows as its weight.
has_frequencies <- function(design) !is.null(design$weights) && !has_fractional_weights(design)

# For each observation, its row of the design. Of more than `most`, evenly spaced ones.
loo_units <- function(design, most = Inf) {
  rows <- counted_rows(design)
  if (!has_frequencies(design)) {
    return(rows)
  }
  ends <- cumsum(design$weights[rows])
  total <- ends[length(ends)]
  units <- round(seq(1, total, length.out = min(total, max(most, length(rows)))))
  rows[findInterval(units - 1, ends) + 1]
}

# A list of what the function called `task` gives for each shard; local rows are one shard.
by_shard <- function(design, task, ...) {
  if (is.null(design$shards)) list(get(task)(design, ...)) else ask(live$workers, "rows", task, ...)
}

worker_rows <- function(worker, task, ...) get(task)(worker$shard, ...)

# A function(task, ...) that gives the totals of a task's list of sums. The task reads what the
# function called `prepare` makes of the rows and the list of `arguments`. That is made once for
# local rows. Workers make it for each task, so that they keep no second copy of their shard.
prepared_sums <- function(design, prepare, arguments) {
  if (is.null(design$shards)) {
    prepared <- do.call(prepare, c(list(design), arguments), quote = TRUE)
    return(function(task, ...) get(task)(prepared, ...))
  }
  function(task, ...) {
    parts <- by_shard(design, "shard_sums", prepare, arguments, task, ...)
    Reduce(function(first, second) Map(`+`, first, second), parts)
  }
}

shard_sums <- function(rows, prepare, arguments, task, ...) {
  prepared_sums(rows, prepare, arguments)(task, ...)
}
