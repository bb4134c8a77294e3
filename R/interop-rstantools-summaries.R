#' Predictive intervals, errors and R-squared
#'
#' Methods for more generics of rstantools. They need a response that is a number, and those that
#' begin with `loo_` need the loo package, whose Pareto-smoothed importance sampling leaves out each
#' row in turn.
#'
#' `bayes_R2()` is, in each draw, the variance of the fitted values over that plus the variance of a
#' response about its fitted value. The latter is the family's own. Where that is not finite, or
#' `re.form` leaves random effects out, it is that of the residuals. `loo_R2()` is one less the
#' share of the responses' variance that leave-one-out predictions miss, in Bayesian bootstrap
#' samples of the rows. Weights and trials count as that many rows.
#'
#' @inheritParams posterior_draws
#' @param prob The probability inside each interval.
#' @param re.form,re_formula The random effects to include; see [mixed_predictions].
#' @param type,probs The `"mean"`, the `"var"`, or the `"quantile"`s at `probs`.
#' @param ... As for [posterior_draws].
#' @return `predictive_interval()` gives a matrix with a row for each row of the data, and
#'   `predictive_error()` one of draws by rows: the response less its replicate. `bayes_R2()` and
#'   `loo_R2()` give a vector of draws. The others give a list of each row's `value` and its
#'   `pareto_k`.
#' @examples
#' fit <- bayes_glm(mpg ~ wt, mtcars, seed = 1)
#' if (requireNamespace("rstantools", quietly = TRUE)) {
#'   print(median(rstantools::bayes_R2(fit)))
#'   rstantools::predictive_interval(fit, newdata = data.frame(wt = 2:4))
#' }
#' @name predictive_summaries
NULL

check_numeric_response <- function(fit, method) {
  check_has_design(fit, method)
  if (!is.null(response_law(fit)$categories)) {
    abort(method, "() needs a response that is a number, and this fit's is a category.")
  }
}

check_uncensored <- function(design, method) {
  if (any(design$upper != design$y)) abort(method, "() needs responses that are not censored.")
}

#' @rdname predictive_summaries
#' @exportS3Method rstantools::predictive_interval
predictive_interval.damcmc_fit <- function(object, prob = 0.9, newdata = NULL, seed = NULL, ...) {
  check_numeric_response(object, "predictive_interval")
  probs <- interval_probs(prob, "prob")
  ends <- with_optional_seed(seed, {
    prediction <- outside_prediction(object, "predictive_interval", newdata, ...)
    over_rows(prediction, 2, function(predictor, rows) {
      replicates <- simulated_values(prediction, predictor, rows)
      t(column_quantiles(replicates, probs, type = if (prediction$law$discrete) 1 else 7))
    })
  })
  `colnames<-`(t(ends), percent_labels(probs))
}

#' @rdname predictive_summaries
#' @exportS3Method rstantools::predictive_error
predictive_error.damcmc_fit <- function(object, newdata = NULL, seed = NULL, ...) {
  check_numeric_response(object, "predictive_error")
  with_optional_seed(seed, {
    prediction <- outside_prediction(object, "predictive_error", newdata, ..., response = TRUE)
    check_uncensored(prediction$design, "predictive_error")
    draws_by_rows(prediction, function(prediction, predictor, rows) {
      by_draw(rows$y, predictor) - simulated_values(prediction, predictor, rows)
    })
  })
}

#' @rdname predictive_summaries
#' @exportS3Method rstantools::bayes_R2
bayes_R2.damcmc_fit <- function(object, ..., re.form = NULL, re_formula = NULL) {
  check_numeric_response(object, "bayes_R2")
  re.form <- one_name(re.form, "re.form", re_formula = re_formula)
  prediction <- outside_prediction(object, "bayes_R2", ..., re.form = re.form, response = TRUE)
  design <- prediction$design
  counts <- counts_by_row(design)
  # Sums of squares about one of the responses lose no digits.
  center <- c(Filter(is.finite, observed_means(design)), 0)[[1]]
  variance <- prediction$law$variance %||% function(fitted, parameters) Inf
  sums <- 0
  for (piece in row_pieces(prediction)) {
    piece <- piece[counts[piece] > 0]
    if (length(piece) == 0) next
    rows <- design_rows(design, piece)
    fitted <- fitted_values(prediction, prediction$predictor(rows), rows)
    errors <- by_draw(observed_means(rows), fitted) - fitted
    parts <- list(
      fitted - center, (fitted - center)^2, errors,
      errors^2 + by_draw(spread_within(rows), fitted),
      array(variance(fitted, prediction$parameters), dim(fitted))
    )
    sums <- sums + do.call(cbind, lapply(parts, `%*%`, counts[piece]))
  }
  total <- sum(counts)
  spread <- function(first) (sums[, first + 1] - sums[, first]^2 / total) / (total - 1)
  noise <- sums[, 5] / total
  if (!all(is.finite(noise)) || !is.null(re.form) && !is.null(design$random)) {
    check_uncensored(design, "bayes_R2")
    noise <- spread(3)
  }
  spread(1) / (spread(1) + noise)
}

