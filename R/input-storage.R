# A design matrix is stored as doubles, as integers, as bytes or as a dgCMatrix. These functions
# take all four, and never expand a whole matrix to doubles.

# What a caller of build_design() can take beyond dense doubles and whole weights.
all_inputs <- c("sparse", "integer", "fractional")

is_sparse <- function(x) isS4(x) && inherits(x, "sparseMatrix")

is_whole <- function(x) is.integer(x) || is.raw(x)

# An integer matrix with more entries than this is kept in bytes if they fit, as markers do.
most_plain_integers <- 2^20

fits_bytes <- function(x) {
  is.integer(x) && length(x) > most_plain_integers && isTRUE(min(x) >= 0 && max(x) <= 255)
}

# These `rows` of such a matrix, after a column of ones if there is an `intercept`.
byte_matrix <- function(x, rows, intercept) {
  bytes <- matrix(as.raw(1), length(rows), ncol(x) + intercept)
  checked(.Call(wrap__copy_to_bytes, list(x = x, rows = as.integer(rows), height = nrow(x)), bytes))
  bytes
}

# Bytes as the integers that they stand for; any other matrix as it is.
as_numbers <- function(x) {
  if (is.raw(x)) storage.mode(x) <- "integer"
  x
}

has_sparse_support <- function() requireNamespace("Matrix", quietly = TRUE)

# A sparse matrix that was read from a file has no methods, not even dim(), until Matrix is loaded.
load_storage <- function(x) {
  if (isS4(x) && !has_sparse_support()) {
    abort("This design is a sparse matrix: install the Matrix package to use it.")
  }
  invisible(x)
}

# Any sparse matrix, also a symmetric, triangular, diagonal or logical one, as a dgCMatrix.
as_sparse_columns <- function(x) {
  methods::as(methods::as(methods::as(x, "CsparseMatrix"), "generalMatrix"), "dMatrix")
}

# The `takes` that admits the storage of `x` alone.
storage_of <- function(x) c(if (is_sparse(x)) "sparse", if (is_whole(x)) "integer")

# `x` in its own storage if the caller `takes` that, and otherwise as dense doubles.
as_storage <- function(x, takes, name) {
  if (is_sparse(x) && !"sparse" %in% takes) {
    check_memory(prod(dim(x)), paste(quoted(name), "as a dense matrix"), "Use bayes_glm()")
    return(as.matrix(x))
  }
  if (is.integer(x) || is.logical(x)) {
    wanted <- if ("integer" %in% takes) "integer" else "double"
    if (wanted == "double") {
      check_memory(prod(dim(x)), paste(quoted(name), "as doubles"), "Use bayes_glm()")
    }
    if (typeof(x) != wanted) storage.mode(x) <- wanted
  }
  x
}

# The matrix as the Rust code reads it.
design_spec <- function(x) if (is_sparse(x)) list(starts = x@p, rows = x@i, values = x@x) else x

dense_block <- function(x, rows = seq_len(nrow(x)), columns = seq_len(ncol(x))) {
  block <- as.matrix(x[rows, columns, drop = FALSE])
  if (!is.double(block)) storage.mode(block) <- "double"
  block
}

# The product of x and `coefficients`, as a plain matrix.
design_times <- function(x, coefficients) {
  if (!is_whole(x)) {
    return(as.matrix(x %*% coefficients))
  }
  coefficients <- as.matrix(coefficients)
  product <- matrix(0, nrow(x), ncol(coefficients))
  for (piece in index_pieces(ncol(x), nrow(x))) {
    product <- product + dense_block(x, columns = piece) %*% coefficients[piece, , drop = FALSE]
  }
  product
}

# The linear predictors of a matrix of draws by coefficients, as a matrix of draws by rows.
times_design <- function(coefficients, x) {
  if (is.null(dim(coefficients))) coefficients <- t(coefficients)
  if (is_sparse(x)) {
    unname(as.matrix(Matrix::tcrossprod(coefficients, x)))
  } else if (is_whole(x) && length(x) > most_plain_integers) {
    t(design_times(x, t(coefficients)))
  } else {
    tcrossprod(coefficients, as_numbers(x))
  }
}

# The product of the transpose of x and `values`, as a plain matrix.
design_crossprod <- function(x, values) {
  if (is_sparse(x)) {
    return(as.matrix(Matrix::crossprod(x, values)))
  }
  if (is.double(x)) {
    return(crossprod(x, values))
  }
  do.call(rbind, lapply(index_pieces(ncol(x), nrow(x)), function(piece) {
    crossprod(dense_block(x, columns = piece), values)
  }))
}

# The column of each stored entry of a sparse matrix.
entry_columns <- function(x) rep.int(seq_len(ncol(x)), diff(x@p))

# Flags the rows that hold an NA. NaN is a failed computation, not a missing value.
incomplete_rows <- function(x) {
  incomplete <- logical(nrow(x))
  if (is_sparse(x)) {
    if (anyNA(x@x)) incomplete[x@i[is.na(x@x) & !is.nan(x@x)] + 1L] <- TRUE
  } else if (anyNA(x)) {
    for (piece in index_pieces(ncol(x), nrow(x))) {
      block <- x[, piece, drop = FALSE]
      incomplete <- incomplete | rowSums(is.na(block) & !is.nan(block)) > 0
    }
  }
  incomplete
}

check_finite_columns <- function(x, frame) {
  if (is_whole(x)) {
    return(invisible())
  }
  for (column in which(!is.finite(if (is_sparse(x)) Matrix::colSums(x) else colSums(x)))) {
    check_finite(x[, column], colnames(x)[column], frame)
  }
}
