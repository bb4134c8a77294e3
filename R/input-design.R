# The validated data of a model, as plain R data.

# The design of any model: with `random` terms if the formula has any. `...` is for build_design().
model_design <- function(frame, call, env, response, ...) {
  structure <- given_argument(frame, "structure")
  if (has_random_terms(frame, env)) {
    return(mixed_design(frame, call, env, structure, response, ...))
  }
  if (!is.null(structure)) abort("`structure` needs random effects such as (1 | g) in `formula`.")
  build_design(frame, call, env, response, ...)
}

has_random_terms <- function(frame, env) {
  formula <- given_argument(frame, "formula")
  !is.null(formula) && has_bar(as_model_formula(formula, env)[[3]])
}

# frame           the frame of the fitting function; `call` is its call and `env` its caller
# response        the name of the family's reader
# extra           further expressions for the model frame, where variable_name() names them; their
#                 attribute `groups` names those that are grouping factors
# takes           those of `all_inputs` that the caller can use
# drop_intercept  codes and centres the columns as for an intercept, but leaves its column out
#
# The design's `terms` and `frame` leave out followers (see input-formula.R); `term_labels` and
# `assign` cover every column.
build_design <- function(frame, call, env, response, formula = given_argument(frame, "formula"),
                         extra = NULL, takes = character(), drop_intercept = FALSE) {
  data <- given_argument(frame, "data")
  contrasts <- given_argument(frame, "contrasts")
  if (is.function(data)) {
    if (!is.null(contrasts)) abort("With sharded data, set `contrasts` on the factors themselves.")
    return(sharded_design(frame, call, env, response, formula, takes, drop_intercept))
  }
  read <- read_rows(frame, call, env, formula, data, extra)
  if (drop_intercept) {
    warn_removed_intercept(read$model$layout$terms)
    read$model$layout <- layout_for_thresholds(read$model$layout)
  }
  design <- assemble_design(read, response, takes, contrasts)
  design$recipes <- settle_recipes(design$recipes, read)
  design
}

warn_removed_intercept <- function(terms) {
  if (attr(terms, "intercept") == 0) {
    warn("The thresholds stand for the intercept, so `formula` cannot remove it.")
  }
}

layout_for_thresholds <- function(layout) {
  attr(layout$terms, "intercept") <- 1L
  c(layout, dropped_intercept = TRUE)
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
  na_action <- given_argument(frame, "na.action") %||% getOption("na.action")
  kept <- with_matrices_aside(bind_variables(model$values, rows, source$data), function(frame) {
    select_rows(frame, by_row$subset$value, na_action, model$predictors, model$slopes)
  })
  whole <- as_model_formula(given_argument(frame, "formula") %||% source$formula, env)
  list(
    kept = kept, model = model, source = source, by_row = by_row, rows = rows, extra = extra,
    formula = new_formula(whole[[2]], whole[[3]])
  )
}

# `values` are the categories of the response, if they are known.
assemble_design <- function(read, response, takes = character(), contrasts = NULL,
                            values = NULL) {
  kept <- read$kept
  source <- read$source
  rows <- read$rows
  coding <- list(kind = response)
  coding$values <- values
  if (is.character(read$model$values[[1]])) coding$text <- TRUE
  design <- frame_design(kept, read$model$layout, coding, takes, contrasts)
  if (ncol(design$x) == 0 && is.null(read$extra) && !isTRUE(design$dropped_intercept)) {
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
  names <- setdiff(unlist(lapply(recipes, `[[`, "columns")), names(kept))
  columns <- lapply(stats::setNames(nm = names), function(name) {
    plain_column(source$data[[name]] %||% get0(name, environment(source$formula)))
  })
  columns <- Filter(function(values) is.atomic(values) && NROW(values) == rows, columns)
  lapply(columns, take_rows, kept[["(row)"]])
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
  bare <- function(variables) vapply(variables[vapply(variables, is.name, NA)], as.character, "")
  groups <- intersect(attr(extra, "groups"), bare(extra))
  for (name in groups[!groups %in% c(names(fixed), layout$plain, names(variables)[1])]) {
    model$values[[name]] <- exact_group(model$values[[name]], name, source$data, env)
  }
  c(model, list(layout = layout, predictors = bare(fixed), slopes = setdiff(bare(extra), groups)))
}

read_matrix_model <- function(source) {
  plain <- rep(TRUE, length(source$x_names))
  summands <- list(parts = vector("list", length(plain)), added = plain, alone = source$x_names)
  response <- lapply(stats::setNames(nm = names(source$data)), as.name)
  model <- evaluate_variables(response, source$data, emptyenv())
  model$values[["(x)"]] <- source$x
  c(model, list(layout = c(formula_layout(summands, plain), from_matrix = TRUE)))
}

# The numbers that a sampler needs, from the rows that were kept.
frame_design <- function(frame, layout, coding, takes, contrasts) {
  if (!"fractional" %in% takes) check_whole_weights(frame)
  response <- read_response(frame, coding)
  counts <- row_counts(response)
  if (!is.null(counts) && sum(counts) == 0) {
    abort("No rows are left: all have zero `weights` or zero trials.")
  }
  contrasts <- read_contrasts(contrasts, layout$terms, frame)
  storage <- choose_storage(layout, frame, contrasts, takes)
  columns <- design_matrix(layout, frame, contrasts, storage)
  check_finite_columns(columns$x, frame)
  centred <- attr(layout$terms, "intercept") == 1
  intercept <- centred && !isTRUE(layout$dropped_intercept)
  factors <- Filter(is.factor, .subset(frame, names(term_variables(layout$terms))))
  scaling <- column_scaling(columns$x, counts, intercept, centred = centred)
  c(response, columns, layout, scaling, list(
    offset = frame_offset(frame, layout$terms), intercept = intercept,
    response_name = names(frame)[1], xlevels = lapply(factors, levels),
    na.action = attr(frame, "na.action")
  ))
}
