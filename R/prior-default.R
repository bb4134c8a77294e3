# The default prior on coefficients: independent normals in the basis of prior-basis.R, widened
# where they would hold back coefficients that the data determine. `?priors` is its manual.

default_slope_sd <- 2.5

# An event of one in a million lies at -14 on the logit scale, which the slopes' 2.5 would resist.
default_intercept_sd <- 10

# Levels that stand in place of the intercept may lie far out together, or one of them alone.
default_level_sd <- 5

# The prior of `columns`, for a linear predictor of about this `center` and `spread`. Gives the
# `mean` of all working coefficients, the `precision` as the entries of its lower triangle, the
# `scales` in force and a `label`. `category` says whose predictor it is among unordered ones.
default_prior <- function(design, center = 0, spread = 1, columns = seq_len(ncol(design$x)),
                          category = 1) {
  basis <- standard_basis(design, columns)
  ones <- basis$constant$columns
  # Without a constant the slopes must reach the response's level too.
  slope_sd <- default_slope_sd * if (basis$constant$exists) spread else sqrt(spread^2 + center^2)
  constant_sd <- spread * if (length(ones) > 1) default_level_sd else default_intercept_sd
  sd <- replace(slope_sd / basis$spread, ones, constant_sd * abs(basis$constant$multipliers))
  mean <- replace(numeric(length(sd)), ones, center * basis$constant$multipliers)
  wider <- widening(design, basis, sd, columns, center, category)
  root <- working_root(design, basis, sd, columns)
  sd[wider$columns] <- sd[wider$columns] * sqrt(diag(wider$covariance %||% diag(0)))
  scales <- list(
    coefficient = colnames(design$x)[columns], mean = mean[columns], sd = unname(sd[columns]),
    widened = columns %in% wider$columns
  )
  parts <- c(
    if (length(columns) > length(ones)) {
      paste0("normal(0, ", signif(slope_sd, 3), " / spread(x)) on slopes")
    },
    if (length(ones) > 0) {
      where <- if (length(ones) > 1) "each level" else "the centred intercept"
      paste0("normal(", signif(center, 3), ", ", signif(constant_sd, 3), ") on ", where)
    },
    if (!is.null(wider)) "wider where the data ask for it"
  )
  list(
    mean = unname(mean * design$scale), precision = root_precision(root, wider),
    scales = new_frame(scales, .set_row_names(length(columns))),
    label = paste(paste(parts, collapse = ", "), "(default)"), flat = FALSE
  )
}

# The entries of the matrix that turns working coefficients, less their mean, into independent
# standard normals.
working_root <- function(design, basis, sd, columns) {
  centred <- if (design$intercept && 1 %in% columns) columns[design$center[columns] != 0]
  root <- sum_entries(
    c(columns, basis$row, rep(1L, length(centred))), c(columns, basis$column, centred),
    c(rep(1, length(columns)), basis$value, -design$center[centred])
  )
  root$value <- unname(root$value / sd[root$row] / design$scale[root$column])
  root
}

# The entries of the lower triangle of root' S^-1 root, where S is the identity but for the
# `covariance` of the `columns` of `wider`.
root_precision <- function(root, wider) {
  apart <- root$row %in% wider$columns
  plain <- lapply(root, `[`, which(!apart)[order(root$row[!apart])])
  # Each entry meets those of its row up to itself.
  meetings <- sequence(rle(plain$row)$lengths)
  first <- rep(seq_along(meetings), meetings)
  second <- first - sequence(meetings) + 1L
  row <- plain$column[first]
  column <- plain$column[second]
  value <- plain$value[first] * plain$value[second]
  if (any(apart)) {
    touched <- unique(root$column[apart])
    block <- matrix(0, length(wider$columns), length(touched))
    place <- cbind(match(root$row[apart], wider$columns), match(root$column[apart], touched))
    block[place] <- root$value[apart]
    block <- crossprod(backsolve(chol(wider$covariance), block, transpose = TRUE))
    lower <- lower.tri(block, diag = TRUE)
    row <- c(row, touched[row(block)[lower]])
    column <- c(column, touched[col(block)[lower]])
    value <- c(value, block[lower])
  }
  sum_entries(pmax(row, column), pmin(row, column), value)
}
