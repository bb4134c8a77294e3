# The moments of a design's columns, and the working columns that they define.

# The mean and standard deviation of each column, were each row repeated `counts` times.
column_moments <- function(x, counts = NULL) {
  # Weights that add up to less than one row would shrink the spread.
  if (!is.null(counts) && sum(counts) > 0 && sum(counts) < 1) counts <- counts / sum(counts)
  if (is_sparse(x)) {
    return(sparse_moments(x, counts))
  }
  checked(.Call(wrap__column_moments, list(x = x, rows = nrow(x), counts = counts)))
}

# Squares are summed about the mean, and the zeros enter by their number. Columns with few zeros,
# where that number could be lost to rounding, are read as dense ones.
sparse_moments <- function(x, counts) {
  weights <- counts %||% rep(1, nrow(x))
  total <- sum(weights)
  sums <- function(values) {
    x@x <- values
    as.vector(design_crossprod(x, weights))
  }
  mean <- sums(x@x) / total
  zeros <- total - sums(rep(1, length(x@x)))
  squares <- sums((x@x - rep.int(mean, diff(x@p)))^2) + pmax(zeros, 0) * mean^2
  moments <- list(mean = mean, sd = sqrt(squares / max(total - 1, 1)))
  full <- which(zeros < 1e-3 * total)
  for (piece in index_pieces(length(full), nrow(x))) {
    exact <- column_moments(dense_block(x, columns = full[piece]), counts)
    moments$mean[full[piece]] <- exact$mean
    moments$sd[full[piece]] <- exact$sd
  }
  moments
}

# The `center` and `scale` that define the working columns, and which columns are `constant`.
# Columns are `centred` where an intercept, or an ordinal model's thresholds, absorb the shift.
column_scaling <- function(x, counts, intercept, moments = column_moments(x, counts),
                           centred = intercept) {
  # A spread of a few roundings is no variation.
  constant <- moments$sd <= 4 * .Machine$double.eps * abs(moments$mean)
  scale <- replace(moments$sd, constant, 1)
  extreme <- !(is.finite(scale) & scale > 1e-100 & scale < 1e100 & abs(moments$mean) < 1e100)
  if (any(extreme)) {
    abort("The values of ", quoted(colnames(x)[extreme]), " are too large or small: rescale them.")
  }
  center <- if (centred) moments$mean else numeric(ncol(x))
  if (intercept) center[1] <- 0
  list(center = center, scale = scale, constant = constant)
}