# The variance of a row's own trials about their share of successes.
spread_within <- function(rows) {
  shares <- observed_means(rows)
  if (is.null(rows$trials)) numeric(length(shares)) else shares * (1 - shares)
}

#' @rdname predictive_summaries
#' @exportS3Method rstantools::loo_R2
loo_R2.damcmc_fit <- function(object, ...) {
  check_numeric_response(object, "loo_R2")
  check_leaving_out(object, "loo_R2", ...)
  design <- object$design
  check_uncensored(design, "loo_R2")
  rows <- counted_rows(design)
  shares <- observed_means(design)[rows]
  within <- spread_within(design)[rows]
  errors <- shares - loo_expectation(object, "loo_R2", fitted_values, "mean", NULL, ...)$value[rows]
  trials <- design$trials[rows] %||% 1
  vapply(seq_len(count_draws(object)), function(draw) {
    weights <- trials * stats::rgamma(length(rows), design$weights[rows] %||% 1)
    spread <- function(values) {
      sum(weights * ((values - stats::weighted.mean(values, weights))^2 + within))
    }
    max(1 - spread(errors) / spread(shares), -1)
  }, 0)
}

#' @rdname predictive_summaries
#' @exportS3Method rstantools::loo_predict
loo_predict.damcmc_fit <- function(object, type = "mean", probs = 0.5, ...) {
  loo_expectation(object, "loo_predict", simulated_values, type, probs, ...)
}

#' @rdname predictive_summaries
#' @exportS3Method rstantools::loo_linpred
loo_linpred.damcmc_fit <- function(object, type = "mean", probs = 0.5, transform = FALSE, ...) {
  quantity <- if (check_flag(transform, "transform")) fitted_values else link_values
  loo_expectation(object, "loo_linpred", quantity, type, probs, ...)
}

#' @rdname predictive_summaries
#' @exportS3Method rstantools::loo_predictive_interval
loo_predictive_interval.damcmc_fit <- function(object, prob = 0.9, ...) {
  probs <- interval_probs(prob, "prob")
  method <- "loo_predictive_interval"
  result <- loo_expectation(object, method, simulated_values, "quantile", probs, ...)
  result$value <- `colnames<-`(t(result$value), percent_labels(probs))
  result
}

loo_expectation <- function(fit, method, quantity, type, probs, ...) {
  check_numeric_response(fit, method)
  # A fit to sharded data can be given one of its shards as `newdata`.
  if (!in_shards(fit)) check_posterior(fit, method)
  type <- match_choice(type, "type", c("mean", "variance", "quantile"))
  if (type != "quantile") probs <- NULL
  prediction <- outside_prediction(fit, method, ..., response = TRUE)
  table <- warn_once_each(over_rows(prediction, max(1, length(probs)) + 1, function(eta, rows) {
    log_lik <- unit_log_lik(prediction, eta, rows)
    # Leaving out a row that the fit did not count changes nothing, but loo wants unequal ratios.
    idle <- counts_by_row(rows) == 0
    log_lik[, idle] <- 1e-8 * seq_len(nrow(log_lik)) / nrow(log_lik)
    weights <- smoothed_weights(log_lik, fit, prediction)
    values <- quantity(prediction, eta, rows)
    expected <- loo::E_loo(values, weights, type = type, probs = probs, log_ratios = -log_lik)
    rbind(expected$value, loo::pareto_k_values(weights))
  }))
  list(value = table[-nrow(table), ], pareto_k = table[nrow(table), ])
}
