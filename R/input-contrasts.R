# The `contrasts` argument, and the contrasts that each factor is coded by.

contrast_function <- function(name) {
  get0(name, asNamespace("stats"), mode = "function") %||%
    abort("There is no function ", quoted(name), " to make contrasts with.")
}

as_flag_factor <- function(values) factor(values, c(FALSE, TRUE))

# For each variable that `contrasts` names, a function's name or a matrix with a row for each level.
read_contrasts <- function(contrasts, terms, frame) {
  if (length(contrasts) == 0) {
    return(NULL)
  }
  if (!is.list(contrasts) || sum(nzchar(unique(names(contrasts)))) != length(contrasts)) {
    refuse("contrasts", "a list named by factor, such as list(f = \"contr.sum\")", contrasts)
  }
  variables <- .subset(frame, names(term_variables(terms)))
  factors <- names(Filter(function(values) is.factor(values) || is.logical(values), variables))
  unknown <- setdiff(names(contrasts), factors)
  if (length(unknown) > 0) {
    warn("`contrasts` names ", quoted(unknown), ", which is not a factor among the fixed effects.")
  }
  lapply(stats::setNames(nm = intersect(names(contrasts), factors)), function(name) {
    values <- variables[[name]][0]
    if (is.logical(values)) values <- as_flag_factor(values)
    if (nlevels(values) > 1) factor_contrasts(values, contrasts[[name]], name)
  })
}

factor_contrasts <- function(values, coding, name) {
  argument <- paste0("contrasts$", name)
  if (is.character(coding) && length(coding) == 1) {
    contrast_function(coding)
    return(coding)
  }
  check_memory(nlevels(values)^2, quoted(argument), "Give the function's name as text")
  if (is.function(coding)) coding <- coding(nlevels(values))
  if (inherits(coding, "Matrix")) coding <- as.matrix(coding)
  if (!(is.numeric(coding) && NROW(coding) == nlevels(values) && all(is.finite(coding)))) {
    wanted <- paste("a function, its name, or a matrix with", nlevels(values), "rows")
    refuse(argument, wanted, coding)
  }
  # As in glm(), a matrix keeps its number of columns and a vector is completed.
  width <- if (is.matrix(coding)) ncol(coding) else nlevels(values) - 1
  tryCatch(stats::contrasts(values, width) <- coding, error = function(error) {
    abort(quoted(argument), " is not valid: ", conditionMessage(error))
  })
  attr(values, "contrasts")
}

# The list `variables` with `contrasts` set on its factors, and if `flags` on its logical values.
with_contrasts <- function(variables, contrasts, flags = FALSE) {
  if (flags) {
    logical <- vapply(variables, is.logical, NA)
    variables[logical] <- lapply(variables[logical], as_flag_factor)
  }
  for (name in names(Filter(is.factor, variables))) {
    values <- variables[[name]]
    # A factor of one level gives a constant column, where model.matrix() would stop.
    single <- if (nlevels(values) == 1) matrix(1, dimnames = rep(list(levels(values)), 2))
    coding <- contrasts[[name]] %||% single
    if (!is.null(coding)) attr(variables[[name]], "contrasts") <- coding
  }
  variables
}
