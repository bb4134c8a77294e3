# Calling the functions that a user supplies, and checking what they return.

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
