#' Predictions, fitted values and residuals
#'
#' Predictions are posterior means, computed a few rows at a time so that large data need little
#' memory. On the response scale they are probabilities for binary and binomial models, the fitted
#' quantile for quantile regression, the probability of each category for ordinal and multinomial
#' models, and otherwise means, before any censoring.
#'
#' @param object A fit.
#' @param newdata Rows to predict for: a data frame, or a matrix if the fit was given `x`. By
#'   default the rows of the fit. A row with a missing value gives `NA`.
#' @param type For `predict()`, `"link"` for the linear predictor or `"response"`; for categories
#'   also `"probs"`, which is the same, and `"class"` for the most probable one. For `residuals()`,
#'   `"response"` for the response (as a proportion, if binomial) less its fitted value, or where
#'   the family has them `"pearson"` or `"deviance"` as in [glm()].
#' @param interval `"none"`; `"credible"`, also called `"confidence"`, for the predicted value; or
#'   `"prediction"` for a new response, which implies `type = "response"`.
#' @param level The probability inside each equal-tailed interval.
#' @param se.fit Whether to give posterior standard deviations too.
#' @param summary `FALSE` gives the draws in place of their summaries: of the predicted value, or
#'   with `interval = "prediction"` of a new response.
#' @param draws How many evenly spaced draws to use. By default all.
#' @param offset The offset of the new rows, in place of the fit's `offset` argument. It is needed
#'   only if that was not computed from columns that `newdata` has.
#' @param ... For mixed models, `re.form`, `allow.new.levels` and `average_effects`: see
#'   [mixed_predictions].
#' @return A vector with an entry for each row. With an `interval`, a matrix with columns `fit`,
#'   `lwr` and `upr`. With `se.fit`, a list of that as `fit` and of `se.fit`. With
#'   `summary = FALSE`, a matrix of draws by rows.
#'
#'   The probabilities of categories, their residuals (an indicator less the probability) and a
#'   multinomial model's linear predictors have one more side: a matrix of rows by categories, an
#'   array of rows by categories by `fit`, `lwr` and `upr`, or one of draws by rows by categories.
#'   Classes are a factor, and simulated categories are their numbers, from 1.
#' @seealso [posterior_draws] for the same draws under the names that Stan's packages use.
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' predict(fit, data.frame(wt = 2:4), type = "response", interval = "credible")
#' head(residuals(fit))
#' @export
predict.damcmc_fit <- function(object, newdata = NULL, type = "link", interval = "none",
                               level = 0.95, se.fit = FALSE, summary = TRUE, draws = NULL,
                               offset = NULL, ...) {
  interval <- match_choice(interval, "interval", c("none", "credible", "confidence", "prediction"))
  if (interval == "prediction" && missing(type)) type <- "response"
  probs <- if (interval != "none") interval_probs(level)
  se.fit <- check_flag(se.fit, "se.fit")
  summary <- check_flag(summary, "summary")
  prediction <- new_prediction(object, "predict", newdata, draws, offset, ...)
  type <- prediction_type(type, prediction$law, interval, se.fit, summary)
  quantity <- if (type == "link") link_values else fitted_values
  if (!summary) {
    return(draws_by_rows(prediction, if (interval == "prediction") simulated_values else quantity))
  }
  linear <- type == "link" || is_linear(prediction$law)
  if (all(linear, interval == "none", !se.fit)) prediction <- at_mean(prediction, object)
  tables <- summarise_rows(prediction, quantity, se.fit, probs, interval == "prediction")
  if (is.null(newdata)) tables <- lapply(tables, stats::napredict, omit = object$design$na.action)
  if (type == "class") likeliest_category(tables$fit, prediction$law) else in_glm_shape(tables)
}

prediction_type <- function(type, law, interval, se, summary) {
  categorical <- !is.null(law$categories)
  types <- c(if (interval != "prediction") "link", "response", if (categorical) c("probs", "class"))
  type <- match_choice(type, "type", types)
  if (type == "class" && any(interval != "none", se, !summary)) {
    abort("A class has no `interval`, `se.fit` or draws: ask for those with `type = \"response\"`.")
  }
  if (categorical && interval == "prediction" && summary) {
    abort(
      "A new category has no `interval`: `type = \"response\"` gives the probability of each, and ",
      "`summary = FALSE` simulates them."
    )
  }
  type
}

