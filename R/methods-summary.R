#' Summarise a fit
#'
#' `summary()` describes the posterior of each variable and how well the chains have explored it.
#' `print()` gives a shorter table. Both open with the model, its data, the priors in force and the
#' algorithm that ran. `coef()` of a summary gives its rows for the coefficients, as a matrix.
#'
#' Where there are too many coefficients to print, a fit with a shrinkage prior shows those with the
#' largest standardised effects, the largest first. `print()` of any other fit shows those that lie
#' most standard deviations from zero.
#'
#' @param object,x A fit, or for `print()` its summary.
#' @param level The probability inside each equal-tailed interval.
#' @param variables,pars Names or numbers of the columns to summarise. By default all.
#' @param probs Probabilities of further quantiles, which are printed in place of the interval.
#' @param importance Whether to add the columns `std_mean` and `p_sign` or `inclusion`. By default
#'   they are added for a shrinkage prior in [bayes_glm()], and only printed for [bayes_lasso()] and
#'   its relatives.
#' @param digits Significant digits of the standard deviations. The other estimates get as many
#'   decimals.
#' @param rows The most rows to print.
#' @param cores Threads to use.
#' @param ... Not used.
#' @return `summary()` gives a data frame with a row for each variable and these columns. A value
#'   that is undefined, for too few draws or a constant variable, is `NA`.
#'
#'   | Column | Meaning |
#'   |---|---|
#'   | `mean`, `sd` | posterior mean and standard deviation |
#'   | `lower`, `upper` | ends of the interval |
#'   | `mcse` | Monte Carlo standard error of the mean |
#'   | `ess_bulk`, `ess_tail` | effective sample sizes for the centre and for the tails |
#'   | `rhat` | rank-normalised split R-hat, near 1 when the chains agree |
#'   | `std_mean` | a slope's mean times the standard deviation of its column |
#'   | `p_sign` | the probability of a slope's likelier sign |
#'   | `inclusion` | under spike and slab, the share of a slope's draws that are not zero |
#' @seealso [convergence], [mcse()]
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' fit
#' summary(fit, level = 0.9)
#' coef(summary(fit, probs = 0.5))
#' @export
summary.damcmc_fit <- function(object, level = 0.95, variables = NULL,
                               cores = getOption("mc.cores", 2), ...,
                               pars = NULL, probs = NULL, importance = NULL, digits = NULL) {
  warn_unused(...)
  check_format(object)
  variables <- one_name(variables, "variables", pars = pars)
  columns <- variable_columns(object, variables)
  if (!is.null(probs)) {
    probs <- check_numbers(probs, "probs", "probabilities", function(probs) probs >= 0 & probs <= 1)
  }
  draws <- as.array(object, variables)
  table <- draw_summary(draws, c(interval_probs(level), unique(probs)), check_cores(cores))
  colnames(table)[3:4] <- c("lower", "upper")
  rownames(table) <- make.unique(rownames(table))
  table <- as.data.frame(table)
  shrunk <- has_shrinkage(object)
  added <- check_flag(importance %||% (shrunk && inherits(object, "damcmc_glm")), "importance")
  ranking <- if (added || (shrunk && is.null(importance))) {
    `row.names<-`(importance_table(object, columns), row.names(table))
  }
  structure(
    if (added) cbind(table, ranking) else table,
    level = level, digits = digits, header = fit_header(object), importance = ranking,
    locations = row.names(table)[columns %in% location_columns(object)],
    class = c("summary.damcmc_fit", "data.frame")
  )
}

#' @export
coef.summary.damcmc_fit <- function(object, ...) {
  warn_unused(...)
  rows <- intersect(row.names(object), attr(object, "locations") %||% row.names(object))
  as.matrix(as.data.frame(object))[rows, , drop = FALSE]
}

#' @rdname summary.damcmc_fit
#' @export
print.summary.damcmc_fit <- function(x, digits = attr(x, "digits") %||% 3, rows = 100, ...) {
  warn_unused(...)
  ranking <- attr(x, "importance")
  # Rows that the user has picked or sorted stay in that order.
  ranked <- identical(row.names(ranking), row.names(x))
  rows <- if (ranked && missing(rows) && nrow(x) > rows) ranked_rows else check_rows(rows)
  shown <- if (ranked) leading_rows(ranking, rows) else seq_len(min(rows, nrow(x)))
  print_header(attr(x, "header"))
  print(shown_summary(x, shown, digits))
  if (nrow(x) > length(shown)) {
    cat("... and", with_unit(nrow(x) - length(shown), "more row"))
    cat(if (ranked) ", with smaller effects", ": print(rows = Inf) shows all.\n", sep = "")
  }
  writeLines(strwrap(c(if (ranked) explain_importance(ranking), attr(x, "note"))))
  invisible(x)
}

# A ranking is read from its top, which has to stay on the screen.
ranked_rows <- 30

check_rows <- function(rows) if (identical(rows, Inf)) rows else check_count(rows, "rows")

# The `rows` of a summary as text, under the headings that are printed.
shown_summary <- function(summary, rows, digits) {
  table <- as.data.frame(summary)[rows, , drop = FALSE]
  ranking <- attr(summary, "importance")
  if (!is.null(ranking)) {
    table[names(ranking)] <- ranking[match(row.names(table), row.names(ranking)), ]
    first <- intersect(c("mean", "sd", "lower", "upper", names(ranking)), names(table))
    table <- table[union(first, names(table))]
  }
  if (any(endsWith(names(table), "%"))) table[c("lower", "upper")] <- NULL
  table <- format_estimates(table, digits)
  if (!is.null(attr(summary, "level"))) {
    ends <- match(c("lower", "upper"), names(table), nomatch = 0)
    names(table)[ends] <- percent_labels(interval_probs(attr(summary, "level")))[ends > 0]
  }
  table
}

#' @rdname summary.damcmc_fit
#' @export
print.damcmc_fit <- function(x, digits = 3, rows = 20, ...) {
  warn_unused(...)
  check_format(x)
  rows <- check_rows(rows)
  print_header(fit_header(x))
  ranking <- if (has_shrinkage(x)) importance_table(x, seq_along(x$variables))
  columns <- if (is.null(ranking)) prominent_columns(x, rows) else leading_rows(ranking, rows)
  table <- if (length(columns) > 0) summary(x, variables = columns, cores = 1)
  if (!is.null(table)) {
    table[c("mcse", "ess_tail")] <- NULL
    print(shown_summary(table, seq_along(columns), digits))
  }
  hidden <- length(x$variables) - length(columns)
  if (hidden > 0) cat("... and", with_unit(hidden, "more variable"), "in summary().\n")
  writeLines(strwrap(c(if (!is.null(ranking)) explain_importance(ranking), attr(table, "note"))))
  invisible(x)
}
