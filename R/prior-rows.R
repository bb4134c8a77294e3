# Sums over the rows of a design, for the default prior. Each adds over shards, so that sharded data
# get the prior that the same rows would get in one place.

# A list of what the function called `task` gives for each shard; local rows are one shard.
by_shard <- function(design, task, ...) {
  if (is.null(design$shards)) list(get(task)(design, ...)) else ask(live$workers, "rows", task, ...)
}

worker_rows <- function(worker, task, ...) get(task)(worker$shard, ...)

# A `variable` is the sum of the design's `columns` times its `multipliers`, or a single column.
# Gives its `values` in the rows that count, with their `counts` unless those are all one. The zeros
# of a sparse column are one value.
variable_values <- function(rows, variable) {
  x <- rows$x
  counts <- row_counts(rows)
  column <- variable$columns
  if (is.null(variable$multipliers) && is_sparse(x)) {
    stored <- x@p[column] + seq_len(x@p[column + 1] - x@p[column])
    kept <- counts[x@i[stored] + 1L] %||% rep(1, length(stored))
    zeros <- if (length(stored) < nrow(x)) sum(counts %||% nrow(x)) - sum(kept) else 0
    values <- c(x@x[stored], 0)
    counts <- c(kept, zeros)
  } else if (is.null(variable$multipliers)) {
    values <- as.double(x[, column])
  } else {
    values <- drop(design_times(x[, column, drop = FALSE], variable$multipliers))
    inside <- within_limits(rows, variable$limits)
    if (!all(inside)) counts <- (counts %||% 1) * inside
  }
  if (is.null(counts)) {
    return(list(values = values))
  }
  list(values = values[counts > 0], counts = counts[counts > 0])
}

# Flags the rows in which each of the `column`s lies between its `lower` and `upper` limit.
within_limits <- function(rows, limits) {
  inside <- rep(TRUE, nrow(rows$x))
  for (index in seq_along(limits$column)) {
    values <- as.vector(rows$x[, limits$column[index]])
    inside <- inside & values >= limits$lower[index] & values <= limits$upper[index]
  }
  inside
}

# The `lowest`, `highest` and commonest value of a variable, and the share of the rows that have it.
variable_outline <- function(rows, variable) {
  data <- variable_values(rows, variable)
  values <- data$values
  if (length(values) == 0) {
    return(c(lowest = Inf, highest = -Inf, commonest = 0, share = 0))
  }
  first <- match(values, values)
  totals <- if (is.null(data$counts)) {
    tabulate(first)
  } else {
    replace(numeric(length(first)), unique(first), rowsum(data$counts, first, reorder = FALSE))
  }
  top <- which.max(totals)
  c(
    lowest = min(values), highest = max(values), commonest = values[top],
    share = totals[top] / sum(totals)
  )
}

# Over the values within `limits`: their count, the count of those that differ from `origin`, and
# the sums of their distances from it and of the squares of those.
variable_sums <- function(rows, variable, origin, limits) {
  data <- variable_values(rows, variable)
  inside <- data$values >= limits[1] & data$values <= limits[2]
  away <- data$values[inside] - origin
  counts <- data$counts[inside]
  if (is.null(counts)) {
    return(c(length(away), sum(away != 0), sum(away), sum(away^2)))
  }
  c(sum(counts), sum(counts[away != 0]), sum(counts * away), sum(counts * away^2))
}

# A few rows with the cross products of a constant and `columns`, over the rows within `limits`.
# Unlike the cross products themselves they keep the digits in which powers of a year differ.
column_root <- function(rows, columns, limits) {
  kept <- which(within_limits(rows, limits))
  counts <- row_counts(rows)
  root <- matrix(0, 1, length(columns) + 1)
  for (piece in index_pieces(length(kept), length(columns))) {
    block <- cbind(1, dense_block(rows$x, kept[piece], columns))
    if (!is.null(counts)) block <- block * sqrt(counts[kept[piece]])
    factored <- qr(rbind(root, block, deparse.level = 0), LAPACK = TRUE)
    root <- unname(qr.R(factored)[, order(factored$pivot), drop = FALSE])
  }
  root
}