likeliest_category <- function(chances, law) {
  labels <- stats::setNames(law$categories[max.col(chances, "first")], rownames(chances))
  factor(labels, law$categories, ordered = !is.null(law$thresholds))
}

in_glm_shape <- function(tables) {
  fit <- tables$fit
  if (!is.null(tables$lwr)) {
    parts <- tables[c("fit", "lwr", "upr")]
    fit <- if (is.matrix(fit)) {
      array(unlist(parts, use.names = FALSE), c(dim(fit), 3), c(dimnames(fit), list(names(parts))))
    } else {
      do.call(cbind, parts)
    }
  }
  if (is.null(tables$se)) fit else list(fit = fit, se.fit = tables$se)
}

# Without random effects, the mean of the linear predictor is its value at the mean coefficients.
at_mean <- function(prediction, fit) {
  if (!inherits(fit, "damcmc_glmm")) {
    means <- colMeans(stacked_draws(fit, prediction$draws, coefficient_columns(fit)))
    prediction$draws <- 1
    prediction$predictor <- function(rows) fixed_predictor(t(means), rows, prediction$law)
  }
  prediction
}

# A list of summaries, each with an entry for each row of the data, or a matrix of those by layers.
# The interval is that of a `new_response`, or else of `quantity`.
summarise_rows <- function(prediction, quantity, se, probs, new_response) {
  names <- c("fit", if (se) "se", if (!is.null(probs)) c("lwr", "upr"))
  layers <- quantity_layers(prediction, quantity)
  table <- over_rows(prediction, length(names), layers = layers, function(predictor, rows) {
    values <- quantity(prediction, predictor, rows)
    if (!is.null(layers)) dim(values) <- c(nrow(values), prod(dim(values)[-1]))
    summaries <- rbind(colMeans(values), if (se) apply(values, 2, stats::sd))
    if (is.null(probs)) {
      return(summaries)
    }
    if (new_response) values <- simulated_shares(prediction, predictor, rows)
    # Type 1 never interpolates, so the ends are values that a count can take.
    rbind(summaries, t(column_quantiles(values, probs, type = if (new_response) 1 else 7)))
  })
  lapply(stats::setNames(seq_along(names), names), function(index) {
    if (is.null(layers)) {
      return(stats::setNames(table[index, ], colnames(table)))
    }
    array(table[index, , ], dim(table)[-1], dimnames(table)[-1])
  })
}

#' @rdname predict.damcmc_fit
#' @export
fitted.damcmc_fit <- function(object, ...) {
  check_has_design(object, "fitted")
  stats::predict(object, type = "response", ...)
}

#' @rdname predict.damcmc_fit
#' @export
residuals.damcmc_fit <- function(object, type = "response", ...) {
  check_has_rows(object, "residuals")
  law <- response_law(object)
  type <- match_choice(type, "type", c("response", names(law$residuals)))
  design <- object$design
  fitted <- stats::predict(without_padding(object), newdata = NULL, type = "response", ...)
  if (is.list(fitted) || length(fitted) != nrow(design$x) * max(1, length(law$categories))) {
    abort(
      "residuals() has no `interval`, `se.fit` or `summary = FALSE`: ",
      "rstantools::predictive_error() gives draws."
    )
  }
  # Medians, since a size or the degrees of freedom may have no mean.
  parameters <- lapply(family_draws(object), stats::median)
  observed <- law$observed(design, fitted, parameters)
  residuals <- if (type == "response") {
    observed - fitted
  } else {
    law$residuals[[type]](observed, fitted, counts_by_row(design), parameters)
  }
  stats::naresid(design$na.action, residuals)
}

# The fit without the NA that na.exclude() puts in place of the rows that were dropped.
without_padding <- function(fit) {
  fit$design$na.action <- NULL
  fit
}
