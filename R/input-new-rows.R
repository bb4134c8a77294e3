# A fit's design on new rows.

# Rows with missing values stay, and give NA. `response` asks for `y` too. `extra` says which of
# build_design()'s extra variables are wanted: TRUE, FALSE or their names.
new_design <- function(design, newdata, response = FALSE, extra = TRUE) {
  newdata <- as_new_data(design, newdata)
  fixed <- names(term_variables(design$terms))
  optional <- c(design$response_name, "(weights)")
  names <- names(design$recipes)
  available <- vapply(names, can_compute, NA, design, newdata)
  if (isTRUE(extra)) extra <- setdiff(names, optional)
  wanted <- names %in% c(fixed, "(offset)", if (is.character(extra)) extra)
  if (response) wanted <- wanted | names == optional[1] | (names == optional[2] & available)
  counted <- counting_variable(design)
  wanted <- wanted | (names %in% counted & available)
  followers <- if (is.null(newdata[["(x)"]])) setdiff(design$plain, names) else character()
  if ("(offset)" %in% names[!available]) refuse_offset(design, newdata)
  check_new_columns(c(unlist(lapply(design$recipes[wanted], `[[`, "columns")), followers), newdata)
  values <- lapply(stats::setNames(nm = names[wanted]), new_variable, design, newdata, fixed)
  plain <- fetch_variables(followers, newdata, emptyenv())
  odd <- !vapply(plain, is_bare_number, NA)
  plain[odd] <- Map(conform_variable, plain[odd], list(0), followers[odd])
  plain[["(x)"]] <- newdata[["(x)"]]
  frame <- bind_variables(c(values, plain), nrow(newdata), newdata)
  design[c(row_value_fields, "na.action", "by_row", "sources")] <- NULL
  design$x <- design_matrix(design, frame, design$contrasts, storage_of(design$x))$x
  check_finite_columns(design$x, frame)
  design$offset <- frame_offset(frame, design$terms)
  design$frame <- structure(new_frame(values, .row_names_info(frame, 0L)), terms = design$terms)
  if (response) {
    read <- read_response(frame, design$coding)
    for (name in response_fields) design[[name]] <- read[[name]]
  } else if (any(counted %in% names(frame))) {
    design$trials <- if (counted == "(weights)") frame_weights(frame) else rowSums(frame[[counted]])
  }
  design
}

# The variable from which the numbers of trials come, if any.
counting_variable <- function(design) {
  if (isTRUE(design$coding$proportions)) {
    "(weights)"
  } else if (design$coding$kind == "binomial" && is.matrix(design$frame[[1]])) {
    design$response_name
  }
}

as_new_data <- function(design, newdata) {
  if (isTRUE(design$from_matrix) && !is.list(newdata)) {
    return(new_matrix_frame(design, newdata))
  }
  newdata <- as_columns(newdata, "newdata")
  if (is.data.frame(newdata)) newdata else new_frame(newdata, .set_row_names(longest(newdata)))
}

# A data frame with the fit's columns whole in "(x)", and beside it any others that the fit can use.
# A matrix without names is matched by position.
new_matrix_frame <- function(design, x) {
  width <- length(design$plain)
  if (is.null(dim(x)) && width > 1 && is.numeric(x)) x <- t(x)
  x <- as_predictor_matrix(x, "newdata")
  if (is.null(colnames(x)) && ncol(x) != width) {
    abort("`newdata` must have the ", width, " columns of `x`, not ", ncol(x), ".")
  }
  names <- design$plain
  if (!is.null(colnames(x))) names <- make.unique(c("(Intercept)", matrix_names(x)))[-1]
  check_new_columns(design$plain, stats::setNames(nm = names))
  used <- intersect(unlist(lapply(design$recipes, `[[`, "columns")), names)
  columns <- lapply(stats::setNames(match(used, names), used), function(column) unname(x[, column]))
  position <- match(design$plain, names)
  columns[["(x)"]] <- if (identical(position, seq_along(names))) x else x[, position, drop = FALSE]
  row_names <- if (is.null(rownames(x))) .set_row_names(nrow(x)) else make.unique(rownames(x))
  new_frame(columns, row_names)
}

