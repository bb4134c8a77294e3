#' Plot a fit
#'
#' @param x A fit.
#' @param type `"trace"` for each chain's trace and density, `"acf"` for each chain's
#'   autocorrelations, or `"coef"` for the means and intervals of the coefficients other than the
#'   intercept. Of more than 40 coefficients, `"coef"` plots all against their position, colours
#'   those whose interval excludes zero, and names the largest.
#' @param variables Names or numbers of the columns to show. By default `"trace"` and `"acf"` show
#'   up to eight: of many coefficients, those that lie most standard deviations from zero.
#' @param level The probability inside each interval.
#' @param lags The largest lag.
#' @param ... Graphical parameters for [par()].
#' @return `x`, invisibly.
#' @examples
#' fit <- pg_logit(am ~ wt + qsec, mtcars, seed = 1)
#' plot(fit)
#' plot(fit, "acf")
#' plot(fit, "coef")
#' @export
plot.damcmc_fit <- function(x, type = "trace", variables = NULL, level = 0.95, lags = 30, ...) {
  check_format(x)
  type <- check_choice(type, "type", c("trace", "acf", "coef"))
  columns <- if (!is.null(variables)) {
    variable_columns(x, variables)
  } else if (type != "coef") {
    prominent_columns(x, 8)
  } else {
    Find(length, list(slope_columns(x), seq_along(x$variables)))
  }
  own <- list(...)
  local_device(own, layout = type != "coef")
  switch(type,
    trace = plot_traces(x, columns, own),
    acf = plot_autocorrelations(x, columns, check_count(lags, "lags"), own),
    coef = plot_coefficients(x, columns, level, own)
  )
  invisible(x)
}

# Calls `draw(draws, name)` for each of `columns`. A variable takes `panels` of the panels in a row,
# whose relative widths are `widths`.
for_each_variable <- function(fit, columns, widths, panels, own, draw) {
  needed <- ceiling(length(columns) * panels / length(widths))
  rows <- min(needed, max(1, floor(graphics::par("din")[2] / 0.6)), 8)
  ask_between_pages(needed > rows)
  graphics::layout(matrix(seq_len(rows * length(widths)), rows, byrow = TRUE), widths)
  style_panels(own, mar = c(if (rows > 4) 1.6 else 2.8, 4, 1.5, 0.8), mgp = c(1.6, 0.4, 0))
  for (column in columns) {
    draw(matrix(fit$draws[, , column], nrow(fit$draws)), fit$variables[column])
  }
}

plot_traces <- function(fit, columns, own) {
  colours <- plot_colours(ncol(fit$draws))
  shown <- spaced(nrow(fit$draws), 5000)
  for_each_variable(fit, columns, widths = c(2, 1), panels = 2, own, draw = function(draws, name) {
    graphics::matplot(
      shown, draws[shown, , drop = FALSE],
      type = if (length(shown) > 1) "l" else "p", lty = 1, lwd = 0.6, pch = 16, col = colours,
      xlab = "Draw", ylab = ""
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

plot_autocorrelations <- function(fit, columns, lags, own) {
  lags <- 0:min(lags, nrow(fit$draws) - 1)
  widths <- rep(1, min(2, length(columns)))
  for_each_variable(fit, columns, widths, panels = 1, own, draw = function(draws, name) {
    correlations <- matrix(nrow = length(lags), apply(draws, 2, function(chain) {
      stats::acf(chain, max(lags), plot = FALSE)$acf
    }))
    graphics::plot(
      range(lags), range(-0.1, 1, correlations, finite = TRUE),
      type = "n", xlab = "Lag", ylab = ""
    )
    graphics::title(ylab = "Autocorrelation", line = 2.4)
    graphics::abline(h = 0, col = "grey70")
    graphics::matlines(lags, correlations, lty = 1, col = plot_colours(ncol(draws)))
    panel_title(name)
  })
}

plot_coefficients <- function(fit, columns, level, own) {
  ends <- stats::confint(fit, columns, level)
  means <- colMeans(fit$draws, dims = 2)[columns]
  names(means) <- sub("^(.{27}).{4,}$", "\\1...", names(means))
  label <- paste0("Posterior mean and ", as_percent(level), "% interval")
  style_panels(own, mar = c(3.5, 4.5, 1.5, 1), mgp = c(2.2, 0.5, 0))
  draw <- if (length(columns) <= 40) plot_forest else plot_by_position
  draw(means, ends, label)
}

plot_forest <- function(means, ends, label) {
  heights <- rev(seq_along(means))
  size <- min(1, 0.9 * graphics::par("pin")[2] / (length(means) * graphics::par("csi")))
  width <- max(graphics::strwidth(names(means), "inches", cex = size)) + 0.3
  graphics::par(mai = replace(graphics::par("mai"), 2, min(width, graphics::par("fin")[1] / 2)))
  graphics::plot(
    range(0, ends, means), c(0.5, length(means) + 0.5),
    type = "n", xlab = label, ylab = "", yaxt = "n"
  )
  graphics::axis(2, heights, names(means), cex.axis = size, gap.axis = -1)
  graphics::abline(v = 0, col = "grey70")
  graphics::segments(ends[, 1], heights, ends[, 2], heights, col = plot_colours(1), lwd = 2)
  graphics::points(means, heights, pch = 16)
}

plot_by_position <- function(means, ends, label) {
  position <- seq_along(means)
  clear <- ends[, 1] > 0 | ends[, 2] < 0
  graphics::plot(
    grDevices::extendrange(position, f = 0.02), grDevices::extendrange(c(0, ends, means)),
    type = "n", xlab = "Position", ylab = ""
  )
  panel_title(label)
  graphics::segments(position, ends[, 1], position, ends[, 2], col = "grey80")
  graphics::abline(h = 0, col = "grey50")
  graphics::points(position, means, pch = 16, cex = 0.35, col = "grey30")
  at <- position[clear]
  graphics::segments(at, ends[clear, 1], at, ends[clear, 2], col = plot_colours(1))
  graphics::points(at, means[clear], pch = 16, cex = 0.8, col = plot_colours(1))
  name_points(means, utils::head(order(!clear, -abs(means)), 12))
}

# Names the points at `positions`, in that order, skipping any name that would cover another.
name_points <- function(means, positions, size = 0.75) {
  named <- integer()
  width <- 1.2 * max(graphics::strwidth(names(means)[positions], cex = size))
  height <- 1.3 * graphics::strheight("M", cex = size)
  for (position in positions) {
    apart <- abs(named - position) > 2 * width | abs(means[named] - means[position]) > height
    if (all(apart)) named <- c(named, position)
  }
  graphics::points(named, means[named], cex = 0.9)
  side <- ifelse(named > length(means) / 2, 2, 4)
  graphics::text(named, means[named], names(means)[named], pos = side, cex = size, offset = 0.3)
}
