#' Plot the path to the maximum of the likelihood
#'
#' A panel for each parameter shows the value after each iteration, with bars of two Monte Carlo
#' errors. The grey band reaches one standard error either side of the final estimate. The last
#' panel shows how the sample grew. A sound path ends level, with bars much shorter than the band.
#'
#' @param x A fit of [glmm_mle()].
#' @param type `"path"`, or `"ranef"` for a caterpillar plot of the random effects.
#' @param variables Names or numbers of the parameters to show. By default up to eleven, the
#'   standard deviations and correlations among them.
#' @param ... Titles, limits and graphical parameters, as in [plot.damcmc_fit()].
#' @return `x`, invisibly.
#' @examples
#' set.seed(1)
#' visits <- data.frame(clinic = rep(1:30, each = 10), dose = rnorm(300))
#' visits$cured <- rbinom(300, 1, pnorm(visits$dose + rnorm(30, sd = 2)[visits$clinic]))
#' plot(glmm_mle(cured ~ dose + (1 | clinic), visits))
#' @export
plot.damcmc_mle <- function(x, type = "path", variables = NULL, ...) {
  check_format(x)
  if (check_choice(type, "type", c("path", "ranef")) == "ranef") {
    plot(ranef(x), ...)
    return(invisible(x))
  }
  columns <- if (is.null(variables)) {
    sort(utils::head(order(seq_along(x$variables) <= ncol(x$design$x)), 11))
  } else {
    variable_columns(x, variables)
  }
  look <- local_look(...)
  ask_between_pages(length(columns) > 11)
  graphics::par(mfrow = rev(grDevices::n2mfrow(min(length(columns) + 1, 12))))
  style_panels(look, mar = c(2.8, 4, 1.8, 0.8), mgp = c(1.6, 0.4, 0))
  for (column in columns) plot_parameter_path(look, x, column)
  path_panel(look, x$path$draws, c(0, max(x$path$draws)), "Draws")
  invisible(x)
}

plot_parameter_path <- function(look, fit, column) {
  values <- fit$path$estimates[, column]
  bars <- values + outer(fit$path$mcse[, column], c(-2, 2))
  band <- fit$estimates[[column]] + c(-1, 1) * sqrt(fit$covariance[column, column])
  limits <- c(values, band)
  limits <- if (any(is.finite(limits))) range(limits, finite = TRUE) else c(-1, 1)
  path_panel(look, values, limits, fit$variables[column], behind = {
    graphics::rect(0, band[1], length(values) + 1, band[2], col = "grey92", border = NA)
    graphics::abline(h = fit$estimates[[column]], col = "grey60")
    graphics::segments(seq_along(values), bars[, 1], y1 = bars[, 2], col = plot_colours(look))
  })
}

# `behind` is evaluated once the axes are set.
path_panel <- function(look, values, limits, title, behind = NULL) {
  open_panel(look, seq_along(values), limits, xlab = "Iteration", xaxt = "n", panel.first = behind)
  graphics::lines(seq_along(values), values, type = "o", cex = 0.7, col = plot_colours(look))
  graphics::axis(1, unique(round(pretty(seq_along(values)))))
  panel_title(title)
}
