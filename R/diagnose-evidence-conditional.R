# The normal law of one point's latent values, whose precision is `weight` times a `gram` plus the
# prior's.
#
# Both functions return a function of that `weight`, the `linear` term, the prior `variances` of the
# shrunk coefficients, and the entries of all the terms' inverses of Lambda. It gives:
#
# active    the latent values that are not exactly zero, to which the rest refers
# log_root  the log determinant of the precision's root
# draw      a function that turns standard normals into values
# distance  a function that gives the sum of squares of the normals behind some values

# Keeps a precision positive definite in spite of rounding, and of differences in place of
# derivatives.
diagonal_inflation <- 1 + 1e-8

# For models without random effects.
dense_conditional <- function(model, gram) {
  function(weight, linear, variances, precisions) {
    active <- which(variances > 0)
    if (length(active) == 0) {
      return(list(active = active, log_root = 0, draw = identity, distance = sum))
    }
    precision <- weight * gram[active, active, drop = FALSE]
    diagonal <- seq.int(1, length(precision), length(active) + 1)
    precision[diagonal] <- diagonal_inflation * precision[diagonal] + 1 / variances[active]
    root <- chol.default(precision)
    center <- backsolve(root, linear[active], transpose = TRUE)
    list(
      active = active, log_root = sum(log(root[diagonal])),
      draw = function(noise) backsolve(root, center + noise),
      distance = function(values) sum((root %*% values - center)^2)
    )
  }
}

# The pattern is analysed once. A value that is exactly zero keeps its place, as a standard normal
# that is tied to nothing.
sparse_conditional <- function(model, gram) {
  places <- latent_places(model)
  size <- places$count
  parts <- precision_parts(model, places, gram)
  cells <- parts$row + (parts$column - 1) * as.double(size)
  pattern <- sort(unique(cells))
  rows <- (pattern - 1) %% size + 1
  columns <- (pattern - 1) %/% size + 1
  values <- parts$value * ifelse(parts$row == parts$column, diagonal_inflation, 1)
  assemble <- Matrix::sparseMatrix(match(cells, pattern), parts$factor, x = values)
  dominant <- ifelse(rows == columns, size, 1)
  precision <- Matrix::sparseMatrix(rows, columns, x = dominant, symmetric = TRUE)
  analysed <- Matrix::Cholesky(precision, LDL = FALSE, super = NA)
  order <- analysed@perm + 1
  function(weight, linear, variances, precisions) {
    on <- replace(rep(TRUE, size), places$shrunk, variances > 0)
    entries <- as.vector(
      assemble %*% c(weight, precisions, 1 / replace(variances, variances == 0, 1))
    )
    if (!all(on)) entries <- ifelse(on[rows] & on[columns], entries, as.double(rows == columns))
    precision@x <- entries
    precision@factors <- list()
    factor <- Matrix::update(analysed, precision)
    mean <- as.vector(Matrix::solve(factor, linear * on))
    whole <- function(values) replace(numeric(size), on, values)
    list(
      active = which(on), log_root = log_root_determinant(factor),
      draw = function(noise) {
        shift <- as.vector(Matrix::solve(factor, whole(noise)[order], system = "Lt"))
        (mean + replace(shift, order, shift))[on]
      },
      distance = function(values) {
        shift <- whole(values) - mean
        sum(shift * as.vector(precision %*% shift))
      }
    )
  }
}

# The entries of the precision's upper triangle, as a sum: each is a `value` times one `factor` out
# of the weight, the entries of the inverses of Lambda, and the shrunk coefficients' prior
# precisions.
precision_parts <- function(model, places, gram) {
  entries <- function(matrix) {
    matrix <- as_sparse_columns(matrix)
    list(row = matrix@i + 1, column = entry_columns(matrix), value = matrix@x)
  }
  part <- function(row, column, value, factor) {
    cbind(row, column, value, factor)[row <= column, , drop = FALSE]
  }
  parts <- list(do.call(part, c(entries(gram), factor = 1)))
  for (index in seq_along(places$effects)) {
    term <- copied_term(model, index)
    ties <- entries(term$structure)
    own <- matrix(places$effects[[index]], term$levels)
    for (second in seq_len(ncol(own))) {
      for (first in seq_len(ncol(own))) {
        factor <- length(parts) + 1
        parts[[factor]] <- part(own[ties$row, first], own[ties$column, second], ties$value, factor)
      }
    }
  }
  shrunk <- places$shrunk
  if (length(shrunk) > 0) {
    parts <- c(parts, list(part(shrunk, shrunk, 1, length(parts) + seq_along(shrunk))))
  }
  as.data.frame(do.call(rbind, parts))
}
