# The law of a response given its linear predictor.
#
# `predictor` is a matrix of draws by rows, `rows` their design, and `scale` has an entry for each
# draw. A law gives the `fitted` value (a probability, a mean or a quantile), the `log_density` of
# the rows' responses, and a way to `simulate` them.
response_law <- function(fit) {
  df <- fit$settings$df
  switch(fit$family,
    logit = binomial_law(stats::plogis, fitted = function(margin) 1 / (1 + exp(-margin))),
    probit = binomial_law(stats::pnorm),
    robit = binomial_law(function(margin, ...) stats::pt(margin, df, ...)),
    gaussian = normal_law(),
    quantile = asymmetric_laplace_law(fit$settings$quantile)
  )
}

# A vector with an entry for each row, spread over a matrix of draws by rows.
by_draw <- function(values, predictor) rep(values, each = nrow(predictor))

# `cdf` is symmetric about zero, so the chance of a failure is cdf(-predictor), without rounding.
# `fitted` may be a quicker form of it.
binomial_law <- function(cdf, fitted = cdf) {
  list(
    fitted = fitted,
    log_density = function(predictor, rows, scale) {
      if (is.null(rows$trials)) {
        return(cdf(predictor * by_draw(2 * rows$y - 1, predictor), log.p = TRUE))
      }
      by_draw(lchoose(rows$trials, rows$y), predictor) +
        by_draw(rows$y, predictor) * cdf(predictor, log.p = TRUE) +
        by_draw(rows$trials - rows$y, predictor) * cdf(-predictor, log.p = TRUE)
    },
    simulate = function(predictor, rows, scale) {
      trials <- by_draw(rows$trials %||% rep(1, ncol(predictor)), predictor)
      known <- !is.na(predictor + trials)
      counts <- stats::rbinom(sum(known), trials[known], fitted(predictor[known]))
      replace(NA * predictor, known, counts)
    }
  )
}

normal_law <- function() {
  list(
    fitted = identity,
    log_density = function(predictor, rows, scale) {
      stats::dnorm(by_draw(rows$y, predictor) - predictor, sd = scale, log = TRUE)
    },
    simulate = function(predictor, rows, scale) predictor + scale * stats::rnorm(length(predictor))
  )
}

# The density is q (1 - q) exp(-u (q - [u < 0])) / scale for u = (y - predictor) / scale, which is
# the law of a difference of exponentials with rates q and 1 - q.
asymmetric_laplace_law <- function(quantile) {
  list(
    fitted = identity,
    log_density = function(predictor, rows, scale) {
      error <- (by_draw(rows$y, predictor) - predictor) / scale
      log(quantile * (1 - quantile) / scale) - error * (quantile - (error < 0))
    },
    simulate = function(predictor, rows, scale) {
      count <- length(predictor)
      predictor + scale * (stats::rexp(count, quantile) - stats::rexp(count, 1 - quantile))
    }
  )
}

is_binomial <- function(fit) fit$design$coding$kind == "binomial"

# The scale of the errors in the stacked `draws`: the first column after the coefficients.
error_scale <- function(fit, draws) {
  if (is_binomial(fit)) {
    return(NULL)
  }
  values <- as.vector(stacked_draws(fit, draws, ncol(fit$design$x) + 1))
  if (fit$family == "gaussian") sqrt(values) else values
}
