#' Predictions, fitted values and residuals
#'
#' Predictions are posterior means, computed a few rows at a time so that large data need little
#' memory. On the response scale they are probabilities for binary and binomial models, means for
#' the shrinkage models, and the fitted quantile for quantile regression.
#'
#' @param object A fit.
#' @param newdata Rows to predict for: a data frame, or a matrix if the fit was given `x`. By
#'   default the rows of the fit. A row with a missing value gives `NA`.
#' @param type For `predict()`, `"link"` for the linear predictor or `"response"`. For
#'   `residuals()`, `"response"` for the response (as a proportion, if binomial) less its fitted
#'   value, or `"pearson"` or `"deviance"` as in [glm()].
#' @param interval `"none"`; `"credible"`, also called `"confidence"`, for the predicted value; or
#'   `"prediction"` for a new response, which implies `type = "response"`.
#' @param level The probability inside each equal-tailed interval.
#' @param se.fit Whether to give posterior standard deviations too.
#' @param summary `FALSE` gives the draws in place of their summaries: of the predicted value, or
#'   with `interval = "prediction"` of a new response.
#' @param draws How many evenly spaced draws to use. By default all.
#' @param offset The offset of the new rows, in place of the fit's `offset` argument. It is needed
#'   only if that was not computed from columns that `newdata` has.
#' @param ... For mixed models, `re.form`: `NA` leaves the random effects out.
#' @return A vector with an entry for each row. With an `interval`, a matrix with columns `fit`,
#'   `lwr` and `upr`. With `se.fit`, a list of that as `fit` and of `se.fit`. With
#'   `summary = FALSE`, a matrix of draws by rows.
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
  type <- match_choice(type, "type", c(if (interval != "prediction") "link", "response"))
  probs <- if (interval != "none") interval_probs(level)
  se.fit <- check_flag(se.fit, "se.fit")
  prediction <- new_prediction(object, "predict", newdata, draws, offset, ...)
  quantity <- if (type == "link") link_values else fitted_values
  if (!check_flag(summary, "summary")) {
    return(draws_by_rows(prediction, if (interval == "prediction") simulated_values else quantity))
  }
  linear <- type == "link" || is_linear(prediction$law)
  if (all(linear, interval == "none", !se.fit)) prediction <- at_mean(prediction, object)
  table <- summarise_rows(prediction, quantity, se.fit, probs, interval == "prediction")
  if (is.null(newdata)) table <- stats::napredict(object$design$na.action, table)
  in_glm_shape(table)
}

in_glm_shape <- function(table) {
  column <- function(name) stats::setNames(table[, name], rownames(table))
  ends <- "lwr" %in% colnames(table)
  fit <- if (ends) table[, c("fit", "lwr", "upr"), drop = FALSE] else column("fit")
  if ("se" %in% colnames(table)) list(fit = fit, se.fit = column("se")) else fit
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

# A row for each row of the data. The interval is that of a `new_response`, or else of `quantity`.
summarise_rows <- function(prediction, quantity, se, probs, new_response) {
  names <- c("fit", if (se) "se", if (!is.null(probs)) c("lwr", "upr"))
  table <- over_rows(prediction, length(names), function(predictor, rows) {
    values <- quantity(prediction, predictor, rows)
    summaries <- rbind(colMeans(values), if (se) apply(values, 2, stats::sd))
    if (is.null(probs)) {
      return(summaries)
    }
    if (new_response) values <- simulated_shares(prediction, predictor, rows)
    # Type 1 never interpolates, so the ends are values that a count can take.
    rbind(summaries, t(column_quantiles(values, probs, type = if (new_response) 1 else 7)))
  })
  rownames(table) <- names
  t(table)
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
  object$design$na.action <- NULL
  fitted <- stats::predict(object, newdata = NULL, type = "response", ...)
  observed <- design$y / pmax(design$trials %||% 1, 1)
  residuals <- if (type == "response") {
    observed - fitted
  } else {
    counts <- row_counts(design) %||% rep(1, length(fitted))
    law$residuals[[type]](observed, fitted, counts, lapply(family_draws(object), mean))
  }
  stats::naresid(design$na.action, residuals)
}
