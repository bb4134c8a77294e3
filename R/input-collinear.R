# The message about columns whose coefficients the data cannot tell apart.

note_collinear <- function(design) {
  names <- colnames(design$x)
  first <- constant_values(design)
  # Without an intercept, a constant column other than zero takes its place.
  centred <- design$intercept || isTRUE(design$dropped_intercept)
  idle <- design$constant & (if (centred) seq_along(names) > design$intercept else first == 0)
  if (any(idle)) {
    inform(
      "Constant columns, whose coefficients only the prior decides: ", quoted(names[idle]), "."
    )
  }
  collinear <- collinear_columns(design, which(!idle))
  if (length(collinear) > 0) {
    inform(
      "Collinear columns, whose coefficients only the prior tells apart: ",
      quoted(names[collinear]), "."
    )
  }
  invisible(design)
}

# A row that counts, from which to read the values of constant columns.
constant_values <- function(design) {
  design$shards$means %||% as.double(design$x[which.max(row_counts(design) %||% 1), ])
}

# Those of `columns` that take part in a linear dependence. None are named when they outnumber the
# rows, since then all do.
collinear_columns <- function(design, columns) {
  count <- count_rows(design)
  if (length(columns) < 2 || length(columns) > count) {
    return(integer())
  }
  if (is_sparse(design$x)) {
    return(columns[iterated_dependent_columns(design, counted_rows(design), columns)])
  }
  dependent <- function(most) {
    grams <- by_shard(design, "working_gram", design[c("center", "scale")], columns, most)
    columns[dependent_columns(add_up(grams))]
  }
  # Columns that are independent on a few rows are independent on all.
  few <- 2 * length(columns) + 50
  if (count > 2 * few && length(dependent(few)) == 0) integer() else dependent(count)
}

# The Gram matrix of the working `columns` of dense `rows`, on at `most` so many of them.
working_gram <- function(rows, scaling, columns, most) {
  chosen <- spaced_rows(rows, most)
  gram <- 0
  for (piece in index_pieces(length(chosen), length(columns), max(2^16, 256 * length(columns)))) {
    block <- t(as_numbers(rows$x[chosen[piece], columns, drop = FALSE]))
    gram <- gram + tcrossprod((block - scaling$center[columns]) / scaling$scale[columns])
  }
  gram
}

# Conjugate gradients give up after this many steps, and then name no column.
most_null_steps <- 100

# As dependent_columns(), without a Gram matrix. Conjugate gradients take from an arbitrary vector
# all that the rows can see. What is left is a combination of columns that is zero in every row.
iterated_dependent_columns <- function(design, rows, columns) {
  counted <- replace(numeric(nrow(design$x)), rows, 1)
  center <- design$center[columns]
  scale <- design$scale[columns]
  times_gram <- function(vector) {
    whole <- replace(numeric(ncol(design$x)), columns, vector / scale)
    values <- counted * (design_times(design$x, whole)[, 1] - sum(center * vector / scale))
    (design_crossprod(design$x, values)[columns] - center * sum(values)) / scale / length(rows)
  }
  left <- sin(seq_along(columns)^2)
  direction <- residual <- times_gram(left)
  for (step in seq_len(most_null_steps)) {
    size <- sqrt(sum(left^2))
    if (size < 1e-4) break
    if (sqrt(sum(residual^2)) < 1e-11 * size) {
      return(which(abs(left) > 1e-6 * size))
    }
    image <- times_gram(direction)
    before <- sum(residual^2)
    step_size <- before / sum(direction * image)
    if (!is.finite(step_size)) break
    left <- left - step_size * direction
    residual <- residual - step_size * image
    direction <- residual + sum(residual^2) / before * direction
  }
  integer()
}
