# The data arguments of a fitting function, as they were given.

# The value of an argument of the fitting function, or NULL if it was not given.
given_argument <- function(frame, name) {
  if (exists(name, frame, inherits = FALSE) && !eval(call("missing", as.name(name)), frame)) {
    frame[[name]]
  }
}

# Evaluates `subset`, `weights` or `offset` in the data, and then where the call was written or,
# failing that, where the formula was.
row_argument <- function(name, frame, call, source, env) {
  expression <- call[[name]]
  if (is.null(expression)) {
    return(NULL)
  }
  if (is.name(expression) && grepl("^[.][.][0-9]+$", as.character(expression))) {
    # The argument came through a wrapper's dots.
    typed <- do.call(substitute, list(as.name(name), frame))
    if (any(free_names(typed)$variables %in% names(source$data))) expression <- typed
  }
  outside <- setdiff(all.vars(expression), names(source$data))
  visible <- function(place) sum(vapply(outside, exists, NA, envir = place))
  if (visible(environment(source$formula)) > visible(env)) env <- environment(source$formula)
  long <- long_names(expression, source$data, env)
  value <- evaluate_in_data(expression, name, source$data, env, long)
  if (!is.null(value)) list(value = plain_variable(value, name), call = expression, env = env)
}

# The `formula` and `data` to read. With `x` and `y` they are made up, and a matrix stays whole.
model_source <- function(formula, data, x, y, env) {
  if (is.null(x) && is.null(y)) {
    return(list(formula = as_model_formula(formula, env), data = as_columns(data, "data")))
  }
  if (any(is.null(x), is.null(y), !is.null(formula), !is.null(data))) refuse_mixed_sources()
  matrix_source(x, y, env)
}

refuse_mixed_sources <- function() abort("Give either `formula` and `data`, or both `x` and `y`.")

matrix_source <- function(x, y, env) {
  if (!is.data.frame(x)) x <- as_predictor_matrix(x, "x")
  if (NROW(y) != nrow(x)) abort("`y` has ", NROW(y), " rows where `x` has ", nrow(x), ".")
  names <- make.unique(c("(Intercept)", matrix_names(x), "y"))[-1]
  response <- names[length(names)]
  columns <- c(if (is.data.frame(x)) x, list(y))
  names(columns) <- if (is.data.frame(x)) names else response
  row_names <- rownames(x)
  if (is.null(row_names) || anyDuplicated(row_names)) row_names <- .set_row_names(nrow(x))
  list(
    formula = new_formula(as.name(response), quote(.), env), data = new_frame(columns, row_names),
    x = if (!is.data.frame(x)) x, x_names = names[-length(names)]
  )
}

as_predictor_matrix <- function(x, name) {
  if (is_sparse(load_storage(x))) {
    return(as_sparse_columns(x))
  }
  if (inherits(x, "Matrix")) x <- as.matrix(x)
  if (!(is.numeric(x) || is.logical(x)) || length(dim(x)) > 2) {
    refuse(name, "a numeric matrix or a data frame", x)
  }
  if (inherits(x, "integer64")) x <- array(plain_column(x), c(NROW(x), NCOL(x)), dimnames(x))
  if (!is.matrix(x)) as.matrix(x) else if (is.object(x)) unclass(x) else x
}

matrix_names <- function(x) {
  names <- as_utf8(colnames(x) %||% character(ncol(x)))
  blank <- is.na(names) | !nzchar(names)
  replace(names, blank, paste0("x", which(blank)))
}
