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
    # input-identifiers.R keeps the last digits where they matter.
    return(suppressWarnings(as.double(values)))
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
