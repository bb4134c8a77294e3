#' Plot a fit
#'
#' @param x A fit.
#' @param type
#' * `"trace"`: each chain's trace and density.
#' * `"acf"`: each chain's autocorrelations.
#' * `"coef"`: the means and intervals of the coefficients other than the intercept. Under a
#'   shrinkage prior each has its probability of inclusion or of its sign beside it. Of more than
#'   40, one panel has all the means against their position, coloured where that probability is
#'   high, and another the 20 largest.
#' * `"calibration"`, for binary and binomial responses: the share of events against the fitted
#'   probability, in up to ten bins of equally many trials, with Jeffreys intervals. The rows are
#'   those of the fit, so the plot shows a wrong link or a missing term, and not overfitting.
#' * `"ranef"`: a caterpillar plot of the random effects; see [mixed_effects].
#' @param variables,pars Names or numbers of the columns to show. By default `"trace"` and `"acf"`
#'   show up to eight: of many coefficients, those that `print()` would.
#' @param level The probability inside each interval.
#' @param lags The largest lag.
#' @param standardize Whether `"coef"` shows the effect of one standard deviation of each predictor.
#'   By default it does under a shrinkage prior.
#' @param ... `main`, `sub`, `xlab`, `ylab`, `xlim`, `ylim`, `col`, or parameters for [par()].
#' @return `x`, invisibly.
#' @examples
#' fit <- pg_logit(am ~ wt + qsec, mtcars, seed = 1)
#' plot(fit)
#' plot(fit, "acf")
#' plot(fit, "coef", main = "Manual transmission")
#' plot(pg_logit(case ~ spontaneous + induced + age, infert, seed = 1), "calibration")
#' @export
plot.damcmc_fit <- function(x, type = "trace", variables = NULL, level = 0.95, lags = 30, ...,
                            pars = NULL, standardize = NULL) {
  check_format(x)
  type <- check_choice(type, "type", names(plot_arguments))
  given <- intersect(names(match.call()), unlist(plot_arguments))
  idle <- setdiff(given, plot_arguments[[type]])
  if (length(idle) > 0) {
    warn(
      "plot() ignores ", quoted(idle), " when `type` is ", quoted_text(type), ".",
      class = "damcmc_unused_argument"
    )
  }
  variables <- one_name(variables, "variables", pars = pars)
  chosen <- if (!is.null(variables)) variable_columns(x, variables)
  switch(type,
    trace = plot_traces(x, chosen %||% prominent_columns(x, 8), ...),
    acf = plot_autocorrelations(x, chosen %||% prominent_columns(x, 8), lags, ...),
    coef = plot_coefficients(x, chosen, level, standardize, ...),
    calibration = plot_calibration(x, level, ...),
    ranef = plot(ranef(x), level = level, ...)
  )
  invisible(x)
}

# The arguments that each type of plot reads.
plot_arguments <- list(
  trace = c("variables", "pars"), acf = c("variables", "pars", "lags"),
  coef = c("variables", "pars", "level", "standardize"), calibration = "level", ranef = "level"
)

# Calls `draw(draws, name)` for each of `columns`. A variable takes `panels` of the panels in a row,
# whose relative widths are `widths`.
for_each_variable <- function(fit, columns, widths, panels, look, draw) {
  needed <- ceiling(length(columns) * panels / length(widths))
  rows <- min(needed, max(1, floor(graphics::par("din")[2] / 0.6)), 8)
  ask_between_pages(needed > rows)
  graphics::layout(matrix(seq_len(rows * length(widths)), rows, byrow = TRUE), widths)
  style_panels(look, mar = c(if (rows > 4) 1.6 else 2.8, 4, 1.5, 0.8), mgp = c(1.6, 0.4, 0))
  for (column in columns) {
    draw(matrix(fit$draws[, , column], nrow(fit$draws)), fit$variables[column])
  }
}

plot_traces <- function(fit, chosen, ...) {
  look <- local_look(...)
  colours <- plot_colours(look, ncol(fit$draws))
  shown <- spaced(nrow(fit$draws), 5000)
  for_each_variable(fit, chosen, widths = c(2, 1), panels = 2, look, draw = function(draws, name) {
    open_panel(look, shown, draws[shown, ], xlab = "Draw")
    graphics::matlines(
      shown, draws[shown, , drop = FALSE],
      type = if (length(shown) > 1) "l" else "p", lty = graphics::par("lty"),
      lwd = 0.6 * graphics::par("lwd"), pch = graphics::par("pch"), col = colours
    )
    panel_title(name)
    plot_densities(draws, colours)
  })
}

plot_densities <- function(draws, colours) {
  if (nrow(draws) < 2 || min(draws) == max(draws)) {
    return(graphics::plot.new())
  }
  width <- stats::bw.nrd0(draws) * ncol(draws)^0.2
  heights <- apply(draws, 2, function(chain) {
    stats::density(chain, width, from = min(draws), to = max(draws), n = 256)$y
  })
  graphics::matplot(
    seq(min(draws), max(draws), length.out = 256), heights,
    type = "l", lty = 1, col = colours, xlab = "Value", ylab = "", yaxt = "n"
  )
}

plot_autocorrelations <- function(fit, chosen, lags, ...) {
  lags <- 0:min(check_count(lags, "lags"), nrow(fit$draws) - 1)
  look <- local_look(...)
  widths <- rep(1, min(2, length(chosen)))
  for_each_variable(fit, chosen, widths, panels = 1, look, draw = function(draws, name) {
    correlations <- matrix(nrow = length(lags), apply(draws, 2, function(chain) {
      stats::acf(chain, max(lags), plot = FALSE)$acf
    }))
    limits <- range(-0.1, 1, correlations, finite = TRUE)
    open_panel(look, lags, limits, xlab = "Lag", ylab = "Autocorrelation")
    graphics::abline(h = 0, col = "grey70")
    graphics::matlines(
      lags, correlations,
      lty = graphics::par("lty"), lwd = graphics::par("lwd"), col = plot_colours(look, ncol(draws))
    )
    panel_title(name)
  })
}
