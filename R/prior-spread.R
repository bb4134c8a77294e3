# The centre and spread of a predictor's typical values. Both follow a change of origin or units.

# A value this many spreads from the centre is set aside: one in 16,000 of a normal sample.
outlying_spreads <- 4

# Setting values aside counts only if it leaves less than this share of the spread. So most columns
# keep their mean and standard deviation.
trimming_share <- 0.9

# A long tail gives way slowly, and is left where this many rounds bring it.
trimming_rounds <- 10

# Gives the `center` and `spread` of a variable (see variable_values()), whether it was `trimmed`,
# and the `limits` of the values that were kept. `mean` need only be near the values.
#
# If half of the rows or more share one value, or an `anchor` is given, the spread is the root mean
# square distance of the other values from it. That is the range of an indicator however rare.
typical_values <- function(design, variable, mean, anchor = NULL) {
  outlines <- do.call(rbind, by_shard(design, "variable_outline", variable))
  extremes <- c(min(outlines[, "lowest"]), max(outlines[, "highest"]))
  sums <- function(origin, limits = c(-Inf, Inf)) {
    add_up(by_shard(design, "variable_sums", variable, origin, limits))
  }
  for (value in unique(outlines[outlines[, "share"] >= 0.5, "commonest"])) {
    totals <- sums(value)
    if (totals[2] <= totals[1] / 2) anchor <- anchor %||% value
  }
  measure <- function(origin, limits) {
    totals <- sums(anchor %||% origin, limits)
    moved <- totals[3] / totals[1]
    variance <- if (is.null(anchor)) {
      (totals[4] - moved * totals[3]) / (totals[1] - (totals[1] > 2))
    } else {
      totals[4] / totals[2]
    }
    spread <- if (isTRUE(variance > 0)) sqrt(variance) else 0
    list(center = (anchor %||% origin) + moved, spread = spread, limits = limits)
  }
  kept <- measure(mean, c(-Inf, Inf))
  for (round in seq_len(trimming_rounds)) {
    limits <- (anchor %||% kept$center) + c(-1, 1) * outlying_spreads * kept$spread
    if (limits[1] <= extremes[1] && limits[2] >= extremes[2]) break
    fewer <- measure(kept$center, limits)
    # Squares about a distant origin have lost the digits of a small spread.
    if (abs(fewer$center - kept$center) > 10 * fewer$spread) fewer <- measure(fewer$center, limits)
    if (fewer$spread == 0 || fewer$spread > trimming_share * kept$spread) break
    kept <- fewer
  }
  c(kept, trimmed = is.finite(kept$limits[1]))
}

# The range of a column that only factors make up.
column_range <- function(design, column) {
  outlines <- do.call(rbind, by_shard(design, "variable_outline", list(columns = column)))
  max(outlines[, "highest"]) - min(outlines[, "lowest"])
}
