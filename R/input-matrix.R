# From a model frame to the design matrix and the moments of its columns.

# model.matrix() for `terms` whose variables are in `frame` already, with the contrasts of a fit.
term_matrix <- function(terms, frame, contrasts = NULL) {
  frame <- new_frame(.subset(frame, names(term_variables(terms))), .set_row_names(nrow(frame)))
  frame <- change_variables(frame, vapply(frame, is.factor, NA), function(values, name) {
    # A factor of one level gives a constant column, where model.matrix() would stop.
    single <- if (nlevels(values) == 1) matrix(1, dimnames = rep(list(levels(values)), 2))
    attr(values, "contrasts") <- contrasts[[name]] %||% single %||% attr(values, "contrasts")
    values
  })
  attr(frame, "terms") <- terms
  flags <- intersect(names(contrasts), names(frame)[vapply(frame, is.logical, NA)])
  stats::model.matrix(terms, frame, if (length(flags) > 0) contrasts[flags])
}

check_design_memory <- function(layout, frame) {
  factors <- attr(layout$terms, "factors")
  variables <- .subset(frame, names(term_variables(layout$terms)))
  widths <- vapply(variables, function(values) max(nlevels(values), NCOL(values)), 0)
  wide <- widths > 1
  general <- if (length(factors) > 0) exp(log(widths[wide]) %*% (factors[wide, , drop = FALSE] > 0))
  columns <- round(sum(general)) + length(layout$plain) - length(unique(layout$leader))
  check_memory(
    max(nrow(frame), widths) * columns,
    paste("A design matrix of", nrow(frame), "rows and about", columns, "columns"),
    paste0("Use fewer rows or terms", if (any(wide)) {
      paste0(" (", quoted(names(which.max(widths))), " has ", max(widths), " levels or columns)")
    })
  )
}

# Gives `x`, the `term_labels`, each column's term in `assign`, and the `contrasts` used.
design_matrix <- function(layout, frame, contrasts = NULL) {
  check_design_memory(layout, frame)
  if (!is.null(frame[["(x)"]])) {
    x <- cbind(1, frame[["(x)"]])
    dimnames(x) <- list(NULL, c("(Intercept)", layout$plain))
    return(list(x = x, term_labels = layout$plain, assign = seq_len(ncol(x)) - 1L))
  }
  general <- term_matrix(layout$terms, frame, contrasts)
  plain_labels <- if (layout$from_matrix) layout$plain else term_label(layout$plain)
  labels <- attr(layout$terms, "term.labels")
  assign <- attr(general, "assign")
  follows <- layout$plain != layout$leader
  leader_term <- match(term_label(layout$leader), labels)
  # order() is stable, so followers come after their leader, in their own order.
  term_order <- order(c(seq_along(labels), leader_term[follows]))
  column_order <- order(c(assign, leader_term[follows]))
  names <- replace(colnames(general), match(leader_term[!follows], assign), plain_labels[!follows])
  x <- join_columns(general, .subset(frame, layout$plain[follows]), column_order)
  dim(x) <- c(nrow(frame), length(column_order))
  dimnames(x) <- list(NULL, c(names, plain_labels[follows])[column_order])
  terms <- c(assign, length(labels) + seq_len(sum(follows)))[column_order]
  list(
    x = x, term_labels = c(labels, plain_labels[follows])[term_order],
    assign = match(terms, term_order, nomatch = 0L), contrasts = attr(general, "contrasts")
  )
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

check_finite_columns <- function(x, frame) {
  for (column in which(!is.finite(colSums(x)))) {
    check_finite(x[, column], colnames(x)[column], frame)
  }
}

# The mean and standard deviation of each column, were each row repeated `counts` times.
column_moments <- function(x, counts = NULL) {
  checked(.Call(wrap__column_moments, list(x = x, rows = nrow(x), counts = counts)))
}

# The `center` and `scale` that define the working columns, and which columns are `constant`.
column_scaling <- function(x, counts, intercept, moments = column_moments(x, counts)) {
  # A spread of a few roundings is no variation.
  constant <- moments$sd <= 4 * .Machine$double.eps * abs(moments$mean)
  scale <- replace(moments$sd, constant, 1)
  extreme <- !(is.finite(scale) & scale > 1e-100 & scale < 1e100 & abs(moments$mean) < 1e100)
  if (any(extreme)) {
    abort("The values of ", quoted(colnames(x)[extreme]), " are too large or small: rescale them.")
  }
  center <- if (intercept) c(0, moments$mean[-1]) else numeric(ncol(x))
  list(center = center, scale = scale, constant = constant)
}
