# From a formula to a layout: which variables to evaluate, and how they become columns.
#
# terms() takes time and memory quadratic in the number of variables, so plain numeric main effects
# stay out of it. Of each run of them only the first, its leader, enters the terms. The followers'
# columns are spliced in after the leader's, which gives glm()'s order.

is_call_to <- function(expression, names) {
  is.call(expression) && is.name(expression[[1]]) && any(as.character(expression[[1]]) == names)
}

# A two-sided formula, from a formula or from the one string that spells it.
as_model_formula <- function(formula, env) {
  given <- formula
  if (is.character(formula) && length(formula) == 1) {
    formula <- tryCatch(str2lang(formula), error = function(error) NULL)
  }
  if (!(is_call_to(formula, "~") && length(formula) == 3)) {
    wanted <- "a formula with a response, such as y ~ x1 + x2 (a matrix goes in `x =`, with `y =`)"
    refuse("formula", wanted, given)
  }
  new_formula(formula[[2]], formula[[3]], environment(formula) %||% env)
}

new_formula <- function(left, right, env = globalenv()) {
  formula <- as.call(c(as.name("~"), left, right))
  attributes(formula) <- list(class = "formula", .Environment = env)
  formula
}

# The name of a variable in a model frame.
variable_name <- function(expression) {
  if (is.name(expression)) as.character(expression) else deparse1(expression)
}

# Names of columns as glm() prints them: in backticks unless they are syntactic.
term_label <- function(names) {
  odd <- make.names(names) != names
  names[odd] <- vapply(names[odd], function(name) deparse1(as.name(name), backtick = TRUE), "")
  names
}

# The operands of the outermost + and -, found by a loop since the sum may be thousands deep.
split_sum <- function(right) {
  parts <- list()
  added <- logical()
  while (!is.null(right)) {
    in_sum <- is_call_to(right, c("+", "-"))
    parts[[length(parts) + 1]] <- if (in_sum) right[[length(right)]] else right
    added[length(added) + 1] <- !is_call_to(right, "-")
    right <- if (in_sum && length(right) == 3) right[[2]]
  }
  list(parts = rev(parts), added = rev(added))
}

join_sum <- function(parts, added = rep(TRUE, length(parts))) {
  right <- if (length(parts) == 0) 1 else if (added[1]) parts[[1]] else call("-", parts[[1]])
  for (index in seq_along(parts)[-1]) {
    right <- call(if (added[index]) "+" else "-", right, parts[[index]])
  }
  right
}

dot_columns <- function(formula, data) {
  if (is.null(data)) abort("A `.` in `formula` needs `data`.")
  unnamed <- which(is.na(names(data)) | !nzchar(names(data)))
  if (length(unnamed) > 0) {
    abort("Column ", unnamed[1], " of `data` has no name, so the `.` in `formula` cannot use it.")
  }
  setdiff(names(data), all.vars(formula[[2]]))
}

# The summands of the right side with the dot expanded. `alone` is the name of each summand that is
# a variable found in no compound term, and NA for the others. `parts` has the code of those others.
formula_summands <- function(formula, data) {
  sum <- split_sum(formula[[3]])
  parts <- sum$parts
  if (is_bar(formula[[3]]) || any(vapply(parts, is_random_term, NA))) {
    abort(
      "`formula` has a `|`. Random effects such as (1 | g) need bayes_glm(), probit_glmm_pxda() ",
      "or pg_logit_glmm(); a logical `or` goes inside I()."
    )
  }
  is_name <- vapply(parts, is.name, NA)
  names <- as.list(rep(NA_character_, length(parts)))
  names[is_name] <- lapply(parts[is_name], as.character)
  is_dot <- names %in% "."
  compound <- all.vars(as.expression(parts[!is_name]))
  if (any(is_dot) || "." %in% compound) dot <- dot_columns(formula, data)
  if (any(is_dot)) names[is_dot] <- list(dot)
  if ("." %in% compound) {
    compound <- c(compound, dot)
    all_columns <- list(. = call("(", join_sum(lapply(dot, as.name))))
    parts[!is_name] <- lapply(parts[!is_name], function(part) {
      do.call(substitute, list(part, all_columns))
    })
  }
  origin <- rep(seq_along(parts), lengths(names))
  names <- as.character(unlist(names))
  shared <- names %in% compound
  parts <- replace(parts, is_name, list(NULL))[origin]
  parts[shared] <- lapply(names[shared], as.name)
  list(parts = parts, added = sum$added[origin], alone = replace(names, shared, NA))
}

