# What a fit keeps of the code that made it: enough to compute its variables on new rows, and
# nothing of the environment that it was called from.

# A variable's `call`, the `columns` that new rows must supply, and the `scope` in which its other
# names are found. An object outside the data that has one entry for each of the `rows` is a column.
new_recipe <- function(expression, data, env, rows) {
  if (is.name(expression)) {
    return(list(call = expression, columns = as.character(expression)))
  }
  used <- free_names(expression)
  columns <- intersect(used$variables, names(data))
  outside <- setdiff(used$variables, columns)
  by_row <- vapply(outside, function(name) NROW(look_up(name, env)) == rows && rows > 1, NA)
  used$variables <- outside[!by_row]
  recipe <- list(
    call = expression, columns = c(columns, outside[by_row]), scope = capture_scope(used, env)
  )
  long <- intersect(long_names(expression, data, env), recipe$columns)
  if (length(long) > 0) recipe$long_numbers <- long
  # A call may read a factor's codes, so new rows need its levels.
  factors <- Filter(is.factor, given_columns(recipe$columns, data, env))
  if (length(factors) > 0) recipe$factors <- lapply(factors, `[`, 0)
  recipe
}

# An argument that uses no column, such as rep(1, 40), cannot be computed for new rows.
argument_recipe <- function(argument, data, rows) {
  if (is.null(argument)) {
    return(NULL)
  }
  recipe <- if (is.language(argument$call)) new_recipe(argument$call, data, argument$env, rows)
  if (length(recipe$columns) > 0) recipe else list(call = NULL)
}

# The columns called `names` as the user gave them, from `data` or else from `env`.
given_columns <- function(names, data, env) {
  lapply(stats::setNames(nm = names), function(name) data[[name]] %||% look_up(name, env))
}
