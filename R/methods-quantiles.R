# Quantile regression at several levels: a list of fits, and its methods.

# `fit_level(level, number)` makes one fit. An interrupt keeps the levels fitted so far.
new_quantiles <- function(levels, fit_level, call) {
  fits <- list()
  interrupted <- FALSE
  for (number in seq_along(levels)) {
    if (interrupted) break
    fits[[as.character(levels[number])]] <- withCallingHandlers(
      fit_level(levels[number], number),
      damcmc_interrupted = function(warning) interrupted <<- TRUE
    )
  }
  structure(fits, call = lean_call(call), class = "damcmc_quantiles")
}

by_level <- function(fits, method, ...) {
  results <- warn_once_each(lapply(unclass(fits), method, ...))
  if (is.numeric(results[[1]]) && is.null(dim(results[[1]]))) do.call(cbind, results) else results
}

#' @export
print.damcmc_quantiles <- function(x, digits = 3, ...) {
  warn_unused(...)
  first <- check_format(x[[1]])
  writeLines(paste("Bayesian quantile regression at", with_unit(length(x), "level")))
  first$algorithm <- unique(unlist(lapply(x, `[[`, "algorithm")))
  print_fields(c(describe_data(first), prior_fields(first), describe_run(first)))
  writeLines(c("", "Posterior means:"))
  print(stats::coef(x), digits = digits)
  invisible(x)
}

#' @export
summary.damcmc_quantiles <- function(object, ...) by_level(object, summary, ...)

#' @export
coef.damcmc_quantiles <- function(object, ...) by_level(object, stats::coef, ...)

#' @export
fixef.damcmc_quantiles <- function(object, ...) by_level(object, fixef, ...)

#' @export
sigma.damcmc_quantiles <- function(object, ...) by_level(object, stats::sigma, ...)[1, ]

#' @export
confint.damcmc_quantiles <- function(object, parm = NULL, level = 0.95, ..., prob = NULL) {
  level <- one_name(if (!missing(level)) level, "level", prob = prob) %||% level
  by_level(object, stats::confint, parm, level, ...)
}

#' @export
vcov.damcmc_quantiles <- function(object, ...) by_level(object, stats::vcov, ...)

#' @export
predict.damcmc_quantiles <- function(object, ...) by_level(object, stats::predict, ...)

#' @export
fitted.damcmc_quantiles <- function(object, ...) by_level(object, stats::fitted, ...)

#' @export
residuals.damcmc_quantiles <- function(object, ...) by_level(object, stats::residuals, ...)

#' @export
nobs.damcmc_quantiles <- function(object, ...) stats::nobs(object[[1]], ...)

#' @export
formula.damcmc_quantiles <- function(x, ...) stats::formula(x[[1]], ...)

#' @export
getCall.damcmc_quantiles <- function(x, ...) {
  warn_unused(...)
  attr(x, "call")
}

# The levels' draws side by side, in columns such as `x[0.9]`. The levels are independent.
#' @export
as.array.damcmc_quantiles <- function(x, variables = NULL, ...) {
  rows <- seq_len(min(vapply(x, function(fit) nrow(fit$draws), 0)))
  draws <- lapply(by_level(x, as.array, variables, ...), function(all) all[rows, , , drop = FALSE])
  names <- as.vector(outer(dimnames(draws[[1]])[[3]], names(x), paste, sep = "["))
  array(
    unlist(draws, use.names = FALSE), c(dim(draws[[1]])[1:2], length(names)),
    list(iteration = NULL, chain = NULL, variable = paste0(names, "]"))
  )
}

#' @export
as.matrix.damcmc_quantiles <- function(x, variables = NULL, ...) {
  stack_chains(as.array(x, variables, ...))
}

#' @export
as.data.frame.damcmc_quantiles <- function(x, ...) as.data.frame.damcmc_fit(x, ...)

#' @rdname quantile_methods
#' @export
plot.damcmc_quantiles <- function(x, variables = NULL, level = 0.95, adjusted = FALSE, ...) {
  levels <- vapply(x, function(fit) fit$settings$quantile, 0)
  fits <- unclass(x)[order(levels)]
  levels <- sort(levels)
  columns <- variable_columns(fits[[1]], variables %||% coefficient_columns(fits[[1]]), "variables")
  ends <- simplify2array(lapply(fits, stats::confint, columns, level, adjusted = adjusted))
  look <- local_look(...)
  kind <- if (adjusted) "% sandwich-adjusted intervals" else "% posterior intervals"
  look$main <- look$main %||% paste0("Means and ", as_percent(level), kind)
  ask_between_pages(length(columns) > 12)
  graphics::par(mfrow = rev(grDevices::n2mfrow(min(length(columns), 12))))
  style_panels(look, mar = c(3.2, 3.5, 2, 1), mgp = c(1.8, 0.5, 0))
  for (panel in seq_along(columns)) {
    means <- vapply(fits, function(fit) mean(fit$draws[, , columns[panel]]), 0)
    plot_across_levels(look, levels, means, ends[panel, 1, ], ends[panel, 2, ])
    panel_title(fits[[1]]$variables[columns[panel]])
  }
  invisible(x)
}

plot_across_levels <- function(look, levels, means, lower, upper) {
  open_panel(look, levels, c(lower, upper), xlab = "Quantile")
  graphics::polygon(c(levels, rev(levels)), c(lower, rev(upper)), col = "grey88", border = NA)
  graphics::abline(h = 0, col = "grey60")
  graphics::lines(levels, means, type = "o", col = plot_colours(look))
}

#' @export
extend.damcmc_quantiles <- function(fit, ...) {
  fit[] <- lapply(fit, extend, ...)
  fit
}

#' @export
mcse.damcmc_quantiles <- function(fit, ...) by_level(fit, mcse, ...)
