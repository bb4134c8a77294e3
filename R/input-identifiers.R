# Whole numbers that are too long for a double, or for the 15 digits of as.character(). As
# quantities they are rounded like any other; as labels every digit counts.

is_long_number <- function(values) {
  if (inherits(values, "integer64")) {
    return(any(abs(plain_column(values)) >= 1e15, na.rm = TRUE))
  }
  is_bare_number(values) && is.double(values) && any(abs(values) >= 1e15, na.rm = TRUE) &&
    all(values == round(values) & !is.infinite(values), na.rm = TRUE)
}

# A factor of all their digits, in the order of the numbers. Other values stay as they are.
digit_factor <- function(values) {
  if (!(inherits(values, "integer64") || is_bare_number(values))) {
    return(values)
  }
  rounded <- plain_column(values)
  labels <- level_labels(values)
  first <- which(!duplicated(labels) & !is.na(labels))
  factor(labels, labels[first][order(rounded[first], labels[first], method = "radix")])
}

labelling_functions <- c(
  "factor", "as.factor", "ordered", "as.ordered", "as.character", "interaction", "paste", "paste0",
  "substr", "substring"
)

exact_operators <- c("==", "!=", "<", ">", "<=", ">=", "%%", "%/%")

# `code` with the `long` columns put in, exactly, where it labels or compares by them.
with_exact_numbers <- function(code, long) {
  if (!is.call(code) || length(long) == 0) {
    return(code)
  }
  labels <- is_call_to(plain_call(code), labelling_functions)
  for (index in seq_along(code)[-1]) {
    if (is.call(code[[index]])) {
      code[[index]] <- with_exact_numbers(code[[index]], long)
    } else if (is.name(code[[index]]) && as.character(code[[index]]) %in% names(long)) {
      values <- long[[as.character(code[[index]])]]
      if (labels) code[[index]] <- digit_factor(values)
      if (is_call_to(code, exact_operators)) code[[index]] <- values
    }
  }
  code
}

# A call to base::f as a call to f.
plain_call <- function(code) {
  if (is_call_to(code[[1]], "::")) code[[1]] <- code[[1]][[3]]
  code
}

# The names of the columns of long numbers in `code`, if it labels or compares.
long_names <- function(code, data, env) {
  if (any(all.names(code) %in% c(labelling_functions, exact_operators))) {
    names(Filter(is_long_number, given_columns(free_names(code)$variables, data, env)))
  }
}

# The grouping factor called `name`, in place of its rounded `values` if it holds long numbers.
exact_group <- function(values, name, data, env) {
  long <- Filter(is_long_number, given_columns(name, data, env))
  if (length(long) == 0) {
    return(values)
  }
  if (!is.object(long[[1]]) && any(abs(long[[1]]) >= 2^53, na.rm = TRUE)) {
    warn(
      quoted(name), " has numbers of 2^53 or more, whose last digits a double does not hold, so ",
      "groups may have merged. Read the column as text or as integer64."
    )
  }
  digit_factor(long[[1]])
}

# The variable called `name` is about to compute with these `columns` as doubles.
warn_rounded <- function(columns, name) {
  rounded <- Filter(function(values) {
    inherits(values, "integer64") && any(abs(plain_column(values)) > 2^53, na.rm = TRUE)
  }, columns)
  if (length(rounded) > 0) {
    warn(quoted(name), " is computed without the last digits of ", quoted(names(rounded)), ".")
  }
}
