# lme4's formula syntax: from (x | g) to random-effect terms.

strip_parentheses <- function(expression) {
  while (is_call_to(expression, "(")) expression <- expression[[2]]
  expression
}

# Whether a bar stands among the formula's own operators; inside I() or another call it means "or".
has_bar <- function(expression) {
  if (is_call_to(expression, c("+", "-"))) {
    return(any(vapply(split_sum(expression)$parts, has_bar, NA)))
  }
  is_bar(expression) || is_call_to(expression, c("(", "*", ":", "/", "^", "%in%")) &&
    any(vapply(as.list(expression)[-1], has_bar, NA))
}

# Gives the `fixed` part of a right side, and its `random` terms. Each of those has the name of its
# `group`, the `factors` that make the group up, and the `terms` of its model matrix.
split_mixed <- function(right, argument = "formula") {
  sum <- split_sum(right)
  barred <- vapply(sum$parts, has_bar, NA)
  bars <- lapply(sum$parts[barred], strip_parentheses)
  sound <- vapply(bars, function(bar) is_bar(bar) && !has_bar(bar[[2]]) && !has_bar(bar[[3]]), NA)
  sound <- sound & sum$added[barred] & !vapply(sum$parts[barred], is_bar, NA)
  if (!all(sound)) {
    abort(
      quoted(argument), " must add each random-effect term in parentheses of its own, as in ",
      "y ~ x + (1 | g). It has ", quoted(deparse1(sum$parts[barred][!sound][[1]])), "."
    )
  }
  list(
    fixed = join_sum(sum$parts[!barred], sum$added[!barred]),
    random = unlist(lapply(bars, expand_bar), recursive = FALSE)
  )
}

expand_bar <- function(bar) {
  if ("." %in% all.vars(bar)) abort("A `.` cannot stand in ", quoted(deparse1(bar)), ".")
  terms <- general_terms(list(bar[[2]]), TRUE)
  labels <- attr(terms, "term.labels")
  intercept <- attr(terms, "intercept") == 1
  if (!is.null(attr(terms, "offset")) || !(intercept || length(labels) > 0)) {
    abort(quoted(deparse1(bar)), " needs an intercept or a slope, and no offset, before its bar.")
  }
  sides <- if (is_call_to(bar, "||")) {
    slopes <- lapply(seq_along(labels), function(index) call("+", 0, term_call(terms, index)))
    lapply(c(if (intercept) 1, slopes), function(side) general_terms(list(side), TRUE))
  } else {
    list(terms)
  }
  unlist(recursive = FALSE, lapply(expand_groups(bar[[3]]), function(group) {
    lapply(sides, function(side) {
      list(group = variable_name(group), factors = group_factors(group), terms = side)
    })
  }))
}

# One term of a terms object as a product of its variables.
term_call <- function(terms, index) {
  variables <- term_variables(terms)[attr(terms, "factors")[, index] > 0]
  Reduce(function(left, right) call(":", left, right), variables)
}

# a/b stands for b:a and a, which are lme4's names. The finest group comes first.
expand_groups <- function(group) {
  group <- strip_parentheses(group)
  if (!is_call_to(group, "/")) {
    return(list(group))
  }
  outer <- expand_groups(group[[2]])
  c(lapply(expand_groups(group[[3]]), function(inner) call(":", inner, outer[[1]])), outer)
}

group_factors <- function(group) {
  group <- strip_parentheses(group)
  if (is_call_to(group, ":")) {
    return(c(group_factors(group[[2]]), group_factors(group[[3]])))
  }
  if (!is.language(group) || is_call_to(group, c("+", "-", "*", "/", "^", "%in%"))) {
    abort(
      quoted(deparse1(group)), " is not a grouping factor. After a bar write g, a:b or a/b; ",
      "crossed factors get a term each, as in (1 | a) + (1 | b)."
    )
  }
  stats::setNames(list(group), variable_name(group))
}

# The expressions that random terms need in the model frame, by name.
random_variables <- function(random) {
  variables <- lapply(unname(random), function(term) c(term$factors, term_variables(term$terms)))
  variables <- unlist(variables, recursive = FALSE)
  variables[!duplicated(names(variables))]
}

# Equal for two terms that say the same thing.
term_key <- function(term) {
  labels <- c(attr(term$terms, "intercept"), sort(attr(term$terms, "term.labels")))
  paste(c(sort(names(term$factors)), "|", labels), collapse = "\r")
}
