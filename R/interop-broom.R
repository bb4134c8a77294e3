#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' Tidy tables and marginal means
#'
#' `tidy()` and `glance()` are broom's generics, and work without broom. `emmeans::emmeans()` takes
#' a fit as it is, and summarises the posterior draws of each marginal mean. For a mixed model it
#' sets the random effects to zero.
#'
#' @param x A fit.
#' @param conf.int Whether to add the ends of an equal-tailed interval.
#' @param conf.level The probability inside that interval.
#' @param exponentiate Whether to summarise `exp()` of the draws, which for a logit model are odds
#'   ratios.
#' @param variables Names or numbers of the fit's columns. By default the coefficients.
#' @param ... Passed to `summary()`.
#' @return A data frame, which is a tibble if tibble is installed. `tidy()` gives a row for each
#'   variable: its `term`, the posterior mean as `estimate`, the posterior standard deviation as
#'   `std.error`, and `conf.low` and `conf.high` on request. `glance()` gives one row: the
#'   `algorithm`, the numbers of `chains` and of `draws` in all, `nobs`, and over all variables
#'   `max.rhat`, `min.ess.bulk` and `min.ess.tail`.
#' @examples
#' fit <- pg_logit(am ~ wt + factor(vs), mtcars, seed = 1)
#' tidy(fit, conf.int = TRUE)
#' glance(fit)
#' if (requireNamespace("emmeans", quietly = TRUE)) emmeans::emmeans(fit, "vs", type = "response")
#' @export
tidy.damcmc_fit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE,
                            variables = NULL, ...) {
  check_format(x)
  interval_probs(conf.level, "conf.level")
  if (is.null(variables) && length(coefficient_columns(x)) > 0) variables <- coefficient_columns(x)
  table <- summary(x, level = conf.level, variables = variables, ...)
  if (check_flag(exponentiate, "exponentiate")) {
    moments <- column_moments(exp(as.matrix(x, variables)))
    table[c("mean", "sd", "lower", "upper")] <- c(moments, exp(table[c("lower", "upper")]))
  }
  as_table(c(
    list(term = row.names(table), estimate = table$mean, std.error = table$sd),
    if (check_flag(conf.int, "conf.int")) list(conf.low = table$lower, conf.high = table$upper)
  ))
}

#' @rdname tidy.damcmc_fit
#' @export
glance.damcmc_fit <- function(x, ...) {
  table <- summary(x, ...)
  worst <- function(values, pick) if (all(is.na(values))) NA_real_ else pick(values, na.rm = TRUE)
  as_table(list(
    algorithm = paste(x$algorithm, collapse = ", "), chains = ncol(x$draws), draws = count_draws(x),
    nobs = if (is.null(x$design)) NA_integer_ else stats::nobs(x),
    max.rhat = worst(table$rhat, max), min.ess.bulk = worst(table$ess_bulk, min),
    min.ess.tail = worst(table$ess_tail, min)
  ))
}

as_table <- function(columns) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(columns) else list2DF(columns)
}