is_bar <- function(expression) is_call_to(expression, c("|", "||"))

is_random_term <- function(part) is_call_to(part, "(") && is_bar(part[[2]])

# Drops repeated and subtracted variables, so that `y ~ . - id` never looks at `id`.
cancel_summands <- function(summands, response_name, data) {
  alone <- summands$alone
  removed <- which(!is.na(alone) & !summands$added)
  unknown <- setdiff(alone[removed], c(alone[summands$added], names(data)))
  if (length(unknown) > 0) abort("`formula` removes ", quoted(unknown), ", which `data` lacks.")
  last_removal <- rev(removed)[match(alone, rev(alone[removed]))]
  keep <- (is.na(last_removal) | seq_along(alone) > last_removal) & !alone %in% response_name
  keep[keep] <- !duplicated(alone[keep], incomparables = NA)
  lapply(summands, `[`, keep)
}

# An upper bound on the number of terms into which an expression expands.
count_terms <- function(expression) {
  if (is_call_to(expression, c("+", "-"))) {
    sum <- split_sum(expression)
    return(sum(vapply(sum$parts[sum$added], count_terms, 0)))
  }
  if (!is_call_to(expression, c("(", "*", ":", "/", "^"))) {
    return(1)
  }
  left <- count_terms(expression[[2]])
  right <- expression[[length(expression)]]
  switch(as.character(expression[[1]]),
    "(" = left,
    "*" = (left + 1) * (count_terms(right) + 1) - 1,
    ":" = left * count_terms(right),
    "/" = left + count_terms(right),
    "^" = if (is_number(right)) sum(choose(left, seq_len(max(1, min(right, left))))) else left
  )
}

# Past this terms() takes more than a few seconds, and cannot be interrupted.
most_general_terms <- 10000

general_terms <- function(parts, added) {
  right <- join_sum(parts, added)
  count <- count_terms(right)
  if (count > most_general_terms) {
    abort(
      "`formula` expands to ", format(count, big.mark = ","), " terms that are not plain numeric ",
      "columns, more than the limit of ", format(most_general_terms, big.mark = ","),
      ". Build the columns yourself and pass them as `x =`."
    )
  }
  tryCatch(
    stats::terms(new_formula(NULL, right)),
    error = function(error) abort("`formula` is not valid: ", conditionMessage(error))
  )
}

# `plain` flags the summands that are plain numeric columns. Gives the `terms` of all but the
# followers, the names of the `plain` columns, and for each of those the name of its `leader`.
formula_layout <- function(summands, plain) {
  follows <- plain & c(FALSE, plain)[seq_along(plain)]
  names <- summands$alone[plain]
  leads <- !follows[plain]
  parts <- summands$parts
  named <- !follows & !is.na(summands$alone)
  parts[named] <- lapply(summands$alone[named], as.name)
  list(
    terms = general_terms(parts[!follows], summands$added[!follows]),
    plain = names, leader = names[leads][cumsum(leads)]
  )
}

term_variables <- function(terms) {
  variables <- as.list(attr(terms, "variables"))[-1]
  stats::setNames(variables, vapply(variables, variable_name, ""))
}

# The positions of a user's `names` among `labels`. A name may come without its label's backticks.
match_labels <- function(names, labels) {
  position <- match(names, labels)
  bare <- is.na(position) & !is.na(names) & nzchar(names)
  replace(position, bare, match(term_label(names[bare]), labels))
}
