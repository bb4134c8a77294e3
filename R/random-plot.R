# The caterpillar plot of random effects.

#' @rdname mixed_effects
#' @export
plot.damcmc_glmm <- function(x, type = "trace", ...) {
  if (check_choice(type, "type", c("trace", "acf", "coef", "ranef")) != "ranef") {
    return(NextMethod())
  }
  plot(ranef(x), ...)
  invisible(x)
}

#' @rdname mixed_effects
#' @export
plot.damcmc_ranef <- function(x, level = 0.95, ...) {
  reach <- stats::qnorm(interval_probs(level))
  long <- as.data.frame(x)
  titles <- paste0(long$grpvar, ": ", long$term)
  panels <- split(long, factor(titles, unique(titles)))
  local_device(list(...))
  ask_between_pages(length(panels) > 6)
  count <- min(length(panels), 6)
  graphics::par(mfrow = if (count <= 3) c(1, count) else c(2, ceiling(count / 2)))
  interval <- if (!is.null(long$condsd)) paste0(" and ", as_percent(level), "% interval")
  label <- paste0("Mean", interval)
  for (title in names(panels)) {
    style_panels(list(...), mar = c(3.5, 4.5, 1.8, 1), mgp = c(2.2, 0.5, 0))
    rows <- panels[[title]][order(-panels[[title]]$condval), ]
    means <- stats::setNames(rows$condval, strtrim(as.character(rows$grp), 20))
    spread <- rows$condsd %||% numeric(nrow(rows))
    ends <- means + outer(replace(spread, is.na(spread), 0), reach)
    if (length(means) <= 40) plot_forest(means, ends, label) else plot_by_rank(means, ends, label)
    panel_title(title)
  }
  invisible(x)
}

# For more levels than can be named. Intervals that exclude zero are coloured.
plot_by_rank <- function(means, ends, label) {
  rank <- rev(seq_along(means))
  graphics::plot(range(0, ends), range(rank), type = "n", xlab = label, ylab = "")
  graphics::title(ylab = "Rank of the level", line = 3.2)
  clear <- ends[, 1] > 0 | ends[, 2] < 0
  colours <- ifelse(clear, plot_colours(1), "grey75")
  graphics::segments(ends[, 1], rank, ends[, 2], rank, col = colours)
  graphics::abline(v = 0, col = "grey50")
  graphics::points(means, rank, pch = 16, cex = if (length(means) > 200) 0.25 else 0.6)
}
