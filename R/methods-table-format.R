# Tables of estimates as text, with the decimal points of a column one below another.

# Rows share their decimals unless some row would then show this many more than it needs.
most_idle_decimals <- 3

# Beyond these, fixed notation is wider than scientific.
most_decimals <- 8
largest_fixed <- 1e10

# For each row, the decimals that show `digits` digits of its `unit`, such as a standard deviation.
# NA stands for scientific notation.
row_decimals <- function(units, digits) {
  known <- is.finite(units) & units > 0
  decimals <- ifelse(known, pmax(digits - 1 - floor(log10(abs(units))), 0), digits - 1)
  needed <- decimals[known]
  if (length(needed) > 0 && diff(range(needed)) <= most_idle_decimals + 1) {
    # The row with the smallest unit can spare a digit.
    decimals[] <- max(max(needed) - (digits > 2), stats::quantile(needed, 0.5, type = 1))
  }
  replace(decimals, decimals > most_decimals, NA)
}

format_decimals <- function(values, decimals, digits) {
  decimals <- rep_len(decimals, length(values))
  fixed <- !is.na(decimals) & is.finite(values) & abs(values) < largest_fixed
  text <- sprintf("%.*g", as.integer(digits), as.double(values))
  if (!any(fixed)) {
    return(text)
  }
  places <- as.integer(decimals[fixed])
  # Adding zero takes the sign off a value that rounds to zero.
  text[fixed] <- sprintf("%.*f", places, round(values[fixed], places) + 0)
  taken <- places + (places > 0)
  text[fixed] <- paste0(text[fixed], strrep(" ", max(0, taken) - taken))
  text
}

# Columns that are not in the units of their row's parameter.
fixed_decimals <- c(ess_bulk = 0, ess_tail = 0, rhat = 3, inclusion = 3, p_sign = 3, z = 2)

# A data frame of text. The column named `spread` sets each row's decimals.
format_estimates <- function(table, digits, spread = "sd") {
  digits <- check_count(digits, "digits", upper = 17)
  numeric <- names(table)[vapply(table, is.numeric, NA)]
  units <- if (spread %in% numeric) table[[spread]]
  for (name in numeric) {
    values <- table[[name]]
    table[[name]] <- if (name %in% names(fixed_decimals)) {
      format_decimals(values, fixed_decimals[[name]], digits)
    } else if (name == "p") {
      ifelse(values < 1e-4, "<0.0001", sprintf("%.4f", values))
    } else if (name == "std_mean") {
      format_decimals(values, row_decimals(max(0, abs(values), na.rm = TRUE), digits + 1), digits)
    } else if (startsWith(name, "mcse")) {
      format_decimals(values, row_decimals(values, min(digits, 2)), 2)
    } else {
      format_decimals(values, row_decimals(units %||% abs(values), digits), digits)
    }
    if (name %in% c("std_mean", "inclusion", "p_sign", "z", "p")) table[[name]][is.na(values)] <- ""
  }
  table
}
