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

# NULL, or the `columns` whose prior is widened, with their new `covariance`: the identity plus the
# least multiple of the pilot's covariance matrix that will do. Being the shape of the likelihood,
# that serves strong effects and nearly collinear columns alike.
widening <- function(design, basis, sd, columns, center, category) {
  columns <- pilot_columns(design, basis, columns)
  pilot <- if (length(columns) > 0) standard_pilot(design, basis, sd, columns, center, category)
  if (is.null(pilot)) {
    return(NULL)
  }
  errors <- sqrt(diag(pilot$covariance))
  rich <- pilot$observations >= length(errors)
  own <- seq_along(errors) > length(errors) - length(columns)
  determined <- which(own & pilot$bounded & (
    abs(pilot$estimate) >= determined_z * errors |
      rich & diag(pilot$information) * determined_error^2 >= 1
  ))
  if (length(determined) == 0) {
    return(NULL)
  }
  shape <- pilot$covariance[determined, determined, drop = FALSE]
  multiple <- widening_multiple(pilot, determined, shape, mixed = !is.null(design$random))
  if (multiple > 0) {
    list(
      columns = columns[determined - sum(!own)],
      covariance = diag(1, length(determined)) + multiple * shape
    )
  }
}

# A design too large for the pilot is tried without the columns of its factors.
pilot_columns <- function(design, basis, columns) {
  affordable <- function(columns) {
    work <- (design$shards$rows %||% nrow(design$x)) * length(columns)^2
    length(columns) <= most_pilot_columns && work <= most_pilot_work
  }
  if (affordable(columns)) {
    return(columns)
  }
  numbers <- setdiff(columns, c(which(basis$levels), basis$column[basis$levels[basis$row]]))
  if (affordable(numbers)) numbers
}

# The pilot's fit of `columns`. A constant that they lack comes first, with a prior all but flat.
standard_pilot <- function(design, basis, sd, columns, center, category) {
  matrix <- basis_matrix(basis, columns)
  sd <- sd[columns]
  ones <- basis$constant$columns
  add_constant <- basis$constant$exists && (length(ones) == 0 || !all(ones %in% columns))
  if (add_constant) {
    matrix <- rbind(c(1, basis$center[columns]), cbind(0, matrix))
    sd <- c(1e3 * max(sd * basis$spread[columns]), sd)
  }
  transform <- invert_basis(matrix) * rep(sd, each = length(sd))
  level <- if (basis$constant$exists) center else 0
  pilot_fit(design, columns, transform, add_constant, level, category)
}

widening_multiple <- function(pilot, determined, shape, mixed) {
  errors <- sqrt(diag(shape))
  size <- length(pilot$estimate)
  # The normal approximation to the posterior: its `covariance`, the `pull` of the prior on its
  # mode, and the share that is `cut` from each standard error.
  posterior <- function(multiple) {
    precision <- diag(1, size)
    precision[determined, determined] <- if (is.finite(multiple)) {
      partial_inverse(diag(1, length(determined)) + multiple * shape)$matrix
    } else {
      0
    }
    covariance <- partial_inverse(pilot$information + precision)$matrix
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
  # Under a flat prior the mean of a skewed posterior lies beyond the estimate: some pull is welcome.
  skew <- if (mixed) 0 else rep_len(pilot$skew(widest$covariance), size)[determined] / errors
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
