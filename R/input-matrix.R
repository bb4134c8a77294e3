# From a model frame to the design matrix.

# model.matrix() for `terms` whose variables are in `frame` already, with the contrasts of a fit.
term_matrix <- function(terms, frame, contrasts = NULL) {
  variables <- lapply(.subset(frame, names(term_variables(terms))), function(values) {
    if (is_sparse(values)) as.matrix(values) else values
  })
  main_effects <- identical(attr(terms, "term.labels"), rownames(attr(terms, "factors")))
  if (main_effects && all(vapply(variables, is_bare_number, NA))) {
    return(number_matrix(terms, variables))
  }
  frame <- new_frame(with_contrasts(variables, contrasts), .set_row_names(nrow(frame)))
  attr(frame, "terms") <- terms
  flags <- intersect(names(contrasts), names(frame)[vapply(frame, is.logical, NA)])
  stats::model.matrix(terms, frame, if (length(flags) > 0) contrasts[flags])
}

# The same where each term is one of the `variables`, and those are plain numbers.
number_matrix <- function(terms, variables) {
  intercept <- attr(terms, "intercept") == 1
  ones <- if (intercept) list(rep(1, length(variables[[1]])))
  x <- as.double(unlist(c(ones, variables), use.names = FALSE))
  names <- c(if (intercept) "(Intercept)", attr(terms, "term.labels"))
  attributes(x) <- list(
    dim = c(length(variables[[1]]), length(names)), dimnames = list(NULL, names),
    assign = seq_along(names) - intercept
  )
  x
}

variable_width <- function(values) max(nlevels(values), NCOL(values))

# About how many columns the terms give, if their variables have these `widths`.
count_columns <- function(layout, widths) {
  factors <- attr(layout$terms, "factors")
  wide <- widths > 1
  general <- if (length(factors) > 0) exp(log(widths[wide]) %*% (factors[wide, , drop = FALSE] > 0))
  round(sum(general)) + length(layout$plain) - length(unique(layout$leader))
}

# `cell` is the size of an entry, in doubles.
check_design_memory <- function(layout, frame, cell = 1) {
  widths <- vapply(.subset(frame, names(term_variables(layout$terms))), variable_width, 0)
  columns <- count_columns(layout, widths)
  check_memory(
    max(nrow(frame), widths) * cell * columns,
    paste("A design matrix of", nrow(frame), "rows and about", columns, "columns"),
    paste0("Use fewer rows or terms", if (any(widths > 1)) {
      paste0(" (", quoted(names(which.max(widths))), " has ", max(widths), " levels or columns)")
    })
  )
}

# Gives `x`, the `term_labels`, each column's term in `assign`, and the `contrasts` used.
# `storage` is "sparse", "integer" where the values allow it, or NULL for dense doubles.
design_matrix <- function(layout, frame, contrasts = NULL, storage = NULL) {
  if (!is.null(frame[["(x)"]])) {
    return(given_matrix(layout, frame, storage))
  }
  general <- general_columns(layout, frame, contrasts, storage)
  plain_labels <- if (layout$from_matrix) layout$plain else term_label(layout$plain)
  labels <- attr(layout$terms, "term.labels")
  assign <- general$assign
  follows <- layout$plain != layout$leader
  leader_term <- match(term_label(layout$plain[!follows]), labels)[cumsum(!follows)]
  # order() is stable, so followers come after their leader, in their own order.
  term_order <- order(c(seq_along(labels), leader_term[follows]))
  column_order <- order(c(assign, leader_term[follows]))
  names <- replace(general$names, match(leader_term[!follows], assign), plain_labels[!follows])
  followers <- .subset(frame, layout$plain[follows])
  if (is.null(general$blocks)) {
    x <- join_columns(general$x, followers, column_order)
    dim(x) <- c(nrow(frame), length(column_order))
  } else {
    x <- join_blocks(general$blocks, followers, column_order)
  }
  dimnames(x) <- list(NULL, c(names, plain_labels[follows])[column_order])
  terms <- c(assign, length(labels) + seq_len(sum(follows)))[column_order]
  assign <- match(terms, term_order, nomatch = 0L)
  if (isTRUE(layout$dropped_intercept)) {
    x <- x[, -1, drop = FALSE]
    assign <- assign[-1]
  }
  list(
    x = x, term_labels = c(labels, plain_labels[follows])[term_order], assign = assign,
    contrasts = general$contrasts
  )
}

# The columns of all terms but the followers: as `blocks` if sparse, and otherwise as `x`.
general_columns <- function(layout, frame, contrasts, storage) {
  if ("sparse" %in% storage) {
    return(term_blocks(layout$terms, frame, contrasts))
  }
  whole <- "integer" %in% storage && all(vapply(.subset(frame, layout$plain), is.integer, NA))
  check_design_memory(layout, frame, if (whole) 0.5 else 1)
  x <- term_matrix(layout$terms, frame, contrasts)
  if (whole && all(x == round(x) & abs(x) <= .Machine$integer.max, na.rm = TRUE)) {
    storage.mode(x) <- "integer"
  }
  list(x = x, names = colnames(x), assign = attr(x, "assign"), contrasts = attr(x, "contrasts"))
}

# The columns of `general` and the vectors `followers`, end to end in the given `order`.
join_columns <- function(general, followers, order) {
  if (!is.unsorted(order)) {
    return(unlist(c(list(general), followers), use.names = FALSE))
  }
  dimnames(general) <- NULL
  columns <- lapply(seq_len(ncol(general)), function(column) general[, column])
  unlist(c(columns, followers)[order], use.names = FALSE)
}

# The design of the argument `x`, in one copy.
given_matrix <- function(layout, frame, storage) {
  x <- frame[["(x)"]]
  rows <- frame[["(x rows)"]] %||% seq_len(nrow(x))
  intercept <- !isTRUE(layout$dropped_intercept)
  if (is_sparse(x)) {
    if (!identical(rows, seq_len(nrow(x)))) x <- x[rows, , drop = FALSE]
    x <- as_storage(if (intercept) cbind(rep(1, nrow(x)), x) else x, storage, "x")
  } else if ("integer" %in% storage && length(rows) > 0 && fits_bytes(x)) {
    x <- byte_matrix(x, rows, intercept)
  } else {
    cell <- if (!is.double(x) && "integer" %in% storage) 0.5 else 1
    size <- paste("A design matrix of", length(rows), "rows and", ncol(x) + intercept, "columns")
    check_memory(cell * length(rows) * ncol(x), size, "Use fewer rows or columns")
    x <- as_storage(x, storage, "x")[rows, c(if (intercept) NA, seq_len(ncol(x))), drop = FALSE]
    if (intercept) x[, 1] <- 1L
  }
  dimnames(x) <- list(NULL, c(if (intercept) "(Intercept)", layout$plain))
  list(x = x, term_labels = layout$plain, assign = seq_len(ncol(x)) - intercept)
}

# The storage of a new design, among those that its caller `takes`. A formula gives integers only
# where they are as many as markers are.
choose_storage <- function(layout, frame, contrasts, takes) {
  if (!is.null(frame[["(x)"]])) {
    takes
  } else if ("sparse" %in% takes && prefers_sparse(layout, frame, contrasts)) {
    "sparse"
  } else if (length(layout$plain) > most_dense_columns) {
    intersect("integer", takes)
  }
}