longest <- function(columns) max(0L, vapply(columns, NROW, 0L))

can_compute <- function(name, design, newdata) {
  recipe <- design$recipes[[name]]
  !is.null(recipe$call) && all(recipe$columns %in% names(newdata))
}

check_new_columns <- function(columns, newdata) {
  lacking <- setdiff(columns, names(newdata))
  if (length(lacking) > 0) abort("`newdata` lacks ", quoted(lacking), ", which the model uses.")
}

refuse_offset <- function(design, newdata) {
  lacking <- setdiff(design$recipes[["(offset)"]]$columns, names(newdata))
  abort(
    "The fit's `offset` was not computed from columns of `newdata`",
    if (length(lacking) > 0) paste0(", which lacks ", quoted(lacking)),
    ": give the new rows' own as `offset =`."
  )
}

new_variable <- function(name, design, newdata, fixed) {
  recipe <- settled_recipe(name, design)
  columns <- .subset(newdata, recipe$columns)
  model <- design$frame[[name]] %||% 0
  if (is.name(recipe$call)) {
    long <- is.factor(model) && is_long_number(columns[[1]])
    columns[[1]] <- if (long) digit_factor(columns[[1]]) else plain_column(columns[[1]])
  }
  for (column in names(recipe$factors)) {
    columns[[column]] <- conform_factor(columns[[column]], recipe$factors[[column]], column, TRUE)
  }
  alone <- function() {
    scope <- restore_scope(recipe$scope)
    value <- evaluate_in_data(recipe$call, shown_name(name), columns, scope, recipe$long_numbers)
    plain_variable(value, shown_name(name))
  }
  value <- if (isFALSE(recipe$row_wise)) {
    value_beside_fit(recipe, columns, shown_name(name), alone())
  } else {
    alone()
  }
  if (name == design$response_name) {
    return(if (is_categorical(value)) tidy_factor(value) else value)
  }
  if (name %in% fixed || is.factor(model)) {
    value <- conform_variable(value, model, name, unseen = !name %in% fixed)
  }
  value
}

# `values` in the form that the variable had in the fit, of which `model` is a sample.
conform_variable <- function(values, model, name, unseen = FALSE) {
  if (is.factor(model)) {
    return(conform_factor(values, model, name, unseen))
  }
  if (is.null(dim(model)) && is.logical(values) && all(is.na(values))) {
    return(model[rep(NA_integer_, length(values))])
  }
  if (is.logical(values) && is_bare_number(model)) values <- as.double(values)
  if (variable_kind(values) != variable_kind(model)) {
    abort(
      quoted(name), " in `newdata` holds ", variable_kind(values), ", where the fit had ",
      variable_kind(model), "."
    )
  }
  if (inherits(model, "difftime")) units(values) <- units(model)
  values
}

variable_kind <- function(values) {
  if (is_categorical(values)) {
    "text"
  } else if (is_time(values)) {
    paste("values of class", class(values)[1])
  } else if (!is.null(dim(values))) {
    paste(ncol(values), "columns")
  } else if (is.logical(values)) {
    "logical values"
  } else {
    "numbers"
  }
}

# With `unseen`, new levels follow the fit's own.
conform_factor <- function(values, model, name, unseen) {
  values <- if (is.character(values)) text_factor(values) else factor(values)
  levels <- levels(model)
  position <- match_levels(as_utf8(levels(values)), levels)
  others <- tidy_factor(levels(values)[is.na(position)])
  new <- levels(others)
  if (length(new) > 0 && !unseen) {
    abort(
      quoted(name), " in `newdata` has levels that the fit never saw: ", quoted_text(new), ".",
      near_matches(new, levels)
    )
  }
  position[is.na(position)] <- length(levels) + as.integer(others)
  structure(
    position[values],
    levels = c(levels, new), class = class(model),
    contrasts = if (length(new) == 0) attr(model, "contrasts")
  )
}
