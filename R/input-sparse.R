# model.matrix() in memory that follows the non-zeros.
#
# A block is some columns of the design, row after row: the `count` of entries in each row, each
# entry's `column` and `value`, and the columns' `names`. A term is the product of its variables'
# blocks. Matrix::sparse.model.matrix() names the columns of poly() and splines in another way.

# A formula gives a sparse design if at most this share of its cells is non-zero, and it has more
# columns, or cells, than these. Below that the samplers' dense algebra is the faster.
sparse_share <- 0.1
most_dense_columns <- 200
most_dense_cells <- 1e7

new_block <- function(count, column, value, names) {
  list(count = count, column = column, value = value, names = names)
}

# The entries of the given `rows` of a block. A row that is NA gets one entry, which is NA too.
block_rows <- function(block, rows) {
  count <- replace(block$count[rows], is.na(rows), 1L)
  first <- (cumsum(block$count) - block$count + 1L)[rows]
  entries <- sequence(count, replace(first, is.na(rows), length(block$value) + 1L))
  new_block(count, c(block$column, 1L)[entries], c(block$value, NA)[entries], block$names)
}

matrix_block <- function(values, names = colnames(values) %||% seq_len(ncol(values))) {
  if (is_sparse(values)) {
    by_row <- Matrix::t(as_sparse_columns(values))
    return(new_block(diff(by_row@p), by_row@i + 1L, by_row@x, names))
  }
  by_row <- t(values)
  entries <- which(by_row != 0 | is.na(by_row)) - 1
  count <- tabulate(entries %/% ncol(values) + 1, nrow(values))
  new_block(count, as.integer(entries %% ncol(values)) + 1L, as.double(by_row[entries + 1]), names)
}

# A factor has a column for each level, or else for each of its `contrasts`.
variable_block <- function(values, label, contrasts) {
  block <- if (!is.null(contrasts)) {
    block_rows(matrix_block(contrasts), as.integer(values))
  } else if (is.factor(values)) {
    size <- nlevels(values)
    indicators <- new_block(rep(1L, size), seq_len(size), rep(1, size), levels(values))
    block_rows(indicators, as.integer(values))
  } else if (NCOL(values) > 1) {
    matrix_block(values)
  } else {
    matrix_block(cbind(as.double(values)), "")
  }
  block$names <- paste0(label, block$names)
  block
}

# Every column of `first` times every column of `second`, those of `first` running fastest.
multiply_blocks <- function(first, second) {
  count <- first$count * as.double(second$count)
  width <- length(first$names)
  check_memory(
    6 * sum(count) + 12 * as.double(width) * length(second$names),
    paste("The interaction of", quoted(first$names[1]), "and", quoted(second$names[1])),
    "Use fewer terms or levels"
  )
  row <- rep.int(seq_along(count), count)
  within <- sequence(count) - 1L
  left <- (cumsum(first$count) - first$count + 1L)[row] + within %% first$count[row]
  right <- (cumsum(second$count) - second$count + 1L)[row] + within %/% first$count[row]
  new_block(
    as.integer(count), first$column[left] + (second$column[right] - 1L) * width,
    first$value[left] * second$value[right],
    paste(first$names, rep(second$names, each = width), sep = ":")
  )
}

# The contrasts of a factor as model.matrix() records them: a function's name, or a matrix.
contrasts_in_force <- function(values) {
  attr(values, "contrasts") %||% unname(getOption("contrasts"))[[1 + is.ordered(values)]]
}

contrast_matrix <- function(values) {
  contrasts <- contrasts_in_force(values)
  if (!is.character(contrasts)) {
    return(contrasts)
  }
  code <- contrast_function(contrasts)
  levels <- levels(values)
  if ("sparse" %in% names(formals(code))) code(levels, sparse = TRUE) else code(levels)
}

# For each variable and term: 0 if absent, 1 if coded by contrasts, 2 if by all its levels. Without
# an intercept, the first factor that has contrasts gets all its levels.
term_codes <- function(terms, variables) {
  codes <- attr(terms, "factors")
  if (attr(terms, "intercept") == 0 && length(codes) > 0) {
    several <- vapply(variables, nlevels, 0L) > 1
    codes[utils::head(which(codes > 0 & several[row(codes)]), 1)] <- 2L
  }
  codes
}

# The `blocks` of term_matrix(), the intercept's first, with its `assign` and `contrasts`.
term_blocks <- function(terms, frame, contrasts) {
  variables <- with_contrasts(.subset(frame, names(term_variables(terms))), contrasts, flags = TRUE)
  codes <- term_codes(terms, variables)
  blocks <- lapply(seq_along(attr(terms, "term.labels")), function(term) {
    Reduce(multiply_blocks, lapply(which(codes[, term] > 0), function(index) {
      values <- variables[[index]]
      coding <- if (is.factor(values) && codes[index, term] == 1) contrast_matrix(values)
      variable_block(values, rownames(codes)[index], coding)
    }))
  })
  assign <- rep(seq_along(blocks), lengths(lapply(blocks, `[[`, "names")))
  if (attr(terms, "intercept") == 1) {
    blocks <- c(list(variable_block(rep(1, nrow(frame)), "(Intercept)", NULL)), blocks)
    assign <- c(0L, assign)
  }
  used <- lapply(Filter(is.factor, variables), contrasts_in_force)
  list(
    blocks = blocks, names = unlist(lapply(blocks, `[[`, "names")), assign = assign,
    contrasts = if (length(used) > 0) used
  )
}

# As join_columns(), for `blocks`.
join_blocks <- function(blocks, followers, order) {
  rows <- length(blocks[[1]]$count)
  widths <- lengths(lapply(blocks, `[[`, "names"))
  stored <- lapply(followers, function(values) which(values != 0 | is.na(values)))
  gather <- function(...) unlist(c(...), use.names = FALSE)
  columns <- gather(
    Map(function(block, before) block$column + before, blocks, cumsum(widths) - widths),
    list(rep.int(sum(widths) + seq_along(stored), lengths(stored)))
  )
  Matrix::sparseMatrix(
    i = gather(lapply(blocks, function(block) rep.int(seq_len(rows), block$count)), stored),
    j = order(order)[columns], dims = c(rows, length(order)),
    x = gather(lapply(blocks, `[[`, "value"), Map(`[`, followers, stored))
  )
}

# Whether the design of a formula is best held as a sparse matrix. Its non-zeros are counted from
# the variables, taking a factor to have one in each row if its contrasts are mostly zero.
prefers_sparse <- function(layout, frame, contrasts) {
  variables <- .subset(frame, names(term_variables(layout$terms)))
  if (any(vapply(variables, is_sparse, NA))) {
    return(TRUE)
  }
  columns <- count_columns(layout, vapply(variables, variable_width, 0))
  large <- columns > most_dense_columns || columns * nrow(frame) > most_dense_cells
  if (!large || !any(vapply(variables, is.factor, NA)) || !has_sparse_support()) {
    return(FALSE)
  }
  per_row <- vapply(with_contrasts(variables, contrasts), function(values) {
    if (!is.factor(values)) {
      return(NCOL(values))
    }
    coding <- contrasts_in_force(values)
    if (is.character(coding)) {
      if (coding %in% c("contr.treatment", "contr.SAS", "contr.sum")) 1 else nlevels(values)
    } else {
      sum(coding != 0) / nlevels(values)
    }
  }, 0)
  count_columns(layout, per_row) <= sparse_share * columns
}
