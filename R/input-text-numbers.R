# Text that was meant to be numbers or dates, and the code that converts it.

# Fewer distinct values than this are likely to be categories, whatever they look like.
most_plain_categories <- 10

# Numbers as spreadsheets spell them: "1,5", "1 200.50", "12%", "$3", "<0.1".
looks_numeric <- function(text) {
  grepl("^[<>\\p{Sc}]? ?[-+]?[0-9.,' ]*[0-9]([eE][-+]?[0-9]+)? ?[%\\p{Sc}]?$", text, perl = TRUE)
}

# Refuses a predictor whose levels show that it was meant to be numeric. A few numeric codes are
# categories, and so is a factor unless it has many levels and some of them spoil the numbers.
# With `report = warn` it is let through.
check_categories <- function(values, name, was_text, report = abort) {
  levels <- used_levels(values)
  many <- length(levels) > most_plain_categories
  # In a few rows, nearly every row has a value of its own.
  varied <- many || length(levels) >= max(5, 0.8 * length(values))
  if (!varied && !was_text) {
    return(invisible())
  }
  levels <- trim_text(levels)
  spoilers <- levels[is.na(suppressWarnings(as.double(levels)))]
  as_factor <- paste0("factor(", term_label(name), ")")
  otherwise <- paste0(" If these are categories, write ", as_factor, " in the formula.")
  if (sum(many, length(spoilers) > 0, was_text) >= 2 && mean(looks_numeric(levels)) > 0.5) {
    return(report(
      quoted(name), " holds numbers as text, such as ", quoted_text(c(spoilers, levels)[1]), ".",
      date_advice(levels, name, was_text) %||% number_advice(levels, name, was_text), otherwise
    ))
  }
  doubtful <- varied && length(spoilers) > 0 && !is.ordered(values)
  found <- if (doubtful) disguise(levels, name, was_text)
  if (!is.null(found)) {
    warn(
      quoted(name), " holds ", found$kind, " as text, so each of its ", length(levels), " values ",
      "gets a coefficient.", found$advice, otherwise,
      class = "damcmc_text_column"
    )
  } else if (was_text && length(levels) > 50) {
    inform(quoted(name), " is text with ", length(levels), " values: each gets a coefficient.")
  }
}

# The `kind` of quantity that most `levels` spell and the `advice` on converting it, or NULL.
disguise <- function(levels, name, was_text) {
  levels <- label_key(levels)
  if (!isTRUE(mean(grepl("[0-9]", levels)) > 0.5)) {
    return(NULL)
  }
  dates <- date_advice(levels, name, was_text)
  if (!is.null(dates)) {
    list(kind = "dates or times", advice = dates)
  } else if (are_quantities(levels)) {
    list(kind = "numbers", advice = number_advice(levels, name, was_text))
  } else if (mean(grepl(compound_pattern, levels, perl = TRUE)) > 0.5) {
    advice <- paste0(" Convert values such as ", quoted_text(levels[1]), " to columns of numbers.")
    list(kind = "numbers", advice = advice)
  }
}

# Something in front, a number, and its unit.
quantity_pattern <- paste0(
  "^([-+(<>=~\u2212\u2264\u2265\\p{Sc} ]*(?:(?:US|R|C|A|NZ|HK)[$]|USD|EUR|GBP|CHF|JPY|CNY|INR|",
  "CAD|AUD|Rs[.]?|kr[.]?)? ?-?)([0-9.,'\u2019 ]*[0-9](?:[eE][-+]?[0-9]+)?) ?",
  "([%)\\p{Sc}\\p{L}\u00b0\u2030*][^0-9]{0,15}[23]?)?$"
)

# Several numbers, as in "120/80", "5 ft 11" and "1.2 (0.3)", or one with decimals after a word.
compound_pattern <- "^-?[0-9.,]+ ?([/'(\u00b1]|ft|h) ?-?[0-9]|^\\p{L}+[ =:]+-?[0-9]+[.,][0-9]+$"

