# The prior on the coefficients, on the working scale: that of columns (x - center) / scale.

default_slope_sd <- 2.5

# An event of one in a million lies at -14 on the logit scale, which the slopes' 2.5 would resist.
default_intercept_sd <- 10

# Gives the `mean` and full `precision` on the working scale, whether the prior is `flat`, and a
# `label`. The default prior follows the response's centre and spread.
coefficient_prior <- function(prior, design, response_center = 0, response_scale = 1) {
  size <- ncol(design$x)
  if (!is.null(prior)) check_prior(prior, "prior", c("normal", "flat"))
  check_memory(
    size^2, paste("A dense system of", size, "by", size, "coefficients"),
    "Use fewer columns or a shrinkage model such as bayes_lasso()"
  )
  if (identical(prior$kind, "flat")) {
    return(list(mean = numeric(size), precision = diag(0, size), flat = TRUE, label = "flat"))
  }
  working <- if (is.null(prior)) {
    default_prior(design, response_center, response_scale)
  } else {
    c(working_prior(normal_moments(prior, colnames(design$x)), design), label = prior_label(prior))
  }
  note_collinear(design)
  c(working, flat = FALSE)
}

default_prior <- function(design, center, spread) {
  size <- ncol(design$x)
  mean <- numeric(size)
  # Without an intercept the slopes must reach the response's level too.
  slope_sd <- default_slope_sd * if (design$intercept) spread else sqrt(spread^2 + center^2)
  sd <- rep(slope_sd, size)
  label <- paste0("normal(0, ", signif(slope_sd, 3), " / sd(x))")
  if (design$intercept) {
    mean[1] <- center
    sd[1] <- default_intercept_sd * spread
    label <- paste0(
      if (size > 1) paste0(label, " on slopes, "),
      "normal(", signif(center, 3), ", ", signif(sd[1], 3), ") on the centred intercept"
    )
  } else {
    # A constant column has no spread, so its value sets its units.
    level <- abs(constant_values(design))
    sd <- sd / ifelse(design$constant & level > 0, level, 1)
  }
  list(mean = mean, precision = diag(1 / sd^2, size), label = paste(label, "(default)"))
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
  if (!all(is.finite(precision))) abort("`prior` is too narrow for the scale of the predictors.")
  list(mean = mean * design$scale, precision = (precision + t(precision)) / 2)
}
