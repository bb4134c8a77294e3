# Which of many coefficients matter.

has_shrinkage <- function(fit) !is.null(fit$design) && length(shrunk_columns(fit)) > 0

has_exact_zeros <- function(fit) has_shrinkage(fit) && shrinkage_kind(fit) == "spike_slab"

# For each of `columns`, the standard deviation of its predictor. NA if it is not a slope.
predictor_spreads <- function(fit, columns) {
  slope <- columns %in% slope_columns(fit)
  spreads <- if (is.null(fit$design)) 1 else unname(fit$design$scale)
  ifelse(slope, spreads[(columns - 1) %% length(spreads) + 1], NA)
}

# A row for each of `columns`: the posterior mean for one standard deviation of the predictor, and
# the probability of `inclusion` if the prior has exact zeros, or else that of the likelier sign.
importance_table <- function(fit, columns) {
  spreads <- predictor_spreads(fit, columns)
  table <- matrix(NA_real_, length(columns), 3)
  slopes <- which(!is.na(spreads))
  for (piece in index_pieces(length(slopes), count_draws(fit))) {
    draws <- fit$draws[, , columns[slopes[piece]], drop = FALSE]
    table[slopes[piece], ] <- unlist(lapply(list(draws, draws > 0, draws < 0), colMeans, dims = 2))
  }
  probability <- if (has_exact_zeros(fit)) {
    list(inclusion = table[, 2] + table[, 3])
  } else {
    list(p_sign = pmax(table[, 2], table[, 3]))
  }
  data.frame(std_mean = table[, 1] * spreads, probability)
}

# The rows of such a table, the largest effect first. Other parameters than slopes come last.
importance_order <- function(table) order(-abs(table$std_mean))

# Whether a slope is more likely in than out, or has a sign as sure as an interval at `level` needs.
is_clear <- function(table, level = 0.95) {
  if (is.null(table$inclusion)) table$p_sign >= interval_probs(level)[2] else table$inclusion > 0.5
}

describe_clear <- function(table, level = 0.95) {
  paste(
    with_commas(sum(is_clear(table, level), na.rm = TRUE)), "of",
    with_unit(sum(!is.na(table$std_mean)), "slope"),
    if (is.null(table$inclusion)) {
      paste0("have a sign that is at least ", as_percent(interval_probs(level)[2]), "% sure")
    } else {
      "are more likely in the model than out"
    }
  )
}

# What the columns of an importance_table() mean, and what it comes to.
explain_importance <- function(table) {
  paste0(
    "std_mean is the mean effect of one standard deviation of the predictor, and ",
    if (is.null(table$inclusion)) "p_sign the probability of its likelier sign. ",
    if (!is.null(table$inclusion)) "inclusion the probability that it is not zero. ",
    describe_clear(table), "."
  )
}

# At most `most` positions out of `count`: those that are not `ranked`, then the first that are.
leading_positions <- function(count, ranked, most) {
  if (count <= most) {
    return(seq_len(count))
  }
  others <- utils::head(setdiff(seq_len(count), ranked), max(most %/% 2, most - length(ranked)))
  c(others, utils::head(ranked, most - length(others)))
}

leading_rows <- function(table, most) {
  ranked <- utils::head(importance_order(table), sum(!is.na(table$std_mean)))
  leading_positions(nrow(table), ranked, most)
}

# At most `most` columns: the intercept and those that are not coefficients, then slopes. Under a
# shrinkage prior these are the largest, and otherwise those most standard deviations from zero.
prominent_columns <- function(fit, most) {
  all <- seq_along(fit$variables)
  if (length(all) <= most) {
    return(all)
  }
  if (has_shrinkage(fit)) {
    return(leading_rows(importance_table(fit, all), most))
  }
  slopes <- if (!is.null(fit$design)) slope_columns(fit)
  moments <- column_moments(stacked_draws(fit, spaced(count_draws(fit), 200), slopes))
  sort(leading_positions(length(all), slopes[order(-abs(moments$mean) / moments$sd)], most))
}
