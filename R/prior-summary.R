#' The priors of a fit
#'
#' `rstantools::prior_summary()` lists the priors in force. Where a default follows the data, it
#' also gives the scale that each variable got.
#'
#' A default prior is on what a column adds to its lower-order columns; see [default_priors]. So a
#' row marked "centred" is not for the coefficient as reported, but for its value at the centres of
#' the other predictors: the linear predictor there, or the average slope. A row marked "widened"
#' has a larger scale than usual, because the data determine a large effect.
#'
#' @param object A fit.
#' @param x What `prior_summary()` gave.
#' @param digits Significant digits.
#' @param rows The most rows of scales to print.
#' @param ... Not used.
#' @return A list with each prior in words, of class `damcmc_prior_summary`. Its attribute `scales`
#'   is a data frame with a row for each coefficient and each random effect's standard deviation
#'   that has a default prior: the `variable`, the `prior`'s law, its `location` and `scale`, and
#'   whether it is `centred` or `widened`. A fit from version 0.2.0 has none.
#' @seealso [priors], [default_priors]
#' @examples
#' fit <- bayes_glm(mpg ~ wt * hp, mtcars, seed = 1)
#' if (requireNamespace("rstantools", quietly = TRUE)) rstantools::prior_summary(fit)
#' @exportS3Method rstantools::prior_summary
prior_summary.damcmc_fit <- function(object, ...) {
  check_format(object)
  warn_unused(...)
  if (is.null(object$design)) abort("This chain's prior is in its own functions, not in the fit.")
  labels <- as.list(prior_labels(object$prior))
  if (holds_parameters(object)) labels <- list(effects = "normal, given `beta` and `Lambda`")
  structure(
    labels,
    scales = rbind(coefficient_scales(object), covariance_scales(object)),
    conflict = if (!is.null(object[["conflict"]])) describe_conflict(object),
    class = "damcmc_prior_summary"
  )
}

coefficient_scales <- function(fit) {
  scales <- fit$prior$coefficients[["scales"]]
  if (NROW(scales) > 0) {
    data.frame(
      variable = fit$variables[scales$place], prior = "normal", location = scales$mean,
      scale = scales$sd, centred = scales$centred, widened = scales$widened
    )
  }
}

covariance_scales <- function(fit) {
  priors <- fit$prior$covariance$terms
  if (length(priors) == 0) {
    return(NULL)
  }
  do.call(rbind, unname(Map(function(prior, columns) {
    if (!is_default(prior)) {
      return(NULL)
    }
    basis <- prior[["basis"]]
    data.frame(
      variable = fit$variables[columns[seq_along(prior$scale)]],
      prior = paste0("half-t(", prior$df, ")"), location = 0, scale = unname(prior$scale),
      centred = if (is.null(basis)) FALSE else rowSums(basis != 0) > 1, widened = FALSE
    )
  }, priors, covariance_columns(fit))))
}

#' @rdname prior_summary.damcmc_fit
#' @export
print.damcmc_prior_summary <- function(x, digits = 3, rows = 40, ...) {
  warn_unused(...)
  if (!identical(rows, Inf)) rows <- check_count(rows, "rows")
  print_fields(unclass(x))
  scales <- attr(x, "scales")
  if (!is.null(scales)) {
    shown <- utils::head(scales, rows)
    numbers <- function(values) vapply(values, format, "", digits = digits, scientific = 1)
    notes <- c("", "centred", "widened", "centred, widened")[1 + shown$centred + 2 * shown$widened]
    table <- cbind(
      prior = shown$prior, location = numbers(shown$location), scale = numbers(shown$scale),
      " " = format(notes)
    )
    cat("\nDefault priors, in the units of the data:\n")
    print(`rownames<-`(table, shown$variable), quote = FALSE, right = TRUE)
    writeLines(c(
      if (nrow(scales) > rows) paste("... and", with_unit(nrow(scales) - rows, "more row")),
      if (any(shown$centred)) "centred: for the value at the centres of the other predictors.",
      if (any(shown$widened)) "widened: the data determine a larger effect than is usual."
    ))
  }
  if (!is.null(attr(x, "conflict"))) writeLines(c("", strwrap(attr(x, "conflict"))))
  invisible(x)
}
