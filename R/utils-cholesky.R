# Cross products that may be singular, by a pivoted Cholesky factor.

# The `root` of `gram / scales`, which has a unit diagonal; the columns that it `kept`, as many as
# its `rank`; and which are `aliased`: those left over, with those that reproduce them.
pivoted_root <- function(gram, tolerance) {
  size <- round(sqrt(length(gram)))
  diagonal <- seq_len(size) * (size + 1) - size
  scales <- tcrossprod(sqrt(pmax.int(gram[diagonal], .Machine$double.xmin)))
  root <- suppressWarnings(chol.default(gram / scales, pivot = TRUE, tol = tolerance))
  rank <- attr(root, "rank")
  leading <- seq_len(rank)
  kept <- attr(root, "pivot")[leading]
  aliased <- rep(rank < size, size)
  if (rank > 0 && rank < size) {
    loadings <- backsolve(root, root[leading, -leading, drop = FALSE], rank)
    aliased[kept] <- rowSums(abs(loadings)) > 1e-5
  }
  list(root = root, scales = scales, rank = rank, kept = kept, aliased = aliased)
}

# The columns that take part in a linear dependence.
dependent_columns <- function(gram) which(pivoted_root(gram, 1e-11)$aliased)

# The `inverse` of the part of `information` that has full `rank`, padded with zeros; its diagonal,
# the `variances`; and which coefficients are `aliased`: free to move together at no loss.
partial_inverse <- function(information) {
  part <- pivoted_root(information, 1e-13)
  inverse <- 0 * part$scales
  if (part$rank > 0) inverse[part$kept, part$kept] <- chol2inv(part$root, part$rank)
  inverse <- inverse / part$scales
  c(list(inverse = inverse, variances = diag(inverse, names = FALSE)), part[c("rank", "aliased")])
}
