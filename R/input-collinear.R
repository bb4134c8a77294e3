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
  if (!is.null(design$shards)) {
    return(sharded_collinear_columns(design, columns))
  }
  rows <- counted_rows(design)
  if (length(columns) < 2 || length(columns) > length(rows)) {
    return(integer())
  }
  if (is_sparse(design$x)) {
    return(columns[iterated_dependent_columns(design, rows, columns)])
  }
  # Columns that are independent on a few rows are independent on all.
  few <- 2 * length(columns) + 50
  if (length(rows) > 2 * few) {
    sample <- rows[spaced(length(rows), few)]
    if (length(dependent_columns(working_gram(design, sample, columns))) == 0) {
      return(integer())
    }
  }
  columns[dependent_columns(working_gram(design, rows, columns))]
}

working_gram <- function(design, rows, columns) {
  if (is_sparse(design$x)) {
    return(sparse_gram(design, rows, columns))
  }
  gram <- 0
  for (piece in index_pieces(length(rows), length(columns), max(2^16, 256 * length(columns)))) {
    block <- t(as_numbers(design$x[rows[piece], columns, drop = FALSE]))
    gram <- gram + tcrossprod((block - design$center[columns]) / design$scale[columns])
  }
  gram
}

# Centring after the product loses digits only where a column has few zeros, and such a column is
# centred before it.
sparse_gram <- function(design, rows, columns) {
  x <- as_numbers(design$x[rows, columns, drop = FALSE])
  center <- design$center[columns]
  full <- diff(x@p) > length(rows) / 2 & center != 0
  if (any(full)) {
    ones <- as_sparse_columns(matrix(1, length(rows)))
    x <- x - ones %*% as_sparse_columns(t(center * full))
    center[full] <- 0
  }
  sums <- Matrix::colSums(x) - length(rows) * center / 2
  gram <- as.matrix(Matrix::crossprod(x)) - outer(sums, center) - outer(center, sums)
  gram / outer(design$scale[columns], design$scale[columns])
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
    length <- before / sum(direction * image)
    if (!is.finite(length)) break
    left <- left - length * direction
    residual <- residual - length * image
    direction <- residual + sum(residual^2) / before * direction
  }
  integer()
}
