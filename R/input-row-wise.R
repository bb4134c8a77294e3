# Variables whose value in one row depends on the others, such as x - mean(x), rank(x) or cut(x, 4).
# New rows must get the value that they would have had in the fit.
#
# Summaries of the data are frozen into the call. If that does not make it work a row at a time, the
# recipe keeps its columns, and new rows are computed beside them.

# Functions that need no test.
row_wise_functions <- c(
  "(", "+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", ">", "<=", ">=", "!", "&", "|", "I",
  "abs", "sqrt", "exp", "log", "log2", "log10", "log1p", "sin", "cos", "round", "floor", "pmin",
  "pmax", "ifelse", "is.na", "cbind", "offset"
)

needs_row_test <- function(recipe) {
  code <- recipe$call
  if (is_call_to(code, c("factor", "as.factor")) && length(code) == 2) code <- code[[2]]
  if (!is.call(code) || length(recipe$columns) == 0 || !is.null(recipe$row_wise)) {
    return(FALSE)
  }
  functions <- c(free_names(code)$functions, setdiff(all.names(code), all.vars(code)))
  !all(functions %in% setdiff(row_wise_functions, names(recipe$scope)))
}

# makepredictcall(), which knows scale() only by its bare name and with named arguments.
predict_call <- function(value, code) {
  if (is_call_to(plain_call(code), "scale") && is.matrix(value)) {
    code <- match.call(base::scale, code)
    code$center <- attr(value, "scaled:center") %||% code$center
    code$scale <- attr(value, "scaled:scale") %||% code$scale
    return(code)
  }
  stats::makepredictcall(value, code)
}

# The value of `code` on some `columns`, or NULL if it fails. R's random numbers are left alone.
try_on <- function(code, columns, recipe, plain = TRUE) {
  compute <- function() {
    value <- evaluate_in_data(code, "", columns, restore_scope(recipe$scope), recipe$long_numbers)
    if (plain) plain_variable(value, "") else value
  }
  with_own_generator(1, tryCatch(
    suppressMessages(suppressWarnings(compute())),
    error = function(error) NULL
  ))
}

# Calls whose arguments are not evaluated as they stand, or that count the rows.
unfrozen_functions <- c(
  "function", "~", "$", "@", "::", "{", "quote", "with", "local", "length", "nrow", "NROW"
)

# `code` with each summary of the `columns` replaced by its value.
freeze_summaries <- function(code, columns, recipe, whole = FALSE) {
  uses_columns <- is.call(code) && any(all.vars(code) %in% names(columns))
  if (!uses_columns || is_call_to(code, unfrozen_functions)) {
    return(code)
  }
  value <- if (!whole) try_on(code, columns, recipe, plain = FALSE)
  if (is.atomic(value) && !is.null(value) && NROW(value) != NROW(columns[[1]])) {
    return(value)
  }
  for (index in seq_along(code)[-1]) {
    if (is.call(code[[index]])) code[[index]] <- freeze_summaries(code[[index]], columns, recipe)
  }
  if (is.null(value)) code else predict_call(value, code)
}

same_values <- function(first, second) {
  bare <- function(values) {
    if (is_categorical(values)) {
      return(label_key(as.character(values)))
    }
    as.double(if (is_sparse(values)) as.matrix(values) else values)
  }
  if (is.null(first) || is.null(second) || is_categorical(first) != is_categorical(second)) {
    return(FALSE)
  }
  first <- bare(first)
  second <- bare(second)
  if (length(first) != length(second) || !identical(is.na(first), is.na(second))) {
    return(FALSE)
  }
  if (is.character(first)) {
    return(all(first == second, na.rm = TRUE))
  }
  rounding <- 1e-9 * max(0, abs(first[is.finite(first)]))
  all(first == second | abs(first - second) <= rounding, na.rm = TRUE)
}

