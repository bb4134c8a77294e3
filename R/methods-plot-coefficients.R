# The coefficient plot.

# A forest plot of more rows than this is too crowded to read at a glance, and gets the largest.
most_forest_rows <- 40
largest_shown <- 20

plot_coefficients <- function(fit, chosen, level, standardize, ...) {
  interval_probs(level)
  shrunk <- has_shrinkage(fit)
  standardize <- check_flag(standardize %||% shrunk, "standardize")
  chosen <- chosen %||% Find(length, list(slope_columns(fit), seq_along(fit$variables)))
  units <- if (standardize) predictor_spreads(fit, chosen) else rep(1, length(chosen))
  units[is.na(units)] <- 1
  means <- colMeans(fit$draws, dims = 2)[chosen] * units
  names(means) <- sub("^(.{27}).{4,}$", "\\1...", names(means))
  many <- length(chosen) > most_forest_rows
  table <- if (shrunk || many) importance_table(fit, chosen)
  look <- local_look(..., .panels = many)
  if (many) graphics::layout(t(1:2), widths = c(1, 1.1))
  style_panels(look, mar = c(3.5, 4.5, 1.8, 1), mgp = c(2.2, 0.5, 0))
  shown <- seq_along(chosen)
  if (many) {
    plot_by_position(look, means, is_clear(table, level) %in% TRUE, standardize)
    shown <- utils::head(order(-abs(means)), largest_shown)
  }
  ends <- stats::confint(fit, chosen[shown], level) * units[shown]
  label <- paste0(
    if (standardize) "Effect of one sd: mean" else "Posterior mean",
    " and ", as_percent(level), "% interval"
  )
  plot_forest(look, means[shown], ends, label, if (!is.null(table)) table[shown, 2, drop = FALSE])
  if (many) panel_title(paste("The", length(shown), "largest"))
}

# `beside` is a data frame whose one column of probabilities goes in the right margin.
plot_forest <- function(look, means, ends, label, beside = NULL) {
  heights <- rev(seq_along(means))
  size <- min(1, 1.1 * graphics::par("pin")[2] / (length(means) * graphics::par("csi")))
  margins <- graphics::par("mai")
  width <- max(graphics::strwidth(names(means), "inches", cex = size))
  margins[2] <- min(width + if (is.null(look$ylab)) 0.3 else 0.6, graphics::par("fin")[1] / 2)
  if (!is.null(beside)) margins[4] <- graphics::strwidth("0.00", "inches") + 0.4
  graphics::par(mai = margins)
  open_panel(look, c(0, ends, means), c(0.5, length(means) + 0.5), xlab = label, yaxt = "n")
  graphics::axis(2, heights, names(means), cex.axis = size, gap.axis = -1)
  graphics::abline(v = 0, col = "grey70")
  graphics::segments(
    ends[, 1], heights, ends[, 2], heights,
    col = plot_colours(look), lwd = 2 * graphics::par("lwd")
  )
  graphics::points(means, heights, cex = size)
  if (!is.null(beside)) {
    text <- ifelse(is.na(beside[[1]]), "", sprintf("%.2f", beside[[1]]))
    graphics::axis(4, heights, text, cex.axis = size, gap.axis = -1, tick = FALSE)
    heading <- c(inclusion = "P(in)", p_sign = "P(sign)")[[names(beside)]]
    right <- graphics::par("usr")[2]
    graphics::mtext(heading, at = right, adj = 0, line = 0.2, cex = 0.85 * graphics::par("cex"))
  }
}

plot_by_position <- function(look, means, clear, standardize) {
  position <- seq_along(means)
  look[c("xlab", "xlim", "ylim", "ylab")] <- NULL
  open_panel(
    look, position, c(0, means),
    xlab = "Position", ylab = if (standardize) "Mean effect of one sd" else "Posterior mean"
  )
  colour <- plot_colours(look)
  graphics::segments(position, 0, position, means, col = "grey60")
  graphics::abline(h = 0, col = "grey40")
  graphics::lines(position[clear], means[clear], type = "h", col = colour)
  graphics::points(position[clear], means[clear], cex = 0.8, col = colour)
  panel_title(paste(with_commas(sum(clear)), "of", with_commas(length(means)), "stand out"))
}
