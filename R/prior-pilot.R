# A quick maximum-likelihood fit of a plain model that resembles the user's: logistic, Poisson or
# linear. It tells which coefficients the data determine, and about where and how well.

# Newton's method stops when its step would gain about this much log likelihood, or after glm()'s
# number of steps.
pilot_tolerance <- 1e-3
most_pilot_steps <- 25

# Where nothing bounds a coefficient its variance grows e-fold in each step. Others have settled.
unbounded_growth <- 2

pilot_law <- function(kind) {
  switch(kind, binomial = , ordered = "logistic", count = "poisson", "linear")
}

# The rows' `y` and `weights` for the pilot of a `kind` of response. Ordered categories are parted
# at `cut`, and a censored response is taken at a finite end.
pilot_response <- function(rows, kind, cut) {
  y <- rows$y
  weights <- row_counts(rows)
  if (!is.null(rows[["upper"]])) y <- ifelse(is.finite(y), y, rows$upper)
  switch(kind,
    binomial = list(y = if (is.null(rows$trials)) y else y / rows$trials, weights = weights),
    positive = list(y = log(y), weights = weights),
    ordered = list(y = as.double(y >= cut), weights = weights),
    censored = list(y = y, weights = (weights %||% 1) * is.finite(y)),
    list(y = y, weights = weights)
  )
}

median_category <- function(design) {
  below <- cumsum(category_counts(pooled_responses(design)))
  which.min(abs(below - max(below) / 2))
}

pilot_request <- function(rows, plan) {
  response <- pilot_response(rows, plan$kind, plan$cut)
  offset <- if (!is.null(rows$offset)) list(offset = plan$unit * rows$offset)
  c(rows_request(rows$x, response$y, response$weights), offset, plan)
}

pilot_sums <- function(request, ...) checked(.Call(wrap__pilot_sums, c(request, list(...))))

# Fits the model whose linear predictor is the offset + `level` + (1, x[, columns]) `transform`
# theta. Gives NULL if there is no answer, and otherwise: the `estimate` of theta, its `information`
# and `covariance`; which coefficients are `bounded` (neither aliased nor separated); the number of
# `observations`, each of unit information, that the data are worth; and `skew`, a function of a
# covariance matrix that gives the distance from the mode of a law of that spread to its mean.
pilot_fit <- function(design, law, columns, transform, level) {
  kind <- design$coding$kind
  model <- pilot_law(kind)
  # A step on another link's scale is worth this many on the logit's, near even odds.
  unit <- if (model == "logistic") 4 * law$link$mu.eta(law$link$linkfun(0.5)) else 1
  plan <- list(
    kind = kind, unit = unit, law = model, columns = as.integer(columns),
    transform = unit * transform, level = unit * level,
    cut = if (kind == "ordered") median_category(design)
  )
  totals <- prepared_sums(design, "pilot_request", list(plan))
  sums <- function(...) totals("pilot_sums", ...)
  fit <- newton_fit(sums, model)
  spare <- fit$count - fit$rank
  dispersion <- switch(model,
    logistic = 1,
    poisson = if (isTRUE(spare > 0)) max(1, fit$pearson / spare) else 1,
    linear = fit$pearson / spare
  )
  if (is.null(fit) || !isTRUE(dispersion > 0 && is.finite(dispersion))) {
    return(NULL)
  }
  list(
    estimate = fit$theta, information = fit$information / dispersion,
    covariance = fit$inverse * dispersion, bounded = fit$bounded,
    observations = if (model == "linear") spare else fit$variance / dispersion,
    skew = function(covariance) {
      third <- if (model != "linear") sums(theta = fit$theta, covariance = covariance)$skewness
      -drop(covariance %*% (third %||% numeric(nrow(covariance)))) / dispersion / 2
    }
  )
}

# The last `sums` with what partial_inverse() makes of them, `theta` and what is `bounded`; or NULL.
newton_fit <- function(sums, model) {
  now <- sums()
  solved <- partial_inverse(now$information)
  theta <- drop(solved$inverse %*% now$score)
  aliased <- solved$aliased
  now <- sums(theta = theta)
  for (step in seq_len(most_pilot_steps)) {
    # A loss below log(2) is possible only if a plane parts all the outcomes.
    if (!is.finite(now$loss + sum(now$information)) || model == "logistic" && now$loss < 0.5) {
      return(NULL)
    }
    before <- solved$variances
    if (model != "linear") solved <- partial_inverse(now$information)
    move <- drop(solved$inverse %*% now$score)
    settled <- step > 1 && sum(move * now$score) < pilot_tolerance
    if (model == "linear" || settled || step == most_pilot_steps) break
    for (halving in 0:20) {
      tried <- sums(theta = theta + move / 2^halving)
      if (isTRUE(tried$loss <= now$loss + 1e-10 * abs(now$loss))) break
    }
    theta <- theta + move / 2^halving
    now <- tried
  }
  now$information <- matrix(now$information, length(theta))
  bounded <- !aliased & !solved$aliased & solved$variances < unbounded_growth * before
  c(now, solved, list(theta = theta + move, bounded = bounded))
}