# Rows that are likely to show a dependence on others: some spread evenly, and the extremes.
telling_rows <- function(value, columns) {
  extremes <- lapply(Filter(is.atomic, c(list(value), columns)), function(values) {
    if (is.matrix(values)) values <- values[, ncol(values)]
    if (is.character(values)) values <- match(values, values)
    c(which.min(unclass(values)), which.max(unclass(values)), which.max(is.na(values)))
  })
  unique(c(spaced(NROW(value), 4), unlist(extremes, use.names = FALSE)))
}

works_by_row <- function(code, value, columns, recipe) {
  rows <- telling_rows(value, columns)
  agrees <- function(rows) {
    same_values(try_on(code, lapply(columns, take_rows, rows), recipe), take_rows(value, rows))
  }
  is.null(Find(Negate(agrees), c(list(rev(rows)), rows)))
}

# The recipe with a call that is `row_wise`, or else with the `fitted` columns and `value`.
settle_recipe <- function(recipe, columns, value) {
  frozen <- freeze_summaries(recipe$call, columns, recipe, whole = TRUE)
  for (code in unique(list(frozen, recipe$call))) {
    if (works_by_row(code, value, columns, recipe)) {
      recipe$call <- code
      return(c(recipe, row_wise = TRUE))
    }
  }
  c(recipe, list(row_wise = FALSE, fitted = list(columns = columns, value = value)))
}

# Settles the recipes of a new design. `read` is from read_rows().
settle_recipes <- function(recipes, read) {
  for (name in names(Filter(needs_row_test, recipes))) {
    env <- read$by_row[[shown_name(name)]]$env %||% environment(read$source$formula)
    columns <- given_columns(recipes[[name]]$columns, read$source$data, env)
    recipes[[name]] <- settle_recipe(recipes[[name]], columns, read$model$values[[name]])
  }
  recipes
}

# A fit from version 0.2.0 has unsettled recipes, and only the rows that it used.
settled_recipe <- function(name, design) {
  recipe <- design$recipes[[name]]
  if (!needs_row_test(recipe) || nrow(design$frame) == 0) {
    return(recipe)
  }
  known <- c(design$sources, design$frame)
  if (!all(recipe$columns %in% names(known))) known <- c(known, follower_columns(design))
  if (!all(recipe$columns %in% names(known))) {
    return(recipe)
  }
  columns <- known[recipe$columns]
  # The frame holds text as factors.
  if (is.null(try_on(recipe$call, columns, recipe))) {
    columns <- rapply(columns, as.character, "factor", how = "replace")
  }
  settle_recipe(recipe, columns, design$frame[[name]])
}

join_rows <- function(old, new) {
  if (!is.null(dim(old))) {
    return(rbind(new, old, new))
  }
  if (is.factor(new)) new <- as.character(new)
  if (is.factor(old)) {
    levels(old) <- union(levels(old), new)
    new <- factor(new, levels(old), ordered = is.ordered(old))
  }
  c(new, old, new)
}

# The value for new rows of a variable that is not row-wise. They are put before and after the
# fit's rows. If those keep their values and both copies agree, the value is the fit's own.
value_beside_fit <- function(recipe, columns, name, alone) {
  fitted <- recipe$fitted
  joined <- tryCatch(Map(join_rows, fitted$columns, columns), error = function(error) NULL)
  value <- if (!is.null(joined)) try_on(recipe$call, joined, recipe)
  new <- seq_len(NROW(columns[[1]]))
  old <- length(new) + seq_len(NROW(fitted$value))
  if (NROW(value) == length(old) + 2 * length(new)) {
    kept <- same_values(take_rows(value, old), fitted$value)
    if (kept && same_values(take_rows(value, new), take_rows(value, max(old) + new))) {
      return(take_rows(value, new))
    }
  }
  if (!same_values(alone, fitted$value)) {
    warn(
      quoted(name), " depends on the other rows, so its values in `newdata` are not those that ",
      "the fit would give them. Compute it as a column of the data, and fit again.",
      class = "damcmc_not_row_wise"
    )
  }
  alone
}
