# The calibration plot of a binary or binomial fit.

calibration_bins <- 10

# The share of events among fewer trials than this says next to nothing.
fewest_in_bin <- 10

plot_calibration <- function(fit, level, ...) {
  check_has_rows(fit, "plot")
  law <- response_law(fit)
  if (law$response != "binomial") {
    abort("A calibration plot needs a binary or binomial response, and this is ", law$title, ".")
  }
  chances <- stats::fitted(without_padding(fit))
  bins <- calibration_table(chances, fit$design, level)
  look <- local_look(..., .panels = FALSE)
  style_panels(look, mar = c(3.5, 4.2, 1.5, 1), mgp = c(2.2, 0.5, 0))
  limits <- range(0, chances, bins$upper)
  open_panel(
    look, limits, limits,
    xlab = "Fitted probability",
    ylab = paste0("Share of events and ", as_percent(level), "% interval")
  )
  graphics::abline(0, 1, col = "grey70")
  graphics::rug(sort(chances)[spaced(length(chances), 500)], col = "grey50", quiet = TRUE)
  graphics::segments(
    bins$fitted, bins$lower, bins$fitted, bins$upper,
    col = plot_colours(look), lwd = 2 * graphics::par("lwd")
  )
  graphics::points(bins$fitted, bins$observed)
}

# A row for each bin of about equally many trials. Rows with one fitted chance share a bin.
calibration_table <- function(chances, design, level) {
  trials <- counts_by_row(design)
  totals <- cbind(trials, events = design$y * (design$weights %||% 1), expected = trials * chances)
  totals <- rowsum(totals[trials > 0, , drop = FALSE], signif(chances[trials > 0], 12))
  count <- max(1, min(calibration_bins, sum(trials) %/% fewest_in_bin))
  middle <- (cumsum(totals[, "trials"]) - totals[, "trials"] / 2) / sum(trials)
  totals <- as.data.frame(rowsum(totals, ceiling(count * middle)))
  end <- function(prob) stats::qbeta(prob, totals$events + 0.5, totals$trials - totals$events + 0.5)
  observed <- totals$events / totals$trials
  probs <- interval_probs(level)
  data.frame(
    fitted = totals$expected / totals$trials, observed = observed,
    lower = pmin(end(probs[1]), observed), upper = pmax(end(probs[2]), observed)
  )
}
