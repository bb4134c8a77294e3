# The prior on the coefficients, on the working scale: that of columns (x - center) / scale.

# A dense design of up to this many columns keeps its prior's precision as a whole matrix.
most_dense_precision <- 500

# A default, flat or normal prior of one linear predictor: the `mean` of the working coefficients,
# their `precision` (a matrix, or the entries of its lower triangle) and a `label`.
coefficient_prior <- function(prior, design, law, location) {
  size <- ncol(design$x)
  working <- switch(prior$kind %||% "default",
    default = default_prior(design, law, location),
    flat = list(mean = numeric(size), precision = sum_entries(NULL, NULL, NULL), label = "flat"),
    normal = {
      moments <- normal_moments(prior, colnames(design$x))
      c(working_prior(moments, design), label = prior_label(prior))
    }
  )
  if (size <= most_dense_precision && !is_sparse(design$x)) {
    working$precision <- precision_matrix(working$precision, size)
  }
  if (!identical(prior$kind, "flat")) note_collinear(design)
  working
}

# A precision in either form, as a whole matrix or as the entries of its lower triangle.
precision_matrix <- function(precision, size) {
  if (is.matrix(precision)) {
    return(precision)
  }
  whole <- diag(0, size)
  whole[cbind(precision$row, precision$column)] <- precision$value
  whole[cbind(precision$column, precision$row)] <- precision$value
  whole
}

precision_triplets <- function(precision) {
  if (!is.matrix(precision)) {
    return(precision)
  }
  place <- unname(which(precision != 0 & lower.tri(precision, diag = TRUE), arr.ind = TRUE))
  list(row = place[, 1], column = place[, 2], value = precision[place])
}

# The `mean` and `precision` of prior_normal() for the coefficients called `names`.
normal_moments <- function(prior, names) {
  size <- length(names)
  precision <- prior$precision
  if (is.null(precision)) {
    precision <- diag(1 / by_coefficient(prior$sd, names, "sd")^2, size)
  } else if (length(precision) == 1) {
    precision <- diag(precision[1], size)
  } else if (nrow(precision) != size) {
    abort(
      "The prior's `precision` is ", nrow(precision), " by ", nrow(precision), ", but there are ",
      size, " coefficients: ", quoted(names), "."
    )
  } else {
    position <- stats::setNames(seq_len(size), rownames(precision) %||% colnames(precision))
    position <- by_coefficient(position, names, "precision")
    precision <- unname(precision[position, position])
  }
  list(mean = by_coefficient(prior$mean, names, "mean"), precision = precision)
}

# One of `values` for each coefficient: recycled, in order, or by name.
by_coefficient <- function(values, names, argument) {
  given <- names(values)
  problem <- function(...) {
    abort("The prior's `", argument, "` ", ..., ". The coefficients are ", quoted(names), ".")
  }
  if (!any(nzchar(given))) {
    if (!length(values) %in% c(1, length(names))) {
      problem("has ", length(values), " values, not 1 or ", length(names))
    }
    return(rep_len(unname(values), length(names)))
  }
  named <- match_labels(given, names)
  given[!is.na(named)] <- names[named[!is.na(named)]]
  unknown <- setdiff(given, c(names, ""))
  if (length(unknown) > 0) problem("names ", quoted(unknown), ", which the model lacks")
  if (anyDuplicated(given)) problem("repeats a name, or has several values without one")
  position <- match(names, given, nomatch = match("", given))
  if (anyNA(position)) {
    problem("lacks ", quoted(names[is.na(position)]), "; a value without a name covers the rest")
  }
  unname(values[position])
}

# The user's coefficients are T w for working ones w, with T = (I - e1 center') diag(1 / scale).
# So w has mean T^-1 mean and precision T' precision T.
working_prior <- function(moments, design) {
  mean <- moments$mean
  precision <- moments$precision
  if (design$intercept) {
    mean[1] <- mean[1] + sum(design$center * mean)
    precision <- precision - outer(precision[, 1], design$center)
    precision <- precision - outer(design$center, precision[1, ])
  }
  precision <- precision / outer(design$scale, design$scale)
  check_working_precision(precision)
  list(mean = mean * design$scale, precision = (precision + t(precision)) / 2)
}

check_working_precision <- function(values) {
  if (!all(is.finite(values))) abort("`prior` is too narrow for the scale of the predictors.")
}
