# The design of a mixed model.

# build_design() plus `random`, a list of terms. Beyond what split_mixed() gives, each has the
# `levels` of its group, the `columns` and `contrasts` of its model matrix, and any known
# `precision` between the levels.
mixed_design <- function(frame, call, env, structure = NULL, response = "binomial", ...) {
  if (is.function(given_argument(frame, "data"))) {
    abort("A mixed model needs all its rows in one place: `data` cannot be a function.")
  }
  formula <- as_model_formula(given_argument(frame, "formula"), env)
  parts <- split_mixed(formula[[3]])
  if (length(parts$random) == 0) {
    abort("`formula` has no random effects such as (1 | g): use bayes_probit() or pg_logit().")
  }
  fixed <- new_formula(formula[[2]], parts$fixed, environment(formula))
  groups <- unlist(lapply(parts$random, function(term) names(term$factors)))
  extra <- `attr<-`(unname(random_variables(parts$random)), "groups", groups)
  design <- build_design(frame, call, env, response, fixed, extra, ...)
  known <- read_structures(structure, term_groups(parts$random))
  design$random <- drop_repeated_effects(lapply(parts$random, settle_term, design$frame, known))
  repeated <- setdiff(vapply(parts$random, term_key, ""), vapply(design$random, term_key, ""))
  if (length(repeated) > 0) design$repeated_terms <- repeated
  note_same_groups(design$random, design$frame)
  design
}

term_groups <- function(random) vapply(random, `[[`, "", "group")

settle_term <- function(term, frame, known) {
  rows <- group_rows(term, frame)
  if (anyDuplicated(rows$labels)) {
    abort("Two levels of ", quoted(term$group), " have the same name: rename those with a colon.")
  }
  structure <- known[[term$group]]
  term$levels <- structure$levels %||% rows$labels
  term$precision <- structure$precision
  lacking <- rows$labels[is.na(match_levels(rows$labels, term$levels))]
  if (length(lacking) > 0) refuse_unknown_levels(term, lacking)
  z <- term_columns(term, frame)
  term$columns <- colnames(z)
  term$contrasts <- attr(z, "contrasts")
  term$units <- stats::setNames(column_units(z), colnames(z))
  if (!all(term$units > 1e-50 & term$units < 1e50)) {
    abort("The slopes of ", quoted(term$group), " are too large or small: rescale them.")
  }
  term
}

# One over the root mean square of each column's non-zero values.
column_units <- function(z) {
  present <- colSums(z != 0)
  replace(sqrt(present / diag(crossprod(z))), present == 0, 1)
}

refuse_unknown_levels <- function(term, lacking) {
  abort(
    "The `structure` of ", quoted(term$group), " has no row for ", quoted_text(lacking),
    ". Its row names must include every level; levels without data are allowed."
  )
}

# A term's model matrix on the rows of `frame`.
term_columns <- function(term, frame) {
  if (length(term_variables(term$terms)) == 0) {
    return(matrix(1, nrow(frame), 1, dimnames = list(NULL, "(Intercept)")))
  }
  check_design_memory(list(terms = term$terms), frame)
  z <- term_matrix(term$terms, frame, term$contrasts)
  rownames(z) <- NULL
  check_finite_columns(z, frame)
  if (is.null(term$kept)) {
    return(z)
  }
  structure(z[, term$kept, drop = FALSE], assign = attr(z, "assign")[term$kept])
}

# The `labels` of the levels of a term's group that occur in `frame`, and each row's `index`.
group_rows <- function(term, frame) {
  Reduce(cross_groups, lapply(names(term$factors), function(name) {
    values <- frame[[name]]
    if (NCOL(values) > 1) refuse(name, "one column, since it is a grouping factor", values)
    if (is.factor(values)) {
      occurs <- tabulate(values, nlevels(values)) > 0
      return(list(labels = levels(values)[occurs], index = cumsum(occurs)[values]))
    }
    if (is.double(values)) check_finite(unclass(values), name, frame)
    codes <- as.vector(unclass(values))
    distinct <- sort(unique(codes))
    labels <- level_labels(values[match(distinct, codes)])
    # Numbers that print alike, such as 0.3 and 0.1 + 0.2, are one level.
    list(labels = unique(labels), index = match(labels, unique(labels))[match(codes, distinct)])
  }))
}

cross_groups <- function(first, second) {
  count <- length(second$labels)
  codes <- (first$index - 1) * as.double(count) + second$index - 1
  distinct <- sort(unique(codes))
  labels <- paste0(first$labels[distinct %/% count + 1], ":", second$labels[distinct %% count + 1])
  list(labels = labels, index = match(codes, distinct))
}

# Each row's level of a term. Levels that the fit lacks are numbered on from its last.
# `report(labels, unseen)` may say so.
term_level <- function(term, frame, report = function(labels, unseen) NULL) {
  rows <- group_rows(term, frame)
  position <- match_levels(rows$labels, term$levels)
  unseen <- is.na(position)
  if (any(unseen) && !is.null(term$precision)) refuse_unknown_levels(term, rows$labels[unseen])
  report(rows$labels, unseen)
  position[unseen] <- length(term$levels) + seq_len(sum(unseen))
  position[rows$index]
}

deviation_names <- function(term) paste0("sd[", term$group, ",", term$columns, "]")

# A term's columns in the draws: the standard deviations, then the correlations below the diagonal.
covariance_names <- function(term) {
  pairs <- correlated_columns(term, ",")
  c(deviation_names(term), paste0("cor[", term$group, ",", pairs, "]", recycle0 = TRUE))
}

# For each of a term's correlations, the names of its two columns with `sep` between them.
correlated_columns <- function(term, sep) {
  pairs <- which(lower.tri(diag(length(term$columns))), arr.ind = TRUE)
  paste(term$columns[pairs[, 2]], term$columns[pairs[, 1]], sep = sep)
}

parameter_names <- function(design) {
  c(colnames(design$x), unlist(lapply(design$random, covariance_names)))
}

# Effects are in the order of their terms, and within a term the level runs fastest.
effect_names <- function(term) {
  columns <- rep(term$columns, each = length(term$levels))
  paste0("u[", term$group, ",", term$levels, ",", columns, "]")
}

effect_counts <- function(random) {
  vapply(random, function(term) length(term$levels) * as.double(length(term$columns)), 0)
}

# Refuses a model whose working memory would pass the limit in `chains` chains.
check_mixed_memory <- function(design, chains) {
  sizes <- lengths(lapply(design$random, `[[`, "columns"))
  counts <- effect_counts(design$random)
  entries <- vapply(design$random, function(term) length(term$precision$value), 0)
  per_chain <- sum(counts * (2 * ncol(design$x) + 3 * sizes + 12) + 2 * entries * sizes^2 + sizes^4)
  check_memory(
    chains * per_chain + nrow(design$x) * sum(sizes)^2 / 4,
    paste("Sampling", with_commas(sum(counts)), "random effects with these coefficients"),
    "Use fewer terms or `chains`"
  )
}
