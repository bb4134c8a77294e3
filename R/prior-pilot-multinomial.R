# The pilot of unordered categories. Each against the first would often be separated where all
# together are not, so it is the multinomial model itself.

# What pilot_fit() gives, for one linear predictor after another; NULL if it would cost too much.
multinomial_pilot <- function(design, predictors, columns, transform) {
  size <- ncol(transform) * predictors
  if ((count_rows(design) + size) * size^2 > most_pilot_work / 10) {
    return(NULL)
  }
  sums <- prepared_sums(design, "multinomial_rows", list(columns, transform))
  fit <- newton_fit(function(theta = numeric(size)) sums("multinomial_sums", theta), "logistic")
  if (!is.null(fit)) {
    list(
      estimate = fit$theta, information = fit$information, covariance = fit$inverse,
      bounded = fit$bounded, observations = fit$variance,
      skew = function(covariance) {
        -drop(covariance %*% sums("multinomial_skewness", fit$theta, covariance)[[1]]) / 2
      }
    )
  }
}

# The rows with the pilot's columns `z`.
multinomial_rows <- function(rows, columns, transform) {
  list(
    z = cbind(1, dense_block(rows$x, columns = columns)) %*% transform, y = rows$y,
    weights = rows$weights %||% 1, offset = rows$offset %||% 0
  )
}

# At `theta`, the `logs` of the chances of all categories, and the `chances` of all but the first.
multinomial_chances <- function(rows, theta) {
  eta <- rows$z %*% matrix(theta, ncol(rows$z)) + rows$offset
  logs <- do.call(cbind, log_softmax(array(eta, c(nrow(eta), 1, ncol(eta)))))
  list(logs = logs, chances = exp(logs[, -1, drop = FALSE]))
}

# What newton_fit() asks for.
multinomial_sums <- function(rows, theta) {
  at <- multinomial_chances(rows, theta)
  z <- rows$z
  chances <- at$chances
  weights <- rows$weights
  predictors <- seq_len(ncol(chances))
  spread <- do.call(cbind, lapply(predictors, function(one) sqrt(weights) * chances[, one] * z))
  information <- -crossprod(spread)
  for (one in predictors) {
    own <- (one - 1) * ncol(z) + seq_len(ncol(z))
    information[own, own] <- crossprod(sqrt(weights * chances[, one] * (1 - chances[, one])) * z)
  }
  list(
    information = information,
    score = c(crossprod(z, weights * (outer(rows$y, predictors, `==`) - chances))),
    loss = -sum(weights * at$logs[cbind(seq_along(rows$y), rows$y + 1)]),
    variance = sum(weights * chances * (1 - chances))
  )
}

# The gradient, in the coefficients, of the trace of `covariance` times the information.
multinomial_skewness <- function(rows, theta, covariance) {
  z <- rows$z
  chances <- multinomial_chances(rows, theta)$chances
  own <- function(one) (one - 1) * ncol(z) + seq_len(ncol(z))
  variances <- pulls <- 0 * chances
  for (first in seq_len(ncol(chances))) {
    for (second in seq_len(ncol(chances))) {
      shared <- rowSums((z %*% covariance[own(first), own(second)]) * z)
      pulls[, first] <- pulls[, first] + shared * chances[, second]
      if (first == second) variances[, first] <- shared
    }
  }
  excess <- variances - 2 * pulls
  list(c(crossprod(z, rows$weights * chances * (excess - rowSums(chances * excess)))))
}
