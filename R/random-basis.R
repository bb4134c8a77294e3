# The columns on whose effects a random term's default prior is put.

# Gives the `spread` of what each column adds to the term's lower-order columns, and the `matrix` B
# that makes those additions of the term's columns z, as z B. It is NULL where they are z itself. So
# the default prior is on the intercepts at a typical x, wherever x has its origin.
term_basis <- function(term, design) {
  if (identical(term$columns, "(Intercept)")) {
    return(list(spread = 1))
  }
  z <- term_columns(term, design$frame)
  intercept <- term$columns[1] == "(Intercept)"
  rows <- list(x = z, y = design$y, trials = design$trials, weights = design$weights)
  columns <- c(rows, column_scaling(z, row_counts(rows), intercept), list(
    intercept = intercept, terms = term$terms, term_labels = attr(term$terms, "term.labels"),
    assign = attr(z, "assign"), contrasts = term$contrasts, frame = design$frame
  ))
  every <- seq_len(ncol(z))
  basis <- standard_basis(columns, every, center_levels = FALSE, anchor = 0)
  list(
    spread = replace(basis$spread, basis$constant$columns, 1 / abs(basis$constant$multipliers)),
    matrix = if (length(basis$row) > 0) invert_basis(basis_matrix(basis, every))
  )
}
