# Arguments that reach a method's `...` and have no use there.
#
# Other packages pass their own arguments to whatever method they call, so only those that the user
# wrote are reported. `.used` names the arguments in `...` that the method does read.

# The first line of every method whose `...` exists only to match its generic.
warn_unused <- function(..., .used = NULL) {
  unused <- unused_arguments(dots_names(...), .used, sys.parent())
  if (length(unused$names) > 0) {
    warn(
      unused$method, " ignores ", unused$shown, ".", unused$advice,
      class = "damcmc_unused_argument"
    )
  }
}

# In place of warn_unused() where ignoring an argument would answer another question.
check_no_dots <- function(..., .used = NULL) {
  unused <- unused_arguments(dots_names(...), .used, sys.parent())
  if (length(unused$names) > 0) {
    abort("Unknown argument: ", unused$method, " has no use for ", unused$shown, ".", unused$advice)
  }
}

dots_names <- function(...) ...names() %||% character(...length())

# `frame` is the number of the frame that holds the dots.
unused_arguments <- function(names, used, frame) {
  paths <- lapply(stats::setNames(nm = setdiff(names, used)), argument_path, frame)
  paths <- paths[lengths(paths) > 0]
  if (length(paths) == 0) {
    return(NULL)
  }
  own <- Filter(function(frame) identical(frame_package(frame), "damcmc"), paths[[1]])
  generics <- unlist(lapply(own, function(frame) sys.frame(frame)$.Generic))
  known <- c(used, unlist(lapply(own, function(frame) names(formals(sys.function(frame))))))
  named <- names(paths)[nzchar(names(paths))]
  meant <- unlist(lapply(named, closest_name, setdiff(known, "...")))
  list(
    names = names(paths),
    method = if (is.null(generics)) "This method" else paste0(generics[length(generics)], "()"),
    shown = paste(collapse = " and ", c(
      if (length(named) > 0) quoted(named),
      if (length(named) < length(paths)) "an argument without a name"
    )),
    advice = if (length(meant) > 0) paste0(" Did you mean ", quoted(unique(meant)), "?")
  )
}

# Packages whose functions, such as lapply(), hand on a user's arguments without reading them.
forwarding_packages <- c("damcmc", "base", "stats", "utils", "purrr")

# The frames through whose `...` an argument came down to `frame`, or NULL if another package wrote
# it or may have read it on the way.
argument_path <- function(name, frame) {
  path <- frame
  repeat {
    call <- as.list(sys.call(frame))[-1]
    caller <- sys.parents()[frame]
    package <- if (caller > 0 && caller < frame) frame_package(caller)
    if (is.null(package)) {
      return(path)
    }
    has_dots <- any(vapply(call, identical, NA, quote(...)))
    if (!has_dots || nzchar(name) && name %in% names(call)) {
      return(if (package == "damcmc") path)
    }
    if (!package %in% forwarding_packages) {
      return(NULL)
    }
    path <- c(path, frame <- dots_owner(caller))
  }
}

# The frame whose `...` the code in `frame` sees: its own, or that of the function that defined it.
dots_owner <- function(frame) {
  scope <- sys.frame(frame)
  while (!exists("...", scope, inherits = FALSE)) scope <- parent.env(scope)
  Position(function(other) identical(other, scope), sys.frames(), nomatch = frame)
}

# The package whose function runs in a frame. NULL for a user's function, and for eval().
frame_package <- function(frame) {
  home <- environment(sys.function(frame))
  if (!is.null(home) && isNamespace(topenv(home))) unname(getNamespaceName(topenv(home)))
}

# The one of `known` that `name` may be a slip for, or NULL.
closest_name <- function(name, known) {
  distance <- drop(utils::adist(name, known, ignore.case = TRUE))
  # Letters in the wrong order are one slip.
  sorted <- vapply(strsplit(c(name, known), ""), function(each) toString(sort(each)), "")
  distance[sorted[-1] == sorted[1] & distance == 2] <- 1
  if (length(known) > 0 && min(distance) <= min(2, nchar(name) / 3)) known[which.min(distance)]
}

# A `value` under this package's name for it, or under the names in `...` that others use.
one_name <- function(value, name, ...) {
  given <- Filter(Negate(is.null), c(stats::setNames(list(value), name), list(...)))
  if (length(given) > 1 && !identical(given[[1]], given[[2]])) {
    abort("Give one of ", quoted(names(given)), ": they mean the same.")
  }
  if (length(given) > 0) given[[1]]
}
