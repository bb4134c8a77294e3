#' Summarise a fit
#'
#' `summary()` describes the posterior of each variable and how well the chains have explored it.
#' `print()` shows the model, its data, the priors in force, the algorithm that ran, and a short
#' summary. Of many coefficients it shows those that lie most standard deviations from zero.
#'
#' @param object,x A fit, or for `print()` its summary.
#' @param level The probability inside each equal-tailed interval.
#' @param variables Names or numbers of the columns to summarise. By default all.
#' @param digits Significant digits.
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
#' @seealso [convergence], [mcse()]
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' fit
#' summary(fit, level = 0.9)
#' @export
summary.damcmc_fit <- function(object, level = 0.95, variables = NULL,
                               cores = getOption("mc.cores", 2), ...) {
  table <- draw_summary(as.array(object, variables), interval_probs(level), check_cores(cores))
  colnames(table)[3:4] <- c("lower", "upper")
  rownames(table) <- make.unique(rownames(table))
  structure(as.data.frame(table), level = level, class = c("summary.damcmc_fit", "data.frame"))
}

#' @rdname summary.damcmc_fit
#' @export
print.summary.damcmc_fit <- function(x, digits = 3, rows = 100, ...) {
  shown <- utils::head(as.data.frame(x), rows)
  for (name in names(shown)) shown[[name]] <- format_statistic(shown[[name]], name, digits)
  if (!is.null(attr(x, "level"))) {
    ends <- match(c("lower", "upper"), names(shown), nomatch = 0)
    names(shown)[ends] <- paste0(as_percent(interval_probs(attr(x, "level"))), "%")[ends > 0]
  }
  print(shown)
  if (nrow(x) > rows) cat("... and", nrow(x) - rows, "more rows: print(rows = Inf) shows them.\n")
  writeLines(strwrap(attr(x, "note")))
  invisible(x)
}

# Each number has its own format, since coefficients in different units share a column.
format_statistic <- function(values, name, digits) {
  if (!is.numeric(values)) {
    return(values)
  }
  switch(name,
    ess_bulk = ,
    ess_tail = sprintf("%.0f", values),
    rhat = sprintf("%.3f", values),
    vapply(values, format, "", digits = if (name == "mcse") 2 else digits, scientific = 1)
  )
}

#' @rdname summary.damcmc_fit
#' @export
print.damcmc_fit <- function(x, digits = 3, rows = 20, ...) {
  check_format(x)
  writeLines(x$title)
  print_fields(c(describe_data(x), prior_fields(x), describe_run(x)))
  writeLines(c(describe_model(x), ""))
  columns <- prominent_columns(x, if (identical(rows, Inf)) rows else check_count(rows, "rows"))
  if (length(columns) > 0) {
    table <- summary(x, variables = columns, cores = 1)
    table[c("mcse", "ess_tail")] <- NULL
    print(table, digits = digits, rows = Inf)
  }
  hidden <- length(x$variables) - length(columns)
  if (hidden > 0) cat("... and", with_unit(hidden, "more variable"), "in summary().\n")
  invisible(x)
}

print_fields <- function(fields) {
  labels <- format(paste0(names(fields), ":"))
  for (index in seq_along(fields)) {
    indent <- nchar(labels[index]) + 1
    lines <- strsplit(fields[[index]], "\n", fixed = TRUE)[[1]]
    lines <- strwrap(lines, max(30, getOption("width") - indent), exdent = 2)
    writeLines(paste(format(c(labels[index], character(length(lines) - 1))), lines))
  }
}

describe_data <- function(fit) {
  design <- fit$design
  if (is.null(design)) {
    return(NULL)
  }
  counts <- design$shards$observations %||% row_counts(design)
  dropped <- design$shards$dropped %||% length(design$na.action)
  c(
    Formula = if (!isTRUE(design$from_matrix)) brief_formula(design$formula),
    Event = if (is.matrix(design$frame[[1]])) {
      design$event
    } else if (!is.null(design$event) && !isTRUE(design$coding$proportions)) {
      paste(design$response_name, "=", design$event)
    },
    Data = paste0(
      with_unit(stats::nobs(fit), "row"),
      if (!is.null(counts)) paste0(" (", with_unit(sum(counts), "observation"), ")"),
      ", ", with_unit(ncol(design$x), "coefficient"),
      if (dropped > 0) paste0("; ", with_unit(dropped, "row"), " dropped for missing values")
    )
  )
}

brief_formula <- function(formula, most = 12) {
  sum <- split_sum(formula[[3]])
  first <- seq_len(min(most, length(sum$parts)))
  text <- deparse1(call("~", formula[[2]], join_sum(sum$parts[first], sum$added[first])))
  paste0(text, if (length(sum$parts) > most) " + ...")
}

prior_fields <- function(fit) {
  labels <- prior_labels(fit$prior)
  if (length(labels) > 0) c(Prior = paste(names(labels), "~", labels, collapse = "\n"))
}

prior_labels <- function(priors) unlist(lapply(priors, function(prior) prior[["label"]]))

describe_run <- function(fit) {
  control <- fit$control
  c(
    Algorithm = paste0(
      paste(fit$algorithm, collapse = ", "),
      if (identical(fit$settings$algorithm, "auto")) " (chosen by \"auto\")"
    ),
    Engine = if (!is.null(fit[["engine"]])) describe_engine(fit),
    Draws = paste0(
      with_unit(control$chains, "chain"), " of ", with_commas(nrow(fit$draws)),
      if (control$thin > 1) paste0(", thinned by ", with_commas(control$thin)),
      ", after ", with_unit(control$warmup, "warm-up iteration")
    )
  )
}

#' @exportS3Method rstantools::prior_summary
prior_summary.damcmc_fit <- function(object, ...) {
  check_format(object)
  if (is.null(object$design)) abort("This chain's prior is in its own functions, not in the fit.")
  structure(as.list(prior_labels(object$prior)), class = "damcmc_prior_summary")
}

#' @export
print.damcmc_prior_summary <- function(x, ...) {
  print_fields(unclass(x))
  invisible(x)
}
