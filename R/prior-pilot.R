# A quick maximum-likelihood fit of a plain model that resembles the user's: logistic, Poisson or
# linear. It tells which coefficients the data determine, and about where and how well.

# The pilot takes at most this many columns, and this many operations for each pass over the rows.
most_pilot_columns <- 300
most_pilot_work <- 3e9

# Newton's method stops when its step would gain about this much log likelihood, or after glm()'s
# number of steps.
pilot_tolerance <- 1e-3
most_pilot_steps <- 25

# Where nothing bounds a coefficient its variance grows e-fold in each step. Others have settled.
unbounded_growth <- 2

# For a linear predictor `eta`, each gives the rows' `mean`, its `variance`, the derivative of the
# variance's logarithm as `slope`, and the `loss`: minus the log likelihood, but for a constant.
pilot_models <- list(
  logistic = list(
    start = function(y, counts) stats::qlogis((counts * y + 0.5) / (counts + 1)),
    at = function(eta, y) {
      tail <- exp(-abs(eta))
      mean <- ((eta >= 0) + (eta < 0) * tail) / (1 + tail)
      list(
        mean = mean, variance = tail / (1 + tail)^2, slope = 1 - 2 * mean,
        loss = log1p(tail) + eta * ((eta > 0) - y)
      )
    }
  ),
  poisson = list(
    start = function(y, counts) log(y + 0.1),
    at = function(eta, y) {
      mean <- exp(eta)
      list(mean = mean, variance = mean, slope = 1, loss = mean - y * eta)
    }
  ),
  linear = list(
    start = function(y, counts) y,
    at = function(eta, y) list(mean = eta, variance = 1, slope = 0, loss = (y - eta)^2 / 2)
  )
)

# The name of the `model` for a kind of response, with the rows' `y` and `counts` for it. Ordered
# categories are cut in two at the median; an unordered `category` is set against the first.
pilot_response <- function(rows, kind, category) {
  y <- rows$y
  counts <- rep_len(row_counts(rows) %||% 1, length(y))
  response <- function(model, y, kept = 1) list(model = model, y = y, counts = counts * kept)
  switch(kind,
    binomial = response("logistic", y / pmax(rows$trials %||% 1, 1)),
    count = response("poisson", y),
    positive = response("linear", log(y)),
    ordinal = {
      below <- cumsum(rowsum(counts, y)) / sum(counts)
      response("logistic", as.double(y > sort(unique(y))[which.min(abs(below - 0.5))]))
    },
    categorical = response("logistic", as.double(y == category), y == 0 | y == category),
    {
      if (!is.null(rows[["upper"]])) y <- ifelse(is.finite(y), y, rows$upper)
      response("linear", ifelse(is.finite(y), y, 0), is.finite(y))
    }
  )
}

# The rows that count, with the columns `z` that `plan` makes of theirs.
pilot_rows <- function(rows, plan) {
  response <- pilot_response(rows, plan$kind, plan$category)
  kept <- which(response$counts > 0)
  x <- dense_block(rows$x, kept, plan$columns)
  if (plan$add_constant) x <- cbind(1, x)
  list(
    z = unname(x) %*% plan$transform, y = response$y[kept], counts = response$counts[kept],
    offset = (rows$offset[kept] %||% 0) + plan$level, model = response$model
  )
}

# The sums for a step of Newton's method from the coefficients `theta`, or from the responses
# themselves if that is NULL. Given the coefficients' `covariance`, the sum that skews their law.
pilot_sums <- function(rows, plan, theta, covariance = NULL) {
  if (is.null(rows[["z"]])) rows <- pilot_rows(rows, plan)
  model <- pilot_models[[rows$model]]
  z <- rows$z
  eta <- if (is.null(theta)) model$start(rows$y, rows$counts) else rows$offset + drop(z %*% theta)
  at <- model$at(eta, rows$y)
  weights <- rows$counts * at$variance
  if (!is.null(covariance)) {
    return(drop(crossprod(z, weights * at$slope * rowSums((z %*% covariance) * z))))
  }
  residuals <- rows$counts * (rows$y - at$mean)
  pull <- if (is.null(theta)) residuals + weights * (eta - rows$offset) else residuals
  list(
    information = crossprod(z * sqrt(weights)), score = drop(crossprod(z, pull)),
    loss = sum(rows$counts * at$loss), count = sum(rows$counts), weight = sum(weights),
    pearson = sum(residuals^2 / pmax(weights, 1e-300))
  )
}

