# Which columns of a design are of lower order than which: x and z below x:z, x below I(x^2).

# The columns of the formula's terms, in groups that differ only in the levels of factors. A group
# has its `columns`, the names of its `factors` and numeric `variables`, the `powers` to which it
# raises each number, their sum as its `degree`, and the groups that are its `parents`: those that a
# shift of the numbers would mix into it. Parents come first.
#
# Plain numeric columns are in no other term, so they are left out.
column_groups <- function(design, columns) {
  labels <- attr(design$terms, "term.labels")
  labels[labels %in% term_label(unique(design$leader))] <- NA
  if (all(is.na(labels))) {
    return(list())
  }
  expressions <- term_variables(design$terms)
  members <- attr(design$terms, "factors") > 0
  is_factor <- names(expressions) %in% c(names(design$contrasts), names(design$xlevels))
  term <- match(design$term_labels, labels)[replace(design$assign, design$assign == 0, NA)]
  by_term <- split(columns, term[columns])
  groups <- unlist(recursive = FALSE, lapply(names(by_term), function(index) {
    inside <- members[, as.integer(index)]
    factors <- names(expressions)[inside & is_factor]
    groups <- list(list(columns = by_term[[index]], factors = factors, powers = numeric()))
    for (variable in which(inside & !is_factor)) {
      groups <- unlist(recursive = FALSE, lapply(
        groups, split_by_variable, design, expressions[[variable]], rownames(members)[variable]
      ))
    }
    groups
  }))
  with_parents(groups)
}

# Adds a numeric variable to a group. One of several columns splits the group by their names.
split_by_variable <- function(group, design, expression, label) {
  values <- design$frame[[variable_name(expression)]]
  part <- function(columns, name, powers) {
    powers <- merge_powers(group$powers, powers, `+`)
    list(columns = columns, factors = group$factors, variables = c(group$variables, name),
         powers = powers)
  }
  if (NCOL(values) == 1) {
    return(list(part(group$columns, label, powers_of(expression))))
  }
  suffixes <- colnames(values) %||% as.character(seq_len(ncol(values)))
  names <- paste0(colnames(design$x)[group$columns], ":")
  alone <- length(c(group$factors, group$variables)) == 0 && length(names) == length(suffixes)
  if (alone && length(suffixes) > most_related_columns) {
    return(list())
  }
  parts <- lapply(suffixes, function(suffix) {
    name <- paste0(label, suffix)
    columns <- group$columns[grepl(paste0(name, ":"), names, fixed = TRUE)]
    part(columns, name, polynomial_powers(expression, suffix) %||% stats::setNames(1, name))
  })
  Filter(function(part) length(part$columns) > 0, parts)
}

# The columns of a wider matrix count as plain numbers, which spares matching their names.
most_related_columns <- 500

# The highest power of each number in an expression. A call that is not a polynomial is a number.
powers_of <- function(expression) {
  if (!is.language(expression)) {
    return(numeric())
  }
  parts <- as.list(expression)[-1]
  last <- if (length(parts) > 0) parts[[length(parts)]]
  if (is_call_to(expression, c("I", "(", "+", "-", "*"))) {
    combine <- if (is_call_to(expression, "*")) `+` else pmax
    return(Reduce(function(a, b) merge_powers(a, b, combine), lapply(parts, powers_of)))
  }
  if (is_call_to(expression, "/") && is_number(last)) {
    return(powers_of(parts[[1]]))
  }
  if (is_call_to(expression, "^") && is_number(last) && last >= 1 && last == round(last)) {
    return(powers_of(parts[[1]]) * last)
  }
  stats::setNames(1, variable_name(expression))
}

merge_powers <- function(first, second, combine) {
  zeros <- c(first, second)[!duplicated(c(names(first), names(second)))] * 0
  combine(replace(zeros, names(first), first), replace(zeros, names(second), second))
}

# The powers in a column of poly(x, z, raw = TRUE), which names it "2.1" for x^2 z. Otherwise NULL.
polynomial_powers <- function(expression, suffix) {
  name <- if (is.call(expression)) sub("^stats::", "", deparse1(expression[[1]])) else ""
  if (!name %in% c("poly", "polym") || !"raw" %in% names(expression)) {
    return(NULL)
  }
  exponents <- as.double(strsplit(suffix, ".", fixed = TRUE)[[1]])
  numbers <- as.list(expression)[-1][names(expression)[-1] %in% c("", "x")]
  if (length(numbers) < length(exponents)) {
    return(NULL)
  }
  parts <- Map(function(number, power) powers_of(number) * power,
               unname(numbers[seq_along(exponents)]), exponents)
  powers <- Reduce(function(a, b) merge_powers(a, b, `+`), parts)
  powers[powers > 0]
}

with_parents <- function(groups) {
  degrees <- vapply(groups, function(group) sum(group$powers), 0)
  rising <- order(degrees)
  groups <- groups[rising]
  degrees <- degrees[rising]
  # A factor is like a number of the first power.
  powers <- lapply(groups, function(group) {
    c(group$powers, stats::setNames(rep(1, length(group$factors)), group$factors))
  })
  owner <- rep(seq_along(groups), lengths(powers))
  entries <- unlist(powers)
  by_name <- split(seq_along(owner), names(entries) %||% character())
  lapply(seq_along(groups), function(index) {
    own <- powers[[index]]
    shared <- unlist(by_name[names(own)], use.names = FALSE)
    shared <- shared[entries[shared] <= own[names(entries)[shared]]]
    within <- tabulate(owner[shared], length(groups)) == lengths(powers) & lengths(powers) > 0
    parents <- which(within & degrees < degrees[index])
    c(groups[[index]], list(degree = degrees[index], parents = parents))
  })
}
