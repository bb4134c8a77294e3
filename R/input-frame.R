# The model frame: variables evaluated, rows chosen, factors settled.

new_frame <- function(columns, row_names) {
  attr(columns, "row.names") <- row_names
  class(columns) <- "data.frame"
  columns
}

frame_rows <- function(frame, rows) {
  row_names <- attr(frame, "row.names")[rows]
  if (anyDuplicated(row_names)) row_names <- make.unique(as.character(row_names))
  new_frame(lapply(frame, take_rows, rows), row_names)
}

# The variables called `names`, from `data` or else from `env`.
fetch_variables <- function(names, data, env) {
  repeated <- if (anyDuplicated(names(data))) intersect(names, names(data)[duplicated(names(data))])
  if (length(repeated) > 0) abort("`data` has more than one column called ", quoted(repeated), ".")
  position <- match(names, names(data))
  values <- stats::setNames(vector("list", length(names)), names)
  values[!is.na(position)] <- .subset(data, position[!is.na(position)])
  for (name in names[is.na(position)]) {
    value <- get0(name, env)
    if (is.null(value) || is.function(value)) {
      abort(
        quoted(name), " is neither a column of `data` nor a variable that the formula can see.",
        if (length(data) > 0) paste0(" The columns are ", quoted(names(data)), ".")
      )
    }
    values[[name]] <- value
  }
  for (index in which(!vapply(values, is_bare_number, NA))) {
    values[[index]] <- plain_variable(values[[index]], names[index])
  }
  values
}

# The value of an expression such as log(x), with errors that say which one failed.
# `long` names the columns that count as long numbers; see input-identifiers.R.
evaluate_in_data <- function(expression, name, data, env, long = NULL) {
  if (length(long) > 0) expression <- with_exact_numbers(expression, given_columns(long, data, env))
  used <- .subset(data, intersect(all.vars(expression), names(data)))
  warn_rounded(used, name)
  used <- lapply(used, plain_column)
  if (any(c("*", "+") %in% all.names(expression))) {
    # Integers would overflow where doubles do not.
    whole <- vapply(used, function(values) is.integer(values) && is_bare_number(values), NA)
    used[whole] <- lapply(used[whole], as.double)
  }
  tryCatch(eval(expression, used, env), error = function(error) {
    text <- Filter(is_categorical, used)
    advice <- Map(function(values, column) {
      found <- disguise(levels(tidy_factor(values)), column, is.character(values))
      if (!is.null(found)) paste0(". ", quoted(column), " is text.", sub("[.]$", "", found$advice))
    }, text, names(text))
    abort(quoted(name), " could not be computed: ", conditionMessage(error), unlist(advice)[1])
  })
}

# The `values` of a named list of expressions, and the `calls` that give the same on new rows.
evaluate_variables <- function(variables, data, env) {
  is_name <- vapply(variables, is.name, NA)
  values <- variables
  values[is_name] <- fetch_variables(names(variables)[is_name], data, env)
  for (name in names(variables)[!is_name]) {
    long <- long_names(variables[[name]], data, env)
    value <- evaluate_in_data(variables[[name]], name, data, env, long)
    if (is.call(variables[[name]])) variables[[name]] <- predict_call(value, variables[[name]])
    values[[name]] <- plain_variable(value, name)
  }
  list(values = values, calls = variables)
}

# Joins variables of `rows` rows each into a frame, with the row names of `data` if they fit.
bind_variables <- function(values, rows, data) {
  odd <- which(lengths(values) != rows | lengths(lapply(values, dim)) > 0)
  odd <- odd[vapply(values[odd], NROW, 0) != rows]
  if (length(odd) > 0) {
    abort(
      quoted(shown_name(names(values)[odd[1]])), " has ", NROW(values[[odd[1]]]),
      " rows where the data have ", rows, "."
    )
  }
  named <- is.data.frame(data) && .row_names_info(data, 2L) == rows
  new_frame(values, if (named) .row_names_info(data, 0L) else .set_row_names(rows))
}

# Arguments sit in the frame as "(weights)", "(offset)" and "(x)".
shown_name <- function(name) sub("^[(](weights|offset|x)[)]$", "\\1", name)

apply_subset <- function(frame, subset) {
  if (is.null(subset)) {
    return(frame)
  }
  rows <- seq_len(nrow(frame))
  if (is.character(subset)) subset <- match(subset, row.names(frame), nomatch = nrow(frame) + 1)
  subset <- if (is.logical(subset)) subset & !is.na(subset) else subset[!is.na(subset)]
  valid <- if (is.logical(subset)) {
    length(subset) %in% c(1, length(rows))
  } else {
    is.numeric(subset) && all(abs(subset) <= length(rows)) && (all(subset >= 0) || all(subset <= 0))
  }
  if (!valid) refuse("subset", "one flag for each row, or the numbers or names of rows", subset)
  frame_rows(frame, rows[subset])
}

# Applies `change(values, name)` to the variables that `which` picks.
change_variables <- function(frame, which, change) {
  picked <- .subset(frame, which)
  if (length(picked) == 0) {
    return(frame)
  }
  columns <- unclass(frame)
  columns[which] <- Map(change, picked, names(picked))
  class(columns) <- "data.frame"
  columns
}

is_categorical <- function(values) is.character(values) || is.factor(values)

# Makes tidy factors of the variables flagged as `categorical`. `predictors` and random `slopes`
# name variables that the user typed as they stand in the data.
settle_text <- function(frame, categorical, predictors, slopes) {
  change_variables(frame, categorical, function(values, name) {
    tidy <- tidy_factor(values)
    if (name %in% c(predictors, slopes)) {
      check_categories(tidy, name, is.character(values), if (name %in% predictors) abort else warn)
    }
    if (name != names(frame)[1]) note_alike_labels(used_levels(tidy), name)
    if (name == names(frame)[1] && is.character(values)) in_alphabet(tidy) else tidy
  })
}

