# The prior of all coefficients, put together from `prior`, `prior_intercept` and `unpenalised`.
#
# It is made of parts that cover different columns. A part has the working `mean` of every linear
# predictor's coefficients, which is 0 outside its columns, and a `label`; and the triplets of a
# `precision`, or `mixtures` as Rust reads them.

# Gives the `priors` that a fit keeps; under shrinkage also its `hyperpriors` and `settings`, and
# the names of the sampled `hyperparameters`.
compose_prior <- function(asked, design, law, location) {
  columns <- seq_len(ncol(design$x))
  if (!is.null(asked$prior_intercept) && !design$intercept && is.null(law$thresholds)) {
    abort("`prior_intercept` has no use: `formula` has no intercept.")
  }
  own_intercept <- design$intercept && !is.null(asked$prior_intercept)
  if (own_intercept) columns <- columns[-1]
  shrinkage <- if (is_shrinkage(asked$prior)) resolve_shrinkage(asked, design, law)
  coefficients <- if (is_plain_prior(asked, design, law)) {
    coefficient_prior(asked$prior, design, law, location)
  } else {
    part <- function(prior, columns) prior_part(prior, columns, design, law, location)
    rest <- setdiff(columns, shrinkage$columns)
    parts <- list(
      shrinkage$part, part(if (is.null(shrinkage)) asked$prior, rest),
      if (own_intercept) on_intercept(part(asked$prior_intercept, 1L))
    )
    if (is.null(shrinkage) || length(shrinkage$columns) < nrow(design$x)) note_collinear(design)
    place_intercept(join_parts(parts, count_coefficients(design, law)), asked, design, law)
  }
  coefficients$flat <- identical(asked$prior$kind, "flat") &&
    (!own_intercept || asked$prior_intercept$kind == "flat")
  coefficients$shrunk <- shrinkage$columns
  if (ncol(design$x) == 0) coefficients$label <- NULL
  priors <- list(coefficients = coefficients)
  if (!is.null(law$thresholds)) {
    priors$thresholds <- threshold_prior(asked$prior_intercept, law, location, coefficients)
  }
  c(list(priors = priors), shrinkage[c("hyperpriors", "settings", "hyperparameters")])
}

# Whether coefficient_prior() says it all.
is_plain_prior <- function(asked, design, law) {
  kind <- asked$prior$kind %||% "default"
  is.null(asked$prior_intercept) && is.null(law$predictors) &&
    (kind %in% c("default", "flat") || kind == "normal" && can_recentre(design))
}

# A prior on the intercept as reported ties all centred coefficients together.
can_recentre <- function(design) !is_sparse(design$x) && ncol(design$x) <= most_dense_precision

prior_part <- function(prior, columns, design, law, location) {
  if (length(columns) == 0) {
    return(NULL)
  }
  switch(prior$kind %||% "default",
    default = default_prior(design, law, location, columns),
    flat = list(label = "flat"),
    normal = normal_part(prior, columns, design, law),
    student = student_part(prior, columns, design, law)
  )
}

intercept_label <- "intercept"

on_intercept <- function(part) {
  words <- c(part$label, if (part$label != "flat") "on the", intercept_label)
  replace(part, "label", paste(words, collapse = " "))
}

# A prior as written is on the working scale of columns that are not centred.
normal_part <- function(prior, columns, design, law) {
  places <- coefficient_places(columns, design, law)
  scale <- rep(design$scale[columns], count_predictors(law))
  values <- function(given, name) column_values(given, name, columns, design, law)
  precision <- if (length(prior$precision) > 1) {
    precision_triplets(marginal_precision(prior, places, design, law) / outer(scale, scale))
  } else {
    inverse <- c(prior$precision) %||% (1 / values(prior$sd, "sd")^2)
    list(row = seq_along(places), column = seq_along(places), value = inverse / scale^2)
  }
  check_working_precision(precision$value)
  precision[c("row", "column")] <- list(places[precision$row], places[precision$column])
  list(
    mean = working_mean(prior, columns, design, law), precision = precision,
    label = prior_label(prior)
  )
}

# Where the coefficients of `columns` are among those of all linear predictors.
coefficient_places <- function(columns, design, law) {
  before <- (seq_len(count_predictors(law)) - 1L) * ncol(design$x)
  as.vector(columns + rep(before, each = length(columns)))
}

