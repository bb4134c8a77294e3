#' Data arguments of every model
#'
#' The fitting functions read their data as [glm()] does, and name and order the coefficients as it
#' does.
#'
#' @param formula A model formula, or a string that spells one.
#' @param data A data frame, tibble, data table or list. Variables that it lacks are looked up where
#'   the formula was written. With `engine = adda()` it may be a function of the shard number.
#' @param subset The rows to use: a condition on the columns of `data`, or row numbers or names.
#' @param weights Frequency weights: whole numbers that say how many times each row counts. With a
#'   response of proportions they are the numbers of trials.
#' @param na.action What to do with rows that have a missing value in a variable of the model. The
#'   default, `getOption("na.action")`, drops them. With [na.exclude()], fitted values and residuals
#'   have `NA` in their place.
#' @param offset A known term of the linear predictor, added to any [offset()] in the formula.
#' @param x,y In place of `formula` and `data`: a matrix of predictors without the intercept's
#'   column, and the response.
#' @param prior The prior on the coefficients: [prior_normal()], [prior_flat()], or `NULL` for the
#'   weakly informative default described in [priors].
#'
#' @section Binary responses:
#' A binary response may be 0 and 1, logical, a factor or text with two values,
#' `cbind(successes, failures)`, or proportions with the trials as `weights`. The event is the
#' second level of a factor, or the later of two texts in the alphabet, and `print()` shows it.
#' Values that differ only in case or outer spaces are one value. A factor that has several such
#' spellings counts as text, and so does one in which the locale put `"Yes"` before `"no"`.
#'
#' @section Predictors:
#' Text becomes a factor. Blank text is missing, and values that differ only in outer spaces are one
#' level. Values that differ in case stay apart, with a message. Text that is mostly numbers, such
#' as `"1,5"` or numbers mixed with `"n/a"`, is refused; write `factor(x)` if it does stand for
#' categories. Dates count in days and times in seconds. Labelled columns count as their codes.
#' `Inf` and `NaN` are refused.
#'
#' @section Size limits:
#' A design matrix, prior precision or set of draws that would take more than
#' `getOption("damcmc.max_gb", 8)` gigabytes is refused before it is allocated. A formula may have
#' any number of plain numeric columns, and up to 10,000 other terms.
#'
#' @name model_arguments
NULL

# The validated data of a model, as plain R data.
#
# frame     the frame of the fitting function; `call` is its call and `env` its caller
# response  "binomial" or "continuous"
# extra     further expressions for the model frame, where variable_name() names them
#
# The design's `terms` and `frame` leave out followers (see input-formula.R); `term_labels` and `assign`
# cover every column.
build_design <- function(frame, call, env, response, formula = given_argument(frame, "formula"),
                         extra = NULL) {
  data <- given_argument(frame, "data")
  if (is.function(data)) {
    return(sharded_design(frame, call, env, response, formula))
  }
  assemble_design(read_rows(frame, call, env, formula, data, extra), response)
}

# The model frame of the rows to fit, `kept`, with what it was made from. `calls` are evaluated in
# place of the variables that they are named after.
read_rows <- function(frame, call, env, formula, data, extra = NULL, calls = NULL) {
  source <- model_source(formula, data, given_argument(frame, "x"), given_argument(frame, "y"), env)
  model <- read_model(source, extra, calls)
  by_row <- lapply(c(subset = "subset", weights = "weights", offset = "offset"), function(name) {
    row_argument(name, frame, call, source, env)
  })
  model$values[["(weights)"]] <- by_row$weights$value
  model$values[["(offset)"]] <- by_row$offset$value
  rows <- NROW(model$values[[1]])
  model$values[["(row)"]] <- seq_len(rows)
  kept <- select_rows(
    bind_variables(model$values, rows, source$data), by_row$subset$value,
    given_argument(frame, "na.action") %||% getOption("na.action"), model$predictors
  )
  whole <- as_model_formula(given_argument(frame, "formula") %||% source$formula, env)
  list(
    kept = kept, model = model, source = source, by_row = by_row, rows = rows, extra = extra,
    formula = new_formula(whole[[2]], whole[[3]])
  )
}

assemble_design <- function(read, response) {
  kept <- read$kept
  source <- read$source
  rows <- read$rows
  design <- frame_design(kept, read$model$layout, response)
  if (ncol(design$x) == 0 && is.null(read$extra)) {
    abort("`formula` has no coefficients to estimate.")
  }
  recipes <- lapply(read$model$calls, new_recipe, source$data, environment(source$formula), rows)
  recipes[["(weights)"]] <- argument_recipe(read$by_row$weights, source$data, rows)
  recipes[["(offset)"]] <- argument_recipe(read$by_row$offset, source$data, rows)
  c(design, list(
    formula = read$formula, recipes = recipes,
    sources = source_columns(recipes, kept, source, rows),
    frame = structure(
      new_frame(.subset(kept, names(recipes)), .row_names_info(kept, 0L)),
      terms = design$terms
    )
  ))
}

