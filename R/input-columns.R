# Columns as users have them, turned into plain numbers, flags, dates and factors.

# `data` as a list of columns, or NULL; a data frame keeps its row names.
as_columns <- function(data, name) {
  if (is.environment(data)) data <- as.list(data)
  if (is.matrix(data) || is.table(data)) data <- as.data.frame(data)
  if (!(is.null(data) || is.list(data))) refuse(name, "a data frame", data)
  # Names must match the formula's symbols, which are always in the native encoding.
  names <- names(data) %||% ""
  native <- if (l10n_info()[["UTF-8"]]) as_utf8(names) else enc2native(names)
  if (!identical(native, names)) attr(data, "names") <- native
  data
}

is_bare_number <- function(values) is.null(attributes(values)) && is.numeric(values)

is_time <- function(values) inherits(values, c("Date", "POSIXt", "difftime"))

# Strips what tibbles, haven and bit64 add to a column, and keeps what a formula's calls may need.
plain_column <- function(values) {
  if (inherits(values, "haven_labelled")) {
    return(replace(as.vector(unclass(values)), is.na(values), NA))
  }
  if (inherits(values, "integer64")) {
    loadNamespace("bit64")
    return(as.double(values))
  }
  if (inherits(values, "Surv")) {
    return(interval_ends(values))
  }
  if (inherits(values, "POSIXlt")) as.POSIXct(values) else values
}

# A variable of the model frame: a bare vector or matrix, a sparse matrix, a factor or a time.
plain_variable <- function(values, name) {
  values <- plain_column(load_storage(values))
  if (is_sparse(values) && ncol(values) > 1) {
    return(as_sparse_columns(values))
  }
  if (inherits(values, "Matrix")) values <- as.matrix(values)
  if (is.factor(values) || is_time(values)) {
    return(values)
  }
  if (is.data.frame(values)) values <- as.matrix(values)
  kinds <- c("double", "integer", "logical", if (NCOL(values) == 1) "character")
  if (!typeof(values) %in% kinds || length(dim(values)) > 2) {
    refuse(name, "a column of numbers, logical values, text, dates or a factor", values)
  }
  if (NCOL(values) == 1) {
    return(as.vector(unclass(values)))
  }
  matrix(as.double(values), nrow(values), ncol(values), dimnames = list(NULL, colnames(values)))
}

# Text in UTF-8. Bytes that are invalid there are read as latin1, which old spreadsheets write.
as_utf8 <- function(text) {
  latin1 <- !validUTF8(text) | Encoding(text) == "latin1"
  if (length(text) > 0) Encoding(text) <- c("UTF-8", "latin1")[1 + latin1]
  enc2utf8(text)
}

trim_text <- function(text) trimws(as_utf8(text), whitespace = "[\\h\\v]")

# A factor in which blank text is missing and levels that differ only in outer spaces are one.
tidy_factor <- function(values) {
  if (is.character(values)) values <- factor(as_utf8(values))
  typed <- levels(values)
  trimmed <- trim_text(typed)
  repeated <- trimmed %in% trimmed[duplicated(trimmed)]
  tidy <- replace(as_utf8(typed), repeated, trimmed[repeated])
  tidy[trimmed %in% ""] <- NA
  if (!identical(tidy, typed)) {
    attr(values, "contrasts") <- NULL
    levels(values) <- tidy
    if (any(repeated) && !is.unsorted(typed)) values <- factor(values, sort(levels(values)))
  }
  values
}

# Numbers as spreadsheets spell them: "1,5", "1 200.50", "12%", "$3", "<0.1".
looks_numeric <- function(text) {
  grepl("^[<>\\p{Sc}]? ?[-+]?[0-9.,' ]*[0-9]([eE][-+]?[0-9]+)? ?[%\\p{Sc}]?$", text, perl = TRUE)
}

# Refuses a predictor whose levels show that it was meant to be numeric. A few numeric codes are
# categories, and so is a factor unless it has many levels and some of them spoil the numbers.
check_categories <- function(values, name, was_text) {
  levels <- trim_text(levels(values)[tabulate(values, nlevels(values)) > 0])
  spoilers <- levels[is.na(suppressWarnings(as.double(levels)))]
  signs <- c(many = length(levels) > 10, spoilt = length(spoilers) > 0, text = was_text)
  if (sum(signs) >= 2 && mean(looks_numeric(levels)) > 0.5) {
    abort(
      quoted(name), " holds numbers as text, such as ", quoted_text(c(spoilers, levels)[1]),
      ". Convert it with as.numeric(), or read the file again with the right `dec` and ",
      "`na.strings`. If these are categories, write factor(", term_label(name), ") in the formula."
    )
  }
  if (was_text) note_odd_text(levels, name)
}

# Case can carry meaning in a predictor (genotypes "Aa" and "aa"), so it is reported, not merged.
note_odd_text <- function(levels, name) {
  lower <- tolower(levels)
  if (anyDuplicated(lower)) {
    alike <- levels[lower == lower[anyDuplicated(lower)]]
    inform(quoted(name), " has values that differ only in case, kept apart: ", quoted_text(alike))
  }
  if (length(levels) > 50) {
    inform(quoted(name), " is text with ", length(levels), " values: each gets a coefficient.")
  }
}

drop_unused_levels <- function(values, name) {
  if (all(tabulate(values, nlevels(values)) > 0)) {
    return(values)
  }
  contrasts <- attr(values, "contrasts")
  values <- droplevels(values)
  if (is.character(contrasts)) {
    attr(values, "contrasts") <- contrasts
  } else if (!is.null(contrasts)) {
    warn("The contrasts set on ", quoted(name), " are dropped, since some levels have no rows.")
  }
  values
}

take_rows <- function(values, rows) {
  if (is.null(dim(values))) values[rows] else values[rows, , drop = FALSE]
}
