# The pilot of unordered categories. Each against the first would often be separated where all
# together are not, so it is the multinomial model itself.

# What pilot_fit() gives, for one linear predictor after another; NULL if it would cost too much.
multinomial_pilot <- function(design, predictors, columns, transform) {
  size <- ncol(transform)
  if ((nrow(design$x) + size * predictors) * (size * predictors)^2 > most_pilot_work / 10) {
    return(NULL)
  }
  z <- cbind(1, dense_block(design$x, columns = columns)) %*% transform
  fit <- newton_fit(multinomial_sums(z, design, predictors), "logistic")
  if (!is.null(fit)) {
    list(
      estimate = fit$theta, information = fit$information, covariance = fit$inverse,
      bounded = fit$bounded, observations = fit$variance,
      skew = function(covariance) {
        -drop(covariance %*% multinomial_skewness(z, fit$chances, covariance, design$weights)) / 2
      }
    )
  }
}

# The function of the coefficients that newton_fit() asks for.
multinomial_sums <- function(z, design, predictors) {
  weights <- design$weights %||% 1
  seen <- outer(design$y, seq_len(predictors), `==`)
  function(theta = numeric(ncol(z) * predictors)) {
    eta <- z %*% matrix(theta, ncol(z)) + (design$offset %||% 0)
    top <- pmax(0, eta[cbind(seq_len(nrow(z)), max.col(eta, "first"))])
    total <- top + log(exp(-top) + rowSums(exp(eta - top)))
    chances <- exp(eta - total)
    spread <- do.call(
      cbind, lapply(seq_len(predictors), function(at) sqrt(weights) * chances[, at] * z)
    )
    information <- -crossprod(spread)
    for (at in seq_len(predictors)) {
      own <- (at - 1) * ncol(z) + seq_len(ncol(z))
      information[own, own] <- crossprod(sqrt(weights * chances[, at] * (1 - chances[, at])) * z)
    }
    list(
      information = information, score = c(crossprod(z, weights * (seen - chances))),
      loss = sum(weights * (total - rowSums(seen * eta))),
      variance = sum(weights * chances * (1 - chances)), chances = chances
    )
  }
}

# The gradient, in the coefficients, of the trace of `covariance` times the information.
multinomial_skewness <- function(z, chances, covariance, weights) {
  own <- function(at) (at - 1) * ncol(z) + seq_len(ncol(z))
  variances <- pulls <- 0 * chances
  for (first in seq_len(ncol(chances))) {
    for (second in seq_len(ncol(chances))) {
      shared <- rowSums((z %*% covariance[own(first), own(second)]) * z)
      pulls[, first] <- pulls[, first] + shared * chances[, second]
      if (first == second) variances[, first] <- shared
    }
  }
  excess <- variances - 2 * pulls
  c(crossprod(z, (weights %||% 1) * chances * (excess - rowSums(chances * excess))))
}