common_units <- c(
  "", "%", "g", "kg", "mg", "lb", "lbs", "oz", "mm", "cm", "m", "km", "in", "ft", "mi", "ml", "l",
  "s", "sec", "min", "h", "hr", "hrs", "y", "yr", "yrs", "k", "bn", "kb", "mb", "gb",
  outer(c("second", "minute", "hour", "day", "week", "month", "year"), c("", "s"), paste0)
)

quantity_part <- function(text, part) {
  text <- text[grepl(quantity_pattern, text, perl = TRUE)]
  sub(quantity_pattern, paste0("\\", part), text, perl = TRUE)
}

# Codes such as "1a", "1b" and "2a" have several endings that are no units.
are_quantities <- function(levels) {
  units <- sub("[)*]$", "", tolower(quantity_part(levels, 3)))
  length(units) > length(levels) / 2 && !all(units %in% c("st", "nd", "rd", "th")) &&
    (max(table(units)) >= 0.8 * length(units) || all(units %in% common_units))
}

# Whether a comma in these numbers marks the decimals, not the thousands.
has_decimal_comma <- function(numbers) {
  if (any(grepl(",.*[.]|,.*,", numbers))) {
    return(FALSE)
  }
  commas <- numbers[grepl(",", numbers, fixed = TRUE)]
  any(grepl("[.].*[.]", numbers)) || !all(grepl("^[1-9][0-9]{0,2},[0-9]{3}$", commas))
}

# as.numeric() of a factor would give its codes.
as_text_code <- function(name, was_text) {
  if (was_text) as.name(name) else call("as.character", as.name(name))
}

# The call that turns the column into numbers.
number_conversion <- function(levels, name, was_text) {
  code <- as_text_code(name, was_text)
  numbers <- quantity_part(levels, 2)
  fronts <- quantity_part(levels, 1)
  units <- unique(quantity_part(levels, 3))
  if (!anyNA(suppressWarnings(as.double(paste0(fronts, numbers)))) && all(units == "")) {
    return(call("as.numeric", code))
  }
  drop <- function(text, by = "") call("sub", text, by, code, fixed = TRUE)
  exponent <- any(grepl("[eE]", numbers))
  # Words that hold characters of a number go first.
  words <- c(units, gsub("^[^[:alpha:]]*|[ -]*$", "", unique(fronts)))
  words <- words[grepl(if (exponent) "[0-9.,eE+-]" else "[0-9.,-]", words)]
  for (word in unique(words[order(-nchar(words))])) code <- drop(word)
  for (minus in c("\u2212", "(")) {
    if (any(grepl(minus, fronts, fixed = TRUE))) code <- drop(minus, "-")
  }
  comma <- has_decimal_comma(numbers)
  code <- call("gsub", paste0("[^0-9", if (comma) "," else ".", if (exponent) "eE", "-]"), "", code)
  call("as.numeric", if (comma) call("chartr", ",", ".", code) else code)
}

# A sentence with the conversion, and what it makes of one value.
number_advice <- function(levels, name, was_text) {
  levels <- label_key(levels)
  code <- number_conversion(levels, name, was_text)
  spelt <- levels[grepl(quantity_pattern, levels, perl = TRUE)]
  example <- spelt[which.max(nchar(spelt))]
  value <- suppressWarnings(eval(code, stats::setNames(list(example), name), baseenv()))
  units <- unique(sub("(?<=.)s?[.*]*$|[)*]", "", tolower(quantity_part(levels, 3)), perl = TRUE))
  # A number without a unit is taken to have the others', unless that is a multiplier.
  if (!any(units %in% c("k", "bn"))) units <- setdiff(units, "")
  paste0(
    " Convert it with ", deparse1(code), if (isTRUE(is.finite(value))) {
      paste0(", which reads ", quoted_text(example), " as ", format(value, digits = 15))
    }, ".",
    if (length(units) > 1) paste0(" Its units differ (", quoted_text(units), "): make them one."),
    if (any(grepl("^[<>\u2264\u2265]", levels))) " That takes a limit such as \"<5\" for the value."
  )
}
