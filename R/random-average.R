# Predictions averaged over the normal law of the random effects that they leave out.

# term_copies() of the design's terms at `positions`, whose matrices follow `before` others in
# `by_row`. Each has its `covariances` in the `draws`, and a function that gives `fresh` effects for
# its levels, the same whenever it is called.
averaged_terms <- function(fit, design, draws, positions, before) {
  lapply(term_copies(fit, positions), function(copy) {
    term <- design$random[[positions[copy$entry]]]
    copy$entry <- before + copy$entry
    lambda <- covariance_draws(fit, copy$index, draws)
    covariances <- structure_variance(term) * lambda
    count <- max(0, design$by_row[[copy$entry]][, 1], na.rm = TRUE)
    related <- !is.null(term$precision) && has_groups(term, design$frame)
    delayedAssign("effects", {
      if (related) count <- length(term$levels)
      check_effects_memory(term, length(draws), count)
      if (related) related_effects(term, lambda) else simulate_effects(covariances, count)
    })
    c(copy, list(covariances = covariances, fresh = function() effects))
  })
}

has_groups <- function(term, frame) all(names(term$factors) %in% names(frame))

# Each row's level of an averaged term. Rows that name no group get one each.
averaged_level <- function(term, frame) {
  if (!has_groups(term, frame)) {
    seq_len(nrow(frame))
  } else if (is.null(term$precision)) {
    group_rows(term, frame)$index
  } else {
    term_level(term, frame)
  }
}

# simulate_effects() for all levels of a term with a known structure.
related_effects <- function(term, covariances) {
  effects <- aperm(simulate_effects(covariances, length(term$levels)), c(2, 1, 3))
  effects[] <- structure_root(term)(matrix(effects, length(term$levels)))
  aperm(effects, c(2, 1, 3))
}

# The standard deviation of what the averaged terms would add, in the shape of `predictor`.
averaged_spread <- function(predictor, rows) {
  variances <- array(0, dim(predictor))
  for (term in rows$averaged) {
    z <- rows$by_row[[term$entry]][, -1, drop = FALSE]
    pairs <- diag(ncol(z))
    products <- z[, c(row(pairs)), drop = FALSE] * z[, c(col(pairs)), drop = FALSE]
    added <- tcrossprod(matrix(term$covariances, nrow(predictor)), products)
    variances <- add_to_predictor(variances, added, term$predictor)
  }
  sqrt(pmax(variances, 0))
}

# The law's fitted values, averaged over the terms that `rows` has to average.
averaged_fitted <- function(prediction, predictor, rows) {
  law <- prediction$law
  fitted <- function(predictor) law$fitted(predictor, prediction$parameters)
  if (length(rows$averaged) == 0 || is_linear(law)) {
    return(fitted(predictor))
  }
  spread <- averaged_spread(predictor, rows)
  if (identical(law$link$name, "log") && is.null(law$categories)) {
    return(fitted(predictor + spread^2 / 2))
  }
  average <- if (length(law$predictors) > 1) average_over_lattice else average_over_grid
  average(fitted, predictor, spread)
}

# For new responses, the averaged terms' levels get new effects, which their rows share.
with_fresh_effects <- function(predictor, rows) {
  for (term in rows$averaged) {
    predictor <- add_effects(predictor, term$fresh(), rows$by_row[[term$entry]], term$predictor)
  }
  predictor
}

# The normal law has 2e-7 of its mass beyond this many standard deviations.
grid_reach <- 5.2

# Past this spread a probability is a step in the effect, and a finer grid would gain under 0.01.
widest_resolved_spread <- 20

# The trapezoid rule, whose error falls exponentially once its step is below the scales of both the
# normal density and the inverse link. This step keeps it under 1e-5.
average_over_grid <- function(fitted, predictor, spread) {
  widest <- min(max(0, spread, na.rm = TRUE), widest_resolved_spread)
  step <- 1 / sqrt(1 + 1.6 * widest^2)
  nodes <- step * seq(-ceiling(grid_reach / step), ceiling(grid_reach / step))
  weights <- stats::dnorm(nodes) / sum(stats::dnorm(nodes))
  total <- 0
  for (node in seq_along(nodes)) {
    total <- total + weights[node] * fitted(predictor + nodes[node] * spread)
  }
  total
}

# Pairs of opposite points for each draw, where there are several linear predictors.
lattice_pairs <- 64

# Points of a Kronecker sequence, whose steps are the powers of the root of x^(d + 1) = x + 1. Each
# draw takes its own stretch of it, so the errors cancel over the draws.
average_over_lattice <- function(fitted, predictor, spread) {
  shape <- dim(predictor)
  root <- stats::uniroot(function(x) (shape[3] + 1) * log(x) - log1p(x), 1:2, tol = 1e-14)$root
  total <- 0
  for (pair in seq_len(lattice_pairs)) {
    points <- outer((seq_len(shape[1]) - 1) * lattice_pairs + pair, root^-seq_len(shape[3])) %% 1
    shift <- spread * c(stats::qnorm(points)[, rep(seq_len(shape[3]), each = shape[2])])
    total <- total + fitted(predictor + shift) + fitted(predictor - shift)
  }
  total / (2 * lattice_pairs)
}
