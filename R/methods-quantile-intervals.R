#' Methods for quantile regression
#'
#' A fit of one level can report sandwich-adjusted intervals in place of its posterior's; see
#' [bayes_quantreg()]. Its summary says which kind it shows. A fit of several levels is a list of
#' such fits, so `fits[["0.9"]]` has every method of a fit.
#'
#' @param object,x A result of [bayes_quantreg()].
#' @param adjusted Whether to use the sandwich covariance of the coefficients, and normal intervals
#'   and quantiles from it.
#' @param parm,variables Names or numbers of the columns to use.
#' @param level,prob The probability inside each interval.
#' @param ... Passed to the method for one fit, or for `plot()` as in [plot.damcmc_fit()].
#' @return For one level, what [summary()][summary.damcmc_fit], [confint()][estimates] and
#'   [vcov()][estimates] give for any fit. For several, `coef()`, `fitted()`, `residuals()` and
#'   `predict()` give a matrix with a column for each level (with intervals, a list),
#'   `summary()`, `confint()` and `vcov()` a list, and `plot()` draws each coefficient against the
#'   level with its intervals as a band.
#' @examples
#' fits <- bayes_quantreg(dist ~ speed, cars, quantile = c(0.1, 0.5, 0.9), seed = 1)
#' summary(fits[["0.9"]], adjusted = TRUE)
#' predict(fits, data.frame(speed = c(10, 20)))
#' plot(fits, adjusted = TRUE)
#' @name quantile_methods
NULL

# q (1 - q) S X'X S / sigma^2, summed over pieces of rows.
sandwich_covariance <- function(fit) {
  covariance <- vcov.damcmc_fit(fit)
  design <- fit$design
  check_has_rows(fit, "vcov")
  total <- 0
  for (piece in index_pieces(nrow(design$x), ncol(design$x))) {
    roots <- sqrt(design$weights[piece] %||% 1)
    total <- total + crossprod(roots * design_times(take_rows(design$x, piece), covariance))
  }
  level <- fit$settings$quantile
  total * level * (1 - level) / stats::sigma(fit)^2
}

# `table` with its coefficients' quantiles at `probs`, which are in the columns `ends`, adjusted.
adjust_intervals <- function(table, ends, fit, probs) {
  columns <- match(rownames(table), fit$variables)
  rows <- which(columns %in% coefficient_columns(fit))
  errors <- sqrt(diag(sandwich_covariance(fit)))[columns[rows]]
  margins <- outer(errors, stats::qnorm(probs))
  table[rows, ends] <- stats::coef(fit)[columns[rows]] + margins
  table
}

#' @rdname quantile_methods
#' @export
summary.damcmc_quantreg <- function(object, level = 0.95, variables = NULL, adjusted = FALSE, ...) {
  table <- summary.damcmc_fit(object, level, variables, ...)
  if (!check_flag(adjusted, "adjusted")) {
    return(structure(table, note = paste(
      "These are posterior intervals under a working likelihood, and may be too short;",
      "`adjusted = TRUE` in summary() gives sandwich-adjusted ones."
    )))
  }
  probs <- unique(as.double(list(...)[["probs"]]))
  ends <- c("lower", "upper", percent_labels(probs))
  structure(
    adjust_intervals(table, ends, object, c(interval_probs(level), probs)),
    note = "The coefficients' intervals are sandwich-adjusted; `sd` is the posterior's."
  )
}

#' @rdname quantile_methods
#' @export
confint.damcmc_quantreg <- function(object, parm = NULL, level = 0.95, adjusted = FALSE, ...,
                                    prob = NULL) {
  level <- one_name(if (!missing(level)) level, "level", prob = prob) %||% level
  ends <- confint.damcmc_fit(object, parm, level, ...)
  if (!check_flag(adjusted, "adjusted")) {
    return(ends)
  }
  adjust_intervals(ends, 1:2, object, interval_probs(level))
}

#' @rdname quantile_methods
#' @export
vcov.damcmc_quantreg <- function(object, adjusted = FALSE, ...) {
  warn_unused(...)
  if (check_flag(adjusted, "adjusted")) sandwich_covariance(object) else vcov.damcmc_fit(object)
}
