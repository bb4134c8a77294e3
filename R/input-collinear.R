# The message about columns whose coefficients the data cannot tell apart.

note_collinear <- function(design) {
  names <- colnames(design$x)
  first <- constant_values(design)
  # Without an intercept, a constant column other than zero takes its place.
  idle <- design$constant & (if (design$intercept) seq_along(names) > 1 else first == 0)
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
  design$shards$means %||% unname(design$x[which.max(row_counts(design) %||% 1), ])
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
  gram <- 0
  for (piece in index_pieces(length(rows), length(columns), max(2^16, 256 * length(columns)))) {
    block <- t(design$x[rows[piece], columns, drop = FALSE])
    gram <- gram + tcrossprod((block - design$center[columns]) / design$scale[columns])
  }
  gram
}

# The columns that a pivoted Cholesky factor leaves over, with those that reproduce them.
dependent_columns <- function(gram) {
  norms <- sqrt(pmax(diag(gram), .Machine$double.xmin))
  root <- suppressWarnings(chol(gram / outer(norms, norms), pivot = TRUE, tol = 1e-11))
  basis <- seq_len(attr(root, "rank"))
  if (length(basis) == ncol(gram)) {
    return(integer())
  }
  if (length(basis) == 0) {
    return(seq_len(ncol(gram)))
  }
  loadings <- backsolve(root[basis, basis, drop = FALSE], root[basis, -basis, drop = FALSE])
  sort(attr(root, "pivot")[c(rowSums(abs(loadings)) > 1e-5, rep(TRUE, ncol(loadings)))])
}
