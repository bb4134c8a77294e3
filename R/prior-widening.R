# Widens the default prior where it would hold back coefficients that the data determine. Here the
# coefficients are in units of their first prior, under which they are independent standard normals.

# The data determine a coefficient that lies this many standard errors from zero...
determined_z <- 2.5

# ...or one that they would know to this share of its prior's spread if the others were known,
# provided that they are worth an observation for each coefficient.
determined_error <- 0.25

# The prior stays as it is unless widening it would bring a posterior mean this many standard errors
# nearer to the estimate, or it cuts a standard error by this share.
tolerated_pull <- 0.15
tolerated_cut <- 0.1

# A prior that is widened at all is widened until little more than this is to be gained.
remaining_pull <- 0.03

# The pilot knows no random effects, with which coefficients and their errors are both larger.
mixed_caution <- 5

# The pilot takes at most this many columns. Past a third of that, each of its passes over the rows
# may cost only so many operations, since a sparse design's chains cost much less.
most_pilot_columns <- 300
most_pilot_work <- 1e10

# NULL, or the `places` of the coefficients whose prior is widened, with their new `covariance` and
# the `factors` by which their standard deviations grow. The covariance is the identity plus the
# least multiple of the pilot's that will do. Being the shape of the likelihood, that serves strong
# effects and nearly collinear columns alike.
widening <- function(design, law, basis, sd, columns, center) {
  columns <- pilot_columns(design, basis, columns)
  if (length(columns) == 0) {
    return(NULL)
  }
  transform <- pilot_transform(basis, sd, columns)
  pilot <- if (is.null(law$predictors)) {
    pilot_fit(design, law, columns, transform, basis$constant$exists * center)
  } else {
    multinomial_pilot(design, count_predictors(law), columns, transform)
  }
  if (is.null(pilot)) {
    return(NULL)
  }
  # The pilot may have a constant of its own before the columns.
  places <- coefficient_places(c(rep(NA, ncol(transform) - length(columns)), columns), design, law)
  errors <- sqrt(diag(pilot$covariance))
  rich <- pilot$observations >= length(errors)
  determined <- which(!is.na(places) & pilot$bounded & (
    abs(pilot$estimate) >= determined_z * errors |
      rich & diag(pilot$information) * determined_error^2 >= 1
  ))
  shape <- pilot$covariance[determined, determined, drop = FALSE]
  multiple <- if (length(shape) > 0) widening_multiple(pilot, determined, shape, design$random)
  if (isTRUE(multiple > 0)) {
    covariance <- diag(1, length(determined)) + multiple * shape
    list(places = places[determined], covariance = covariance, factors = sqrt(diag(covariance)))
  }
}

# A design too large for the pilot is tried without the columns of its factors.
pilot_columns <- function(design, basis, columns) {
  rows <- count_rows(design)
  most <- min(most_pilot_columns, max(most_pilot_columns / 3, sqrt(most_pilot_work / rows)))
  if (length(columns) > most) {
    columns <- setdiff(columns, c(which(basis$levels), basis$column[basis$levels[basis$row]]))
  }
  if (length(columns) <= most) columns
}

# The matrix that takes a constant and `columns` to the pilot's columns. If the model's constant is
# not among those, it comes first, with a prior all but flat.
pilot_transform <- function(basis, sd, columns) {
  matrix <- basis_matrix(basis, columns)
  sd <- sd[columns]
  ones <- basis$constant$columns
  if (!basis$constant$exists || length(ones) > 0 && all(ones %in% columns)) {
    return(rbind(0, invert_basis(matrix) * rep(sd, each = length(sd))))
  }
  sd <- c(1e3 * max(sd * basis$spread[columns]), sd)
  invert_basis(rbind(c(1, basis$center[columns]), cbind(0, matrix))) * rep(sd, each = length(sd))
}

widening_multiple <- function(pilot, determined, shape, random) {
  mixed <- !is.null(random)
  errors <- sqrt(diag(shape))
  size <- length(pilot$estimate)
  # The normal approximation to the posterior: its `covariance`, the `pull` of the prior on its
  # mode, and the share that is `cut` from each standard error.
  posterior <- function(multiple) {
    precision <- diag(1, size)
    if (multiple > 0) {
      widened <- diag(1, length(determined)) + multiple * shape
      precision[determined, determined] <-
        if (multiple < Inf) partial_inverse(widened)$inverse else 0
    }
    covariance <- partial_inverse(pilot$information + precision)$inverse
    pull <- -drop(covariance %*% (precision %*% pilot$estimate))[determined] / errors
    list(covariance = covariance, pull = pull, left = sqrt(diag(covariance)[determined]) / errors)
  }
  caution <- if (mixed) mixed_caution else 1
  first <- posterior(0)
  if (caution * max(abs(first$pull), (1 - first$left) * tolerated_pull / tolerated_cut) <=
        tolerated_pull) {
    return(0)
  }
  widest <- posterior(Inf)
  # Under a flat prior the mean of a skewed posterior lies beyond the estimate: some pull is
  # welcome.
  skew <- if (mixed) 0 else pilot$skew(widest$covariance)[determined] / errors
  miss <- function(now) caution * max(abs(now$pull + skew))
  cut <- function(now) caution * max(1 - now$left / widest$left)
  misses <- miss(first)
  cuts <- cut(first)
  multiples <- 0
  # Beyond the last, the identity would be lost in the rounding of the sum.
  for (multiple in (2^(0:40))[2^(0:40) * max(errors)^2 < 1e14]) {
    now <- posterior(multiple)
    misses <- c(misses, miss(now))
    cuts <- c(cuts, cut(now))
    multiples <- c(multiples, multiple)
    if (max(caution * abs(now$pull - widest$pull), cut(now)) < remaining_pull) break
  }
  if (misses[1] <= min(misses) + tolerated_pull && cuts[1] <= tolerated_cut) {
    return(0)
  }
  fair <- cuts <= max(tolerated_cut, min(cuts))
  multiples[which(fair & misses <= min(misses[fair]) + remaining_pull)[1]]
}
