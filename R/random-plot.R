# The caterpillar plot of random effects.

# The smallest text that can be read, as a share of the usual size.
smallest_label <- 0.45

#' @rdname mixed_effects
#' @export
plot.damcmc_ranef <- function(x, level = 0.95, ...) {
  reach <- stats::qnorm(interval_probs(level))
  long <- as.data.frame(x)
  titles <- paste0(long$grpvar, ": ", long$term)
  panels <- split(long, factor(titles, unique(titles)))
  look <- local_look(..., .panels = length(panels) > 1)
  ask_between_pages(length(panels) > 6)
  count <- min(length(panels), 6)
  if (count > 1) graphics::par(mfrow = if (count <= 3) c(1, count) else c(2, ceiling(count / 2)))
  interval <- if (!is.null(long$condsd)) paste0(" and ", as_percent(level), "% interval")
  label <- paste0("Mean", interval)
  for (title in names(panels)) {
    style_panels(look, mar = c(3.5, 4.5, 1.8, 1), mgp = c(2.2, 0.5, 0))
    rows <- panels[[title]][order(-panels[[title]]$condval), ]
    means <- stats::setNames(rows$condval, strtrim(as.character(rows$grp), 20))
    spread <- rows$condsd %||% numeric(nrow(rows))
    ends <- means + outer(replace(spread, is.na(spread), 0), reach)
    room <- 1.1 * graphics::par("pin")[2] / (smallest_label * graphics::par("csi"))
    draw <- if (length(means) <= max(room, 20)) plot_forest else plot_by_rank
    draw(look, means, ends, label)
    panel_title(title)
  }
  invisible(x)
}

# For more levels than can be named. Intervals that exclude zero are coloured.
plot_by_rank <- function(look, means, ends, label) {
  rank <- rev(seq_along(means))
  open_panel(look, c(0, ends), rank, xlab = label, ylab = "Rank of the level")
  clear <- ends[, 1] > 0 | ends[, 2] < 0
  colours <- ifelse(clear, plot_colours(look), "grey75")
  graphics::segments(ends[, 1], rank, ends[, 2], rank, col = colours)
  graphics::abline(v = 0, col = "grey50")
  graphics::points(means, rank, cex = if (length(means) > 200) 0.25 else 0.6)
  # The curve leaves these two corners empty.
  name_levels <- function(corner, title, names) {
    graphics::legend(corner, names, title = title, bty = "n", cex = 0.75, title.adj = 0.5)
  }
  name_levels("topleft", "Highest", utils::head(names(means), 8))
  name_levels("bottomright", "Lowest", utils::tail(names(means), 8))
}
