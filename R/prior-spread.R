# The centre and spread of a predictor's typical values. Both follow a change of origin or units.

# A value this many spreads from the centre is set aside: one in 16,000 of a normal sample.
outlying_spreads <- 4

# Setting values aside counts only if it leaves less than this share of the spread. So most columns
# keep their mean and standard deviation.
trimming_share <- 0.9

# A long tail gives way slowly, and is left where this many rounds bring it.
trimming_rounds <- 10

# Gives the `center`, `spread` and `range` of each of `columns`, or of a `blend` of columns. The
# values that were kept lie within `reach` of `origin`. `means` need only be near the values.
#
# If most rows share one value, or there are two values, or an `anchor` is given, the spread is the
# root mean square distance of the other values from it. That is 1 for an indicator however rare.
typical_values <- function(design, columns, means, anchor = NULL, blend = NULL) {
  sums <- function(which, origin, reach = Inf) {
    column_sums(design, columns[which], origin, reach, blend)
  }
  whole <- sums(seq_along(columns), means)
  range <- whole$highest - whole$lowest
  # Only two values reach this bound on the variance. It finds them in a blend, whose ties rounding
  # may break.
  moved <- whole$sum / whole$count
  bound <- (whole$highest - means - moved) * (means + moved - whole$lowest)
  rounded <- !is.null(blend) & is.null(anchor) & range > 0 &
    whole$squares / whole$count - moved^2 >= (1 - 1e-9) * bound
  origin <- means
  anchored <- rep(FALSE, length(columns))
  for (value in if (is.null(anchor)) unique(whole$candidates) else list(0 * means + anchor)) {
    about <- sums(seq_along(columns), value)
    about$others[rounded] <- (about$squares / range^2)[rounded]
    two_valued <- about$squares >= (1 - 1e-9) * about$others * range^2
    found <- which(!anchored & (!is.null(anchor) | about$others < about$count / 2 | two_valued))
    for (name in c("others", "sum", "squares")) whole[[name]][found] <- about[[name]][found]
    origin[found] <- value[found]
    anchored[found] <- TRUE
  }
  kept <- center_and_spread(whole, origin, anchored)
  kept[c("origin", "reach", "range")] <- list(origin, rep(Inf, length(columns)), range)
  open <- seq_along(columns)
  for (round in seq_len(trimming_rounds)) {
    origin[!anchored] <- kept$center[!anchored]
    reach <- outlying_spreads * kept$spread
    open <- open[(whole$highest - origin > reach | origin - whole$lowest > reach)[open]]
    if (length(open) == 0) break
    fewer <- center_and_spread(sums(open, origin[open], reach[open]), origin[open], anchored[open])
    fewer[c("origin", "reach")] <- list(origin[open], reach[open])
    gained <- which(fewer$spread > 0 & fewer$spread <= trimming_share * kept$spread[open])
    open <- open[gained]
    for (name in names(fewer)) kept[[name]][open] <- fewer[[name]][gained]
  }
  kept
}

center_and_spread <- function(sums, origin, anchored) {
  moved <- sums$sum / sums$count
  variance <- (sums$squares - moved * sums$sum) / (sums$count - (sums$count > 2))
  # Squares about a distant origin have lost the digits of a small spread: the next round has them.
  variance <- pmax.int(variance, 1e-10 * moved^2)
  variance[anchored] <- (sums$squares / sums$others)[anchored]
  list(center = origin + moved, spread = sqrt(replace(variance, is.na(variance), 0)))
}