# Fits the model whose linear predictor is the offset + `level` + x[, columns] `transform` theta,
# where a constant comes before the columns if `add_constant`. Gives NULL if there is no answer, and
# otherwise: the `estimate` of theta, its `information` and `covariance`; which coefficients are
# `bounded` (neither aliased nor separated); the number of `observations`, each of unit information,
# that the data are worth; and `skew`, a function of a covariance matrix that gives the distance
# from the mode of a law of that spread to its mean.
pilot_fit <- function(design, columns, transform, add_constant, level = 0, category = 1) {
  plan <- list(
    kind = design$coding$kind, category = category, columns = columns, transform = transform,
    add_constant = add_constant, level = level
  )
  rows <- if (is.null(design$shards)) pilot_rows(design, plan) else design
  sums <- function(...) {
    Reduce(function(a, b) if (is.list(a)) Map(`+`, a, b) else a + b,
           by_shard(rows, "pilot_sums", plan, ...))
  }
  model <- rows[["model"]] %||% pilot_response(design, plan$kind, category)$model
  fit <- newton_fit(sums, model)
  if (is.null(fit)) {
    return(NULL)
  }
  spare <- fit$sums$count - fit$inverse$rank
  dispersion <- switch(model,
    logistic = 1,
    poisson = if (spare > 0) max(1, fit$sums$pearson / spare) else 1,
    # An exact fit has the dispersion of its rounding errors.
    linear = max(fit$sums$pearson / spare, 1e-24 * sum(fit$theta^2 * diag(fit$sums$information)))
  )
  if (!isTRUE(dispersion > 0 && is.finite(dispersion))) {
    return(NULL)
  }
  list(
    estimate = fit$theta, information = fit$sums$information / dispersion,
    covariance = fit$inverse$matrix * dispersion, bounded = fit$bounded,
    observations = if (model == "linear") spare else fit$sums$weight / dispersion,
    skew = function(covariance) {
      if (model == "linear") 0 else -drop(covariance %*% sums(fit$theta, covariance)) / dispersion / 2
    }
  )
}

newton_fit <- function(sums, model) {
  now <- sums(NULL)
  inverse <- partial_inverse(now$information)
  theta <- drop(inverse$matrix %*% now$score)
  aliased <- inverse$aliased
  now <- sums(theta)
  for (step in seq_len(most_pilot_steps)) {
    if (!all(is.finite(c(now$loss, now$information)))) {
      return(NULL)
    }
    before <- diag(inverse$matrix)
    inverse <- partial_inverse(now$information)
    move <- drop(inverse$matrix %*% now$score)
    settled <- step > 1 && sum(move * now$score) < pilot_tolerance
    if (model == "linear" || settled || step == most_pilot_steps) break
    # A loss below log(2) is possible only if a plane parts all the outcomes.
    if (model == "logistic" && now$loss < 0.5) {
      return(NULL)
    }
    for (halving in 0:20) {
      tried <- sums(theta + move / 2^halving)
      if (isTRUE(tried$loss <= now$loss + 1e-10 * abs(now$loss))) break
    }
    theta <- theta + move / 2^halving
    now <- tried
  }
  bounded <- !aliased & !inverse$aliased & diag(inverse$matrix) < unbounded_growth * before
  list(theta = theta + move, sums = now, inverse = inverse, bounded = bounded)
}

# The inverse `matrix` of the part of `information` that has full `rank`, padded with zeros, and
# which coefficients are `aliased`: free to move together without a change in the likelihood.
partial_inverse <- function(information) {
  size <- nrow(information)
  norms <- sqrt(pmax(diag(information), .Machine$double.xmin))
  scales <- tcrossprod(norms)
  root <- suppressWarnings(chol(information / scales, pivot = TRUE, tol = 1e-13))
  rank <- attr(root, "rank")
  leading <- seq_len(rank)
  kept <- attr(root, "pivot")[leading]
  inverse <- matrix(0, size, size)
  aliased <- rep(TRUE, size)
  if (rank > 0) {
    inverse[kept, kept] <- chol2inv(root, rank)
    loadings <- if (rank < size) backsolve(root, root[leading, -leading, drop = FALSE], rank)
    aliased[kept] <- if (rank < size) rowSums(abs(loadings)) > 1e-5 else FALSE
  }
  list(matrix = inverse / scales, rank = rank, aliased = aliased)
}
