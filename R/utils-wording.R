# Names, values and counts as messages and printed fits show them.

# Names in backticks, cut short after `most`.
quoted <- function(names, most = 6, mark = "`") {
  shown <- paste0(mark, utils::head(names, most), mark, collapse = ", ")
  if (length(names) > most) paste0(shown, " and ", length(names) - most, " more") else shown
}

quoted_text <- function(values, most = 6) quoted(values, most, "\"")

describe <- function(value) {
  if (is.atomic(value) && length(value) == 1) {
    return(if (is.character(value)) paste0("\"", value, "\"") else format(value))
  }
  if (is.null(value)) "NULL" else paste0("a ", class(value)[1], " of length ", length(value))
}

with_commas <- function(count) format(count, big.mark = ",", scientific = FALSE)

with_unit <- function(count, unit) paste0(with_commas(count), " ", unit, if (count != 1) "s")

as_percent <- function(probs) as.character(signif(100 * probs, 6))

percent_labels <- function(probs) paste0(signif(100 * probs, 7), "%", recycle0 = TRUE)

# An argument as it was `written`. do.call() writes the value itself, which gets the `fallback`.
brief_name <- function(written, fallback) {
  if (is.language(written)) deparse(written, 60, nlines = 1) else fallback
}