# NaN in a predictor is a failed computation, not a missing value. It becomes Inf here, so that it
# is refused later unless its row is dropped for another reason.
apply_na_action <- function(frame, na_action) {
  incomplete <- vapply(frame, anyNA, NA)
  if (!any(incomplete)) {
    return(frame)
  }
  predictors <- incomplete & vapply(frame, is.double, NA) & seq_along(frame) > 1
  frame <- change_variables(frame, predictors, function(values, name) {
    if (is.object(values)) values else replace(values, is.nan(values), Inf)
  })
  lacking <- quoted(shown_name(names(frame)[vapply(frame, anyNA, NA)]))
  kept <- tryCatch(match.fun(na_action %||% identity)(frame), error = function(error) {
    abort("`na.action` failed on the missing values in ", lacking, ": ", conditionMessage(error))
  })
  if (!is.data.frame(kept) || any(vapply(kept, anyNA, NA))) {
    abort("`na.action` left missing values in ", lacking, ". Use na.omit or na.exclude.")
  }
  if (nrow(kept) == 0) abort("No rows are left: each has a missing value in ", lacking, ".")
  kept
}

# Calls `select(frame)` with a stand-in for each matrix that is too large to copy: a column that is
# NA in the matrix's incomplete rows. "(x)" comes back whole, and "(x rows)" says which to take.
with_matrices_aside <- function(frame, select) {
  large <- vapply(frame, is_sparse, NA) | names(frame) == "(x)" & length(frame[["(x)"]]) > 2^20
  if (!any(large)) {
    return(select(frame))
  }
  aside <- .subset(frame, large)
  kept <- select(change_variables(frame, large, function(values, name) {
    ifelse(incomplete_rows(values), NA, 0)
  }))
  if ("(x)" %in% names(aside)) kept[["(x rows)"]] <- kept[["(row)"]]
  change_variables(kept, names(aside), function(values, name) {
    if (any(incomplete_rows(aside[[name]])[kept[["(row)"]]])) {
      abort("`na.action` left missing values in ", quoted(shown_name(name)), ". Use na.omit.")
    }
    if (name == "(x)") aside[[name]] else take_rows(aside[[name]], kept[["(row)"]])
  })
}

# The rows to fit. The response, which comes first, keeps its unused levels: they say what a
# response that never varies stands for.
select_rows <- function(frame, subset, na_action, predictors, slopes = NULL) {
  if (nrow(frame) == 0) abort("The data have no rows.")
  frame <- apply_subset(frame, subset)
  if (nrow(frame) == 0) abort("No rows are left: `subset` excludes them all.")
  categorical <- vapply(frame, is_categorical, NA)
  frame <- apply_na_action(settle_text(frame, categorical, predictors, slopes), na_action)
  change_variables(frame, names(which(categorical[-1])), drop_unused_levels)
}

# Stops at the first row that `bad` flags. `rule` says what the variable must be.
refuse_rows <- function(bad, values, name, rule, frame) {
  if (any(bad, na.rm = TRUE)) {
    row <- which(bad)[1]
    shown <- paste(format(take_rows(values, row), digits = 12, trim = TRUE), collapse = " and ")
    abort(quoted(name), " must be ", rule, ", but row ", row.names(frame)[row], " has ", shown, ".")
  }
}

check_finite <- function(values, name, frame) {
  if (!is.finite(sum(values)) && any(is.infinite(values) | is.nan(values))) {
    row <- which(is.infinite(values) | is.nan(values))[1]
    abort(quoted(name), " has Inf or NaN, first in row ", row.names(frame)[row], ".")
  }
  values
}

numeric_variable <- function(frame, name) {
  values <- frame[[name]]
  if (!(is.numeric(values) || is.logical(values) || is_time(values)) || NCOL(values) > 1) {
    name <- shown_name(name)
    if (!is.factor(values)) abort(quoted(name), " must be one column of numbers, not several.")
    levels <- levels(values)
    example <- c(levels[is.na(suppressWarnings(as.double(levels)))], levels)[1]
    abort(
      quoted(name), " must be one column of numbers, not text such as ", quoted_text(example), ".",
      disguise(levels, name, was_text = FALSE)$advice
    )
  }
  check_finite(as.double(values), shown_name(name), frame)
}

# Weights that are whole but for rounding are made so.
frame_weights <- function(frame) {
  if (is.null(frame[["(weights)"]])) {
    return(NULL)
  }
  weights <- numeric_variable(frame, "(weights)")
  refuse_rows(weights < 0 | weights > 2^53, weights, "weights", "from 0 to 2^53", frame)
  whole <- all(is_count(weights), na.rm = TRUE) && any(weights > 0.5, na.rm = TRUE)
  if (whole) round(weights) else weights
}

check_whole_weights <- function(frame) {
  weights <- frame_weights(frame)
  if (!is.null(weights)) {
    rule <- "whole numbers here, where they count rows or trials"
    refuse_rows(weights != round(weights), weights, "weights", rule, frame)
  }
}

is_count <- function(values) values >= 0 & values <= 2^53 & abs(values - round(values)) < 1e-7

# The sum of the `offset` argument and the formula's offset() terms, or NULL.
frame_offset <- function(frame, terms) {
  names <- c(
    if (!is.null(attr(terms, "offset"))) names(term_variables(terms))[attr(terms, "offset")],
    if ("(offset)" %in% names(frame)) "(offset)"
  )
  Reduce(`+`, lapply(names, numeric_variable, frame = frame))
}