# The kept rows of columns that the frame holds only in transformed form, such as x in log(x).
source_columns <- function(recipes, kept, source, rows) {
  names <- setdiff(unlist(lapply(recipes[-1], `[[`, "columns")), names(kept))
  columns <- lapply(stats::setNames(nm = names), function(name) {
    plain_column(source$data[[name]] %||% get0(name, environment(source$formula)))
  })
  columns <- Filter(function(values) is.atomic(values) && NROW(values) == rows, columns)
  lapply(columns, take_rows, kept[["(row)"]])
}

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
  if (is.name(expression) && grepl("^[.][.][0-9]+$", as.character(expression))) {
    # The argument came through a wrapper's dots.
    typed <- do.call(substitute, list(as.name(name), frame))
    if (any(free_names(typed)$variables %in% names(source$data))) expression <- typed
  }
  outside <- setdiff(all.vars(expression), names(source$data))
  visible <- function(place) sum(vapply(outside, exists, NA, envir = place))
  if (visible(environment(source$formula)) > visible(env)) env <- environment(source$formula)
  value <- if (!is.null(expression)) evaluate_in_data(expression, name, source$data, env)
  if (!is.null(value)) list(value = plain_variable(value, name), call = expression, env = env)
}

# The `formula` and `data` to read. With `x` and `y` they are made up, and a matrix stays whole.
model_source <- function(formula, data, x, y, env) {
  if (is.null(x) && is.null(y)) {
    return(list(formula = as_model_formula(formula, env), data = as_columns(data, "data")))
  }
  if (any(is.null(x), is.null(y), !is.null(formula), !is.null(data))) {
    abort("Give either `formula` and `data`, or both `x` and `y`.")
  }
  matrix_source(x, y, env)
}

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
    x = if (is.matrix(x)) x, x_names = names[-length(names)]
  )
}

as_predictor_matrix <- function(x, name) {
  if (inherits(x, "Matrix")) {
    check_memory(prod(dim(x)), paste0("`", name, "` as a dense matrix"), "Use fewer columns")
    x <- as.matrix(x)
  }
  if (!(is.numeric(x) || is.logical(x)) || length(dim(x)) > 2) {
    refuse(name, "a numeric matrix or a data frame", x)
  }
  if (!is.matrix(x)) as.matrix(x) else if (is.object(x)) unclass(x) else x
}

matrix_names <- function(x) {
  names <- as_utf8(colnames(x) %||% character(ncol(x)))
  blank <- is.na(names) | !nzchar(names)
  replace(names, blank, paste0("x", which(blank)))
}

# The model's `layout`, the `values` of all its variables, response first, the `calls` behind those
# that are not followers, and the names of the `predictors` that stand in the data as they are.
read_model <- function(source, extra, calls) {
  env <- environment(source$formula)
  response <- source$formula[[2]]
  if (!is.null(source$x)) {
    return(read_matrix_model(source))
  }
  summands <- formula_summands(source$formula, source$data)
  summands <- cancel_summands(summands, variable_name(response), source$data)
  alone <- fetch_variables(summands$alone[!is.na(summands$alone)], source$data, env)
  plain <- summands$alone %in% names(alone)[vapply(alone, is_bare_number, NA)]
  layout <- c(formula_layout(summands, plain), from_matrix = FALSE)
  fixed <- term_variables(layout$terms)
  variables <- c(response, fixed, extra)
  names(variables) <- vapply(variables, variable_name, "")
  variables[names(calls)] <- calls
  model <- evaluate_variables(variables[!duplicated(names(variables))], source$data, env)
  model$values <- c(model$values, alone[!names(alone) %in% names(variables)])
  c(model, list(layout = layout, predictors = names(fixed)[vapply(fixed, is.name, NA)]))
}

read_matrix_model <- function(source) {
  plain <- rep(TRUE, length(source$x_names))
  summands <- list(parts = lapply(source$x_names, as.name), added = plain, alone = source$x_names)
  response <- lapply(stats::setNames(nm = names(source$data)), as.name)
  model <- evaluate_variables(response, source$data, emptyenv())
  model$values[["(x)"]] <- source$x
  c(model, list(layout = c(formula_layout(summands, plain), from_matrix = TRUE)))
}

# The numbers that a sampler needs, from the rows that were kept.
frame_design <- function(frame, layout, kind) {
  response <- read_response(frame, list(kind = kind))
  counts <- row_counts(response)
  if (!is.null(counts) && sum(counts) == 0) {
    abort("No rows are left: all have zero `weights` or zero trials.")
  }
  columns <- design_matrix(layout, frame)
  check_finite_columns(columns$x, frame)
  intercept <- attr(layout$terms, "intercept") == 1
  factors <- Filter(is.factor, .subset(frame, names(term_variables(layout$terms))))
  c(response, columns, layout, column_scaling(columns$x, counts, intercept), list(
    offset = frame_offset(frame, layout$terms), intercept = intercept,
    response_name = names(frame)[1], xlevels = lapply(factors, levels),
    na.action = attr(frame, "na.action")
  ))
}