working_mean <- function(prior, columns, design, law) {
  mean <- column_values(prior$mean, "mean", columns, design, law) * design$scale[columns]
  replace(numeric(count_coefficients(design, law)), coefficient_places(columns, design, law), mean)
}

# One of `values` for each coefficient of `columns`. The user may give them for those columns or
# for all, and for every linear predictor or for one that stands for all.
column_values <- function(values, argument, columns, design, law) {
  coefficients <- coefficient_names(design, law)
  places <- coefficient_places(columns, design, law)
  names <- colnames(design$x)
  suits <- function(names) {
    given <- names(values)[nzchar(names(values))]
    if (length(given) == 0) length(values) == length(names) else !anyNA(match_labels(given, names))
  }
  for (wanted in list(names[columns], names)) {
    if (suits(wanted) && (length(columns) > 1 || length(wanted) == 1)) {
      chosen <- by_coefficient(values, wanted, argument)
      if (length(wanted) > length(columns)) chosen <- chosen[columns]
      return(rep(chosen, count_predictors(law)))
    }
  }
  if (suits(coefficients) && !suits(coefficients[places])) {
    return(by_coefficient(values, coefficients, argument)[places])
  }
  by_coefficient(values, coefficients[places], argument)
}

# The precision of the coefficients at `places`, from a matrix for those or for all.
marginal_precision <- function(prior, places, design, law) {
  names <- coefficient_names(design, law)
  prior$mean <- 0
  if (nrow(prior$precision) == length(places)) {
    return(normal_moments(prior, names[places])$precision)
  }
  whole <- normal_moments(prior, names)$precision
  chol2inv(chol(chol2inv(chol(whole))[places, places, drop = FALSE]))
}

join_parts <- function(parts, size) {
  parts <- Filter(Negate(is.null), parts)
  gather <- function(name, from = parts) do.call(c, lapply(from, `[[`, name))
  triplets <- lapply(parts, `[[`, "precision")
  joined <- list(
    mean = Reduce(`+`, lapply(parts, function(part) part[["mean"]] %||% 0), numeric(size)),
    precision = list(
      row = as.integer(gather("row", triplets)), column = as.integer(gather("column", triplets)),
      value = as.double(gather("value", triplets))
    ),
    mixtures = join_students(gather("mixtures")), label = paste(gather("label"), collapse = "; ")
  )
  # Only one part is the default.
  for (part in parts) joined <- c(joined, part[intersect(names(part), c("scales", "constant_sd"))])
  joined
}

# A prior on the intercept as reported holds for columns that are not centred. If it is normal and
# the design is narrow it is carried over to the centred ones, on which chains do better.
place_intercept <- function(joined, asked, design, law) {
  written <- asked$prior_intercept %||% if (design$intercept) asked$prior
  if (!isTRUE(written$kind %in% c("normal", "student"))) {
    return(joined)
  }
  mixed <- length(joined$mixtures) > 0 || is_shrinkage(asked$prior)
  if (mixed || !design$intercept || !can_recentre(design)) {
    return(c(joined, uncentred = TRUE))
  }
  # The uncentred coefficients of each linear predictor are `back` times the centred ones.
  back <- forth <- diag(ncol(design$x))
  back[1, -1] <- -(design$center / design$scale)[-1]
  forth[1, -1] <- -back[1, -1]
  back <- kronecker(diag(count_predictors(law)), back)
  precision <- crossprod(back, precision_matrix(joined$precision, nrow(back)) %*% back)
  joined$precision <- (precision + t(precision)) / 2
  joined$mean <- c(forth %*% matrix(joined$mean, nrow(forth)))
  joined
}

# The Student-t prior of each working threshold, of which a normal and a flat one are limits.
threshold_prior <- function(prior, law, location, coefficients) {
  values <- function(given, name) by_coefficient(given, law$thresholds, name)
  if (length(prior$precision) > 1) abort("The thresholds' prior must have `sd`, not a matrix.")
  given <- prior %||%
    prior_normal(-location$center, coefficients$constant_sd %||% default_intercept_sd)
  scale <- switch(given$kind,
    flat = Inf,
    student = given$scale,
    normal = given$sd %||% (1 / sqrt(c(given$precision)))
  )
  list(
    mean = values(given$mean %||% 0, "mean"), scale = values(scale, "scale"),
    df = values(given$df %||% Inf, "df"),
    label = paste0(
      prior_label(given), ", in order", if (is.null(prior)) ", at the columns' means (default)"
    )
  )
}
