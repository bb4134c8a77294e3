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
  by_row <- vapply(outside, function(name) NROW(get0(name, env)) == rows && rows > 1, NA)
  used$variables <- outside[!by_row]
  list(call = expression, columns = c(columns, outside[by_row]), scope = capture_scope(used, env))
}

# An argument that uses no column, such as rep(1, 40), cannot be computed for new rows.
argument_recipe <- function(argument, data, rows) {
  if (is.null(argument)) {
    return(NULL)
  }
  recipe <- if (is.language(argument$call)) new_recipe(argument$call, data, argument$env, rows)
  if (length(recipe$columns) > 0) recipe else list(call = NULL)
}

# The `functions` and `variables` that an expression or a function needs from outside.
free_names <- function(code) {
  if (!is.function(code)) code <- as.function(list(code), baseenv())
  suppressWarnings(codetools::findGlobals(code, merge = FALSE))
}

# An entry for each name in `used` that base R does not supply: the `package` that has it, its
# `value`, or for a user's function its `code` and a `scope` of its own.
capture_scope <- function(used, env, within = list()) {
  modes <- rep(c("function", "any"), lengths(used[c("functions", "variables")]))
  entries <- Map(capture_name, c(used$functions, used$variables), modes, list(env), list(within))
  Filter(Negate(is.null), entries)
}

capture_name <- function(name, mode, env, within) {
  value <- get0(name, env, mode)
  if (identical(value, get0(name, baseenv()))) {
    return(NULL)
  }
  if (typeof(value) != "closure") {
    return(list(value = value))
  }
  home <- environment(value)
  if (isNamespace(home) && identical(get0(name, home, inherits = FALSE), value)) {
    return(list(package = unname(getNamespaceName(home))))
  }
  # A recursive function finds itself in the scope that encloses its own.
  if (any(vapply(within, identical, NA, value))) {
    return(NULL)
  }
  value <- utils::removeSource(value)
  list(
    code = call("function", formals(value), body(value)),
    scope = capture_scope(free_names(value), home, c(within, get(name, env, mode = mode)))
  )
}

restore_scope <- function(scope, parent = .BaseNamespaceEnv) {
  env <- new.env(parent = parent)
  for (name in names(scope)) {
    entry <- scope[[name]]
    env[[name]] <- if (!is.null(entry$package)) {
      get(name, asNamespace(entry$package))
    } else if (!is.null(entry$code)) {
      eval(entry$code, restore_scope(entry$scope, env))
    } else {
      entry$value
    }
  }
  env
}

# A call fit to be stored. do.call() puts values where names would be: the function gets its name
# back, a formula loses its environment, and a bulky value becomes a name such as `<data.frame>`.
lean_call <- function(call) {
  if (is.function(call[[1]])) {
    namespace <- topenv()
    is_called <- function(name) identical(namespace[[name]], call[[1]])
    name <- Find(is_called, getNamespaceExports(namespace))
    if (!is.null(name)) call[[1]] <- as.name(name)
  }
  as.call(lapply(as.list(call), lean_argument))
}

lean_argument <- function(value) {
  if (inherits(value, "formula")) {
    attributes(value) <- NULL
  } else if (is_call_to(value, "function")) {
    value <- utils::removeSource(value)[1:3]
  } else if (!is.language(value) && (holds_code(value) || utils::object.size(value) > 1e5)) {
    value <- as.name(paste0("<", class(value)[1], ">"))
  }
  value
}

is_placeholder <- function(value) is.name(value) && grepl("^<.+>$", as.character(value))

holds_code <- function(value) {
  is.function(value) || is.environment(value) || !is.null(attr(value, "terms")) ||
    (is.list(value) && !is.data.frame(value) && any(vapply(value, holds_code, NA)))
}
