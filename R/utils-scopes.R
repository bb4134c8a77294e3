# Two ways to take a user's code away from the environment that it was written in.
#
# capture_scope() gives plain data, for formulas and shards. self_contained() gives live functions
# that go on sharing their variables, which the steps of da_chain() may assign to.

# An entry for each name in `used` that base R does not supply: the `package` that has it, its
# `value`, or for a user's function its `code` and a `scope` of its own.
capture_scope <- function(used, env, within = list()) {
  entries <- map_definitions(used, env, function(name, home) capture_name(name, home, within))
  Filter(Negate(is.null), entries)
}

capture_name <- function(name, home, within) {
  value <- value_in(name, home)
  if (holds_value(baseenv(), name, value)) {
    return(NULL)
  }
  package <- supplying_package(name, value, home)
  if (!is.null(package)) {
    return(list(package = package))
  }
  if (typeof(value) != "closure") {
    return(list(value = value))
  }
  # A recursive function finds itself in the scope that encloses its own.
  if (any(vapply(within, identical, NA, value))) {
    return(NULL)
  }
  bare <- utils::removeSource(value)
  list(
    code = call("function", formals(bare), body(bare)),
    scope = capture_scope(free_names(bare), environment(value), c(within, value))
  )
}

holds_value <- function(env, name, value) {
  exists(name, env, inherits = FALSE) && identical(get(name, env), value)
}

# A package's S4 generics and compiled routines work only as its own objects, not as copies.
supplying_package <- function(name, value, home) {
  places <- c(home, if (is.function(value)) environment(value))
  names <- sub("^package:", "", vapply(places, environmentName, ""))
  packages <- intersect(names, loadedNamespaces())
  Find(function(package) holds_value(asNamespace(package), name, value), packages)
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

# Copies of a list of functions whose environments hold only the variables that their code needs,
# global ones included. Functions that shared a variable still share it.
self_contained <- function(functions) {
  copy_of <- scope_copier()
  detach_value <- function(value) {
    if (identical(class(value), "list")) value[] <- lapply(value, detach_value)
    if (typeof(value) != "closure" || !is_user_scope(environment(value))) {
      return(value)
    }
    map_definitions(free_names(value), environment(value), copy_variable)
    environment(value) <- copy_of(environment(value))
    value
  }
  copy_variable <- function(name, scope) {
    copy <- copy_of(scope)
    if (is_user_scope(scope) && !exists(name, copy, inherits = FALSE)) {
      copy[[name]] <- NULL # Ends the recursion of a function that names itself.
      copy[[name]] <- detach_value(value_in(name, scope))
    }
  }
  detach_value(functions)
}

# A function that gives each of the user's environments one empty stand-in, nested as it is.
scope_copier <- function() {
  originals <- list()
  copies <- list()
  copy_of <- function(scope) {
    if (!is_user_scope(scope)) {
      return(scope)
    }
    known <- Position(function(other) identical(other, scope), originals)
    if (!is.na(known)) {
      return(copies[[known]])
    }
    parent <- if (identical(scope, globalenv())) scope else copy_of(parent.env(scope))
    copy <- new.env(parent = parent)
    originals <<- c(originals, scope)
    copies <<- c(copies, copy)
    copy
  }
  copy_of
}

# Whether `scope` is the workspace or a function's frame, as opposed to a package.
is_user_scope <- function(scope) {
  identical(scope, globalenv()) || !nzchar(environmentName(scope))
}
