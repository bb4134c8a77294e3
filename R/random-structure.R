# Known matrices between the levels of a group, turned into sparse precisions.

# An entry of an inverse below this share of its row's and column's diagonals is rounding error.
# Dropping such entries recovers the sparse inverse of a pedigree or an autoregression.
rounding_share <- 1e-13

# Refuses anything but a list whose names are among `groups`.
check_by_group <- function(values, name, groups, wanted) {
  given <- names(values)
  listed <- inherits(values, c("list", "damcmc_varcorr", "VarCorr.merMod"))
  if (!listed || length(unique(given)) != length(values)) {
    refuse(name, paste(wanted, "named by grouping factor"), values)
  }
  if (!all(given %in% groups)) {
    abort(
      quoted(name), " names ", quoted(setdiff(given, groups)), ", but the grouping factors are ",
      quoted(unique(groups)), "."
    )
  }
}

# For each group that has one, its `levels` and the lower triangle of the `precision`.
read_structures <- function(structure, groups) {
  if (is.null(structure)) {
    return(list())
  }
  check_by_group(structure, "structure", groups, "a list of matrices")
  Map(read_structure, structure, paste0("structure$", names(structure), recycle0 = TRUE))
}

read_structure <- function(value, name) {
  marked <- is.list(value) && identical(names(value), "precision")
  value <- square_matrix(if (marked) value$precision else value, name)
  levels <- structure_levels(value, name)
  if (!is.null(colnames(value)) && !is.null(rownames(value))) {
    value <- value[, match(rownames(value), colnames(value)), drop = FALSE]
  }
  read <- if (is.matrix(value)) dense_precision else sparse_precision
  list(levels = levels, precision = read(value, name, marked))
}

# A plain matrix, or a sparse one.
square_matrix <- function(value, name) {
  if (inherits(value, c("denseMatrix", "data.frame"))) value <- as.matrix(value)
  if (!(is.matrix(value) || inherits(value, "sparseMatrix")) || nrow(value) != ncol(value)) {
    refuse(name, "a square covariance matrix, or list(precision = ) of its inverse", value)
  }
  value
}

structure_levels <- function(value, name) {
  levels <- rownames(value) %||% colnames(value)
  if (is.null(levels) || anyNA(levels) || anyDuplicated(trim_text(levels))) {
    abort(quoted(name), " needs distinct row names, by which its rows are matched to the levels.")
  }
  if (!setequal(levels, colnames(value) %||% levels)) {
    abort(quoted(name), " must have the same names on its rows and its columns.")
  }
  as_utf8(levels)
}

dense_precision <- function(value, name, marked) {
  check_memory(6 * length(value), paste("Inverting", quoted(name)), "Give a sparse precision")
  value <- unname(check_positive_definite(value, name))
  if (!marked) value <- chol2inv(chol(value))
  lower_entries(value, seq_len(ncol(value)), if (marked) numeric(ncol(value)) else diag(value))
}

# The entries on or below the diagonal in some `columns` of a matrix that has this `diagonal`.
lower_entries <- function(values, columns, diagonal) {
  kept <- which(abs(values) > rounding_share * outer(sqrt(diagonal), sqrt(diagonal[columns])), TRUE)
  kept <- kept[kept[, 1] >= columns[kept[, 2]], , drop = FALSE]
  list(row = unname(kept[, 1]), column = columns[kept[, 2]], value = as.double(values[kept]))
}

sparse_precision <- function(value, name, marked) {
  value <- as_sparse_columns(value)
  dimnames(value) <- list(NULL, NULL)
  if (!all(is.finite(value@x))) refuse(name, "a square matrix of finite numbers", value)
  if (!Matrix::isSymmetric(value, tol = 1e-8)) abort(quoted(name), " must be symmetric.")
  value <- Matrix::forceSymmetric(Matrix::drop0(value), "L")
  # A singular matrix, such as an intrinsic autoregression, can pass the factorisation by rounding.
  # So the matrix must stay positive definite when its diagonal shrinks a little.
  sparse_factor(value - Matrix::Diagonal(x = 1e-12 * Matrix::diag(value)), name)
  if (marked) {
    return(list(row = value@i + 1L, column = entry_columns(value), value = value@x))
  }
  invert_by_columns(sparse_factor(value, name), Matrix::diag(value), name)
}

sparse_factor <- function(value, name) {
  result <- tryCatch(suppressWarnings(Matrix::Cholesky(value, LDL = FALSE)), error = identity)
  if (inherits(result, "error")) abort(quoted(name), " must be positive definite.")
  result
}

# The inverse a few columns at a time, so that it is never held as a dense matrix.
invert_by_columns <- function(factor, variances, name) {
  size <- length(variances)
  pieces <- list()
  for (columns in index_pieces(size, size)) {
    units <- unit_columns(size, columns)
    # The inverse's diagonal is at least 1 / variance.
    piece <- lower_entries(as.matrix(Matrix::solve(factor, units)), columns, 1 / variances)
    pieces <- c(pieces, list(piece))
    entries <- sum(lengths(lapply(pieces, `[[`, "value")))
    check_memory(6 * entries, paste("The inverse of", quoted(name)), "Give a sparse precision")
  }
  lapply(c(row = "row", column = "column", value = "value"), function(field) {
    unlist(lapply(pieces, `[[`, field))
  })
}

# A function that multiplies a matrix by a square root of a term's known covariance between levels,
# or by that root's `transpose`.
structure_root <- function(term, transpose = FALSE) {
  entries <- term$precision
  size <- length(term$levels)
  if (!has_sparse_support() || length(entries$value) > size^2 / 10) {
    root <- chol(replace(matrix(0, size, size), cbind(entries$column, entries$row), entries$value))
    return(function(values) backsolve(root, values, transpose = transpose))
  }
  lower <- Matrix::sparseMatrix(entries$row, entries$column, x = entries$value, symmetric = TRUE)
  factor <- Matrix::Cholesky(lower, LDL = FALSE)
  systems <- if (transpose) c("P", "L") else c("Lt", "Pt")
  function(values) {
    for (system in systems) values <- Matrix::solve(factor, values, system = system)
    as.matrix(values)
  }
}

# The mean variance of a term's levels, as a multiple of Lambda. Of more than `most` levels, each of
# which costs a solve, evenly spaced ones stand for all.
structure_variance <- function(term, most = Inf) {
  if (is.null(term$precision)) {
    return(1)
  }
  size <- length(term$levels)
  levels <- spaced(size, most)
  root <- structure_root(term, transpose = TRUE)
  squares <- vapply(index_pieces(length(levels), size), function(piece) {
    sum(root(unit_columns(size, levels[piece]))^2)
  }, 0)
  sum(squares) / length(levels)
}

# These `columns` of the identity matrix.
unit_columns <- function(size, columns) {
  replace(matrix(0, size, length(columns)), cbind(columns, seq_along(columns)), 1)
}
