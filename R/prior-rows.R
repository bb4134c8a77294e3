# The default prior's passes over the rows of a design. Their results add over shards, so that
# sharded data get the prior that the same rows would get in one place.

# The start of a request to Rust. A row counts `weights` times.
rows_request <- function(x, y, weights) {
  size <- ncol(x)
  list(
    x = design_spec(x), y = y, weights = weights, intercept = FALSE, center = numeric(size),
    scale = rep(1, size)
  )
}

# For each of `columns`, sums over its values within `reach` of `origin`: see ColumnSums in Rust.
# Given a `blend`, the one column is the blend's `columns` times its `multipliers`, in the rows
# within its `limits`.
shard_column_sums <- function(rows, columns, origin, reach, blend = NULL) {
  x <- rows$x
  counts <- row_counts(rows)
  if (!is.null(blend)) {
    x <- design_times(x[, blend$columns, drop = FALSE], blend$multipliers)
    if (length(blend$limits$column) > 0) {
      counts <- (counts %||% 1) * within_limits(rows, blend$limits)
    }
  }
  checked(.Call(wrap__column_sums, c(rows_request(x, rows$y, counts), list(
    columns = as.integer(columns), origin = origin, reach = rep_len(reach, length(columns))
  ))))
}

# The same over all shards. `candidates` has a vector from each.
column_sums <- function(design, ...) {
  parts <- by_shard(design, "shard_column_sums", ...)
  sums <- c(parts[[1]], list(candidates = field(parts, "candidate")))
  for (part in parts[-1]) {
    for (name in c("count", "others", "sum", "squares")) sums[[name]] <- sums[[name]] + part[[name]]
    sums$lowest <- pmin(sums$lowest, part$lowest)
    sums$highest <- pmax(sums$highest, part$highest)
  }
  sums
}

# Flags the rows in which each `column` lies within `reach` of its `origin`.
within_limits <- function(rows, limits) {
  inside <- rep(TRUE, nrow(rows$x))
  for (index in seq_along(limits$column)) {
    values <- as.double(rows$x[, limits$column[index]])
    inside <- inside & abs(values - limits$origin[index]) <= limits$reach[index]
  }
  inside
}

# A few rows with the cross products of a constant and `columns`, over the rows within `limits`.
# Unlike the cross products themselves they keep the digits in which powers of a year differ.
column_root <- function(rows, columns, limits) {
  kept <- which(within_limits(rows, limits))
  counts <- row_counts(rows)
  root <- matrix(0, 1, length(columns) + 1)
  for (piece in index_pieces(length(kept), length(columns))) {
    block <- cbind(1, unname(dense_block(rows$x, kept[piece], columns)))
    if (!is.null(counts)) block <- block * sqrt(counts[kept[piece]])
    factored <- qr(rbind(root, block, deparse.level = 0), LAPACK = TRUE)
    root <- qr.R(factored)[, order(factored$pivot), drop = FALSE]
  }
  root
}
