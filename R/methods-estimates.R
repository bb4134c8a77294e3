#' Estimates from a fit
#'
#' Posterior means, covariances and equal-tailed credible intervals.
#'
#' @param object A fit.
#' @param parm,pars Names or numbers of the fit's columns. `confint()` takes the coefficients by
#'   default, and `posterior_interval()` every column.
#' @param level,prob The probability inside each interval.
#' @param by_group For a mixed model, whether to give each level's own coefficients.
#' @param ... Not used.
#' @return `coef()` and `fixef()` give the posterior means of the coefficients and `vcov()` their
#'   covariance matrix; for a chain made by [da_chain()], those of all variables. The thresholds of
#'   an ordinal model are not among them, and `summary()` has those. With `by_group = TRUE`,
#'   `coef()` gives what it does in lme4: for each grouping factor, a data frame of the coefficients
#'   plus each level's random effects.
#'
#'   `confint()` and `rstantools::posterior_interval()` give a matrix with a row for each variable
#'   and columns for the two ends. `sigma()` gives the posterior mean of the errors' scale, which is
#'   1 for a family that has none.
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' coef(fit)
#' confint(fit, level = 0.9)
#' @name estimates
NULL

#' @rdname estimates
#' @export
coef.damcmc_fit <- function(object, ..., by_group = FALSE) {
  warn_unused(...)
  check_format(object)
  if (check_flag(by_group, "by_group")) {
    return(group_coefficients(object))
  }
  colMeans(object$draws, dims = 2)[coefficient_columns(object)]
}

#' @rdname estimates
#' @export
vcov.damcmc_fit <- function(object, ...) {
  warn_unused(...)
  check_format(object)
  columns <- coefficient_columns(object)
  check_memory(
    length(columns)^2, "The covariance matrix", "Use cov() on some columns of as.matrix()"
  )
  draws <- stacked_draws(object, columns = columns)
  crossprod(sweep(draws, 2, colMeans(draws))) / if (nrow(draws) > 1) nrow(draws) - 1 else NA
}

#' @rdname estimates
#' @export
confint.damcmc_fit <- function(object, parm = NULL, level = 0.95, ...,
                               pars = NULL, prob = NULL) {
  warn_unused(...)
  check_format(object)
  parm <- one_name(parm, "parm", pars = pars)
  level <- one_name(if (!missing(level)) level, "level", prob = prob) %||% level
  columns <- coefficient_columns(object)
  if (!is.null(parm)) columns <- variable_columns(object, parm, "parm")
  probs <- interval_probs(level)
  ends <- column_quantiles(stacked_draws(object, columns = columns), probs)
  dimnames(ends) <- list(object$variables[columns], paste(as_percent(probs), "%"))
  ends
}

#' @rdname estimates
#' @importFrom stats sigma
#' @export
sigma.damcmc_fit <- function(object, ...) {
  warn_unused(...)
  check_has_design(object, "sigma")
  mean(error_scale(object, NULL) %||% 1)
}

#' @rdname estimates
#' @exportS3Method rstantools::posterior_interval
posterior_interval.damcmc_fit <- function(object, prob = 0.9, pars = NULL, ...) {
  warn_unused(...)
  check_format(object)
  probs <- interval_probs(prob, "prob")
  columns <- variable_columns(object, pars, "pars")
  ends <- column_quantiles(stacked_draws(object, columns = columns), probs)
  dimnames(ends) <- list(object$variables[columns], paste0(as_percent(probs), "%"))
  ends
}

interval_probs <- function(level, name = "level") {
  level <- check_number(level, name, lower = 0, upper = 1, open = TRUE)
  c(1 - level, 1 + level) / 2
}

# A row for each column of `draws`; NA for a column that has any.
column_quantiles <- function(draws, probs, type = 7) {
  ends <- vapply(seq_len(ncol(draws)), function(column) {
    values <- draws[, column]
    if (anyNA(values)) NA * probs else stats::quantile(values, probs, names = FALSE, type = type)
  }, probs)
  matrix(ends, ncol = length(probs), byrow = TRUE)
}
