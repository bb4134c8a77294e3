# Calling and keeping the functions that a user supplies.

check_function <- function(value, name) {
  if (!is.function(value)) refuse(name, "a function", value)
  value
}

# Whether `fun` has a second argument without a default.
takes_two <- function(fun) {
  arguments <- formals(args(fun))
  length(arguments) > 1 && names(arguments)[2] != "..." && identical(deparse(arguments[[2]]), "")
}

# `fun` as a function of two arguments, of which it may ignore the second.
with_two_arguments <- function(fun) if (takes_two(fun)) fun else function(first, second) fun(first)

refuse_return <- function(name, wanted, value, faulty = FALSE) {
  found <- if (any(faulty)) format(value[faulty][1]) else describe(value)
  abort("`", name, "` must return ", wanted, ", but it returned ", found, ".")
}

returned_numbers <- function(value, name, size) {
  if (!(is.numeric(value) || is.logical(value)) || length(value) != size) {
    refuse_return(name, paste(size, if (size == 1) "number" else "numbers"), value)
  }
  if (!all(is.finite(value))) refuse_return(name, "finite numbers", value, !is.finite(value))
  as.double(value)
}

# Latent data may be any R object that has no missing value.
returned_latent <- function(value, name, size = length(value)) {
  if (length(value) == 0) refuse_return(name, "the latent data", value)
  if (length(value) != size) refuse_return(name, paste("latent data of length", size), value)
  if (anyNA(value, recursive = TRUE)) abort("`", name, "` returned latent data with NA or NaN.")
  value
}

returned_log_density <- function(value, name) {
  if (!is.numeric(value) || length(value) != 1 || is.na(value) || value == Inf) {
    refuse_return(name, "one number, which is -Inf where the density is zero", value)
  }
  value[[1]]
}

# The names of `values`, with stem[index] where there is none.
complete_names <- function(values, stem) {
  names <- names(values) %||% character(length(values))
  blank <- is.na(names) | !nzchar(names)
  names[blank] <- paste0(stem, "[", which(blank), "]")
  names
}

# Copies of a list of functions whose environments hold only the variables that their code names,
# global ones included. Functions that shared a variable still share it.
self_contained <- function(functions) {
  copy_of <- scope_copier()
  detach_value <- function(value) {
    if (identical(class(value), "list")) value[] <- lapply(value, detach_value)
    if (typeof(value) != "closure" || !is_user_scope(environment(value))) {
      return(value)
    }
    # A call passes over variables that are not functions, so a name may have two meanings.
    for (name in names_in_code(value)) {
      for (mode in c("any", "function")) copy_variable(name, environment(value), mode)
    }
    environment(value) <- copy_of(environment(value))
    value
  }
  copy_variable <- function(name, scope, mode) {
    scope <- defining_scope(name, scope, mode)
    copy <- copy_of(scope)
    if (is_user_scope(scope) && !exists(name, copy, inherits = FALSE)) {
      copy[[name]] <- NULL # Ends the recursion of a function that names itself.
      copy[[name]] <- detach_value(get(name, scope))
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

# The first environment from `scope` outwards that gives `name` a value, or else the first package.
defining_scope <- function(name, scope, mode) {
  has_value <- function() {
    # Reading an argument that was never given is an error.
    tryCatch({
      get(name, scope, mode = mode, inherits = FALSE)
      TRUE
    }, error = function(condition) FALSE)
  }
  while (is_user_scope(scope) && !(exists(name, scope, inherits = FALSE) && has_value())) {
    scope <- parent.env(scope)
  }
  scope
}

# Includes local variables, since code may read an outer variable before it assigns that name.
names_in_code <- function(fun) {
  names <- unlist(lapply(c(formals(fun), body(fun)), all.names))
  setdiff(names, c("", names(formals(fun))))
}

# For methods whose `...` exists only to match their generic.
check_no_dots <- function(...) {
  if (...length() > 0) {
    names <- complete_names(as.list(substitute(list(...)))[-1], "...")
    abort("Unknown argument: ", quoted(names), ".")
  }
}
