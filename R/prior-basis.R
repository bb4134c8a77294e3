# What each column of a design adds to its lower-order columns. The default priors are put on these
# additions, which a shift of a predictor leaves alone and a change of its units only rescales.

# Least squares on the lower-order columns may cost this many operations, and take this many
# columns.
most_regression_work <- 2e9
most_regression_columns <- 400

# Trimmed centres tie the intercept's prior to every column that has one. Past this many, the means
# serve, and the prior's precision stays sparse.
most_trimmed_centers <- 200

# The basis in which the coefficient of column j is that of its addition: the sum over k of
# A[j, k] beta[k]. Gives the `row`, `column` and `value` of the entries of A off its unit diagonal,
# each column's mean, its typical `center` and the `spread` of its addition, which columns only
# factors make up (`levels`), and the columns that add up to a constant (see constant_columns()).
#
# Factors' columns are centred at their means if `center_levels`. Where the design has no constant,
# spreads are taken about `anchor`, if that is given.
standard_basis <- function(design, columns, center_levels = TRUE, anchor = NULL) {
  size <- ncol(design$x)
  means <- design_means(design)
  groups <- column_groups(design, columns)
  degrees <- vapply(groups, `[[`, 0, "degree")
  constant <- constant_columns(design, means, groups[degrees == 0])
  if (constant$exists) anchor <- NULL
  derived <- vapply(groups, function(group) {
    group$degree > 0 && length(c(group$parents, group$factors, group$variables[-1])) > 0
  }, NA)
  grouped <- function(which) seq_len(size) %in% unlist(field(groups[which], "columns"))
  basis <- list(
    center = means, spread = unname(design$scale), origin = means, reach = rep(Inf, size),
    above = vector("list", size), levels = grouped(degrees == 0), means = means
  )
  plain <- columns[!(design$constant | grouped(derived))[columns]]
  typical <- typical_values(design, plain, means[plain], anchor)
  levels <- basis$levels[plain]
  spread <- replace(typical$spread, levels, typical$range[levels])
  basis$spread[plain[spread > 0]] <- spread[spread > 0]
  trimmed <- !levels & is.finite(typical$reach)
  for (name in c("center", "origin", "reach")) {
    basis[[name]][plain[trimmed]] <- typical[[name]][trimmed]
  }
  if (!center_levels) basis$center[basis$levels] <- 0
  if (!design$intercept) basis$center[constant$columns] <- 0
  if (any(derived)) {
    alone <- vapply(groups, function(group) length(c(group$variables, group$factors)) == 1, NA)
    mains <- groups[alone & degrees > 0]
    main <- stats::setNames(
      vapply(mains, function(one) one$columns[1], 0), field(mains, "variables")
    )
    for (group in groups[derived][order(degrees[derived], !alone[derived])]) {
      basis <- add_derived(
        basis, design, group, groups[group$parents], main, constant$exists, anchor
      )
    }
  }
  moved <- basis$center != means
  if (design$intercept && center_levels && sum(moved) > most_trimmed_centers) basis$center <- means
  basis_entries(basis, constant, columns)
}

design_means <- function(design) {
  if (any(design$center != 0)) {
    return(replace(unname(design$center), if (design$intercept) 1, 1))
  }
  unname(design$shards$means %||% column_moments(design$x, row_counts(design))$mean)
}

# Whether a constant `exists` in the model, and the `columns` whose sum with these `multipliers` is
# one: the intercept, or in its place a constant column or all the levels of a factor. An ordinal
# model has the constant in its thresholds.
constant_columns <- function(design, means, factor_groups) {
  found <- function(columns, multipliers = rep(1, length(columns))) {
    list(exists = TRUE, columns = columns, multipliers = multipliers)
  }
  if (design$intercept || any(design$center != 0) || isTRUE(design$dropped_intercept)) {
    return(found(if (design$intercept) 1L else integer()))
  }
  for (column in which(design$constant & means != 0)) {
    return(found(column, 1 / means[column]))
  }
  for (group in factor_groups) {
    if (abs(sum(means[group$columns]) - 1) < 1e-9) return(found(group$columns))
  }
  list(exists = FALSE, columns = integer(), multipliers = numeric())
}

# Adds to `basis` a group of columns that have lower-order ones. `main` has each variable's column.
add_derived <- function(basis, design, group, parents, main, constant, anchor) {
  own <- group$columns
  below <- unlist(field(parents, "columns"))
  trimmed <- below[is.finite(basis$reach[below])]
  limits <- list(column = trimmed, origin = basis$origin[trimmed], reach = basis$reach[trimmed])
  width <- length(c(below, own))
  affordable <- width <= most_regression_columns &&
    count_rows(design) * width^2 <= most_regression_work
  fits <- if (affordable) {
    lower_order_fits(design, group, below, limits, constant)
  } else {
    level_mean_fits(basis$means, group, parents)
  }
  for (index in seq_along(own)) {
    fit <- fits[[index]]
    rows <- c(fit$columns, unlist(field(basis$above[fit$columns], "rows")))
    values <- Map(`*`, field(basis$above[fit$columns], "values"), fit$slopes)
    totals <- rowsum(c(fit$slopes, unlist(values)), c(integer(), rows), reorder = FALSE)
    basis$above[[own[index]]] <- list(rows = unique(rows), values = as.vector(totals))
    if (length(trimmed) > 0 || any(basis$center[fit$columns] != basis$means[fit$columns])) {
      basis$center[own[index]] <- fit$constant + sum(fit$slopes * basis$center[fit$columns])
    }
  }
  interaction <- length(c(group$variables, group$factors)) > 1
  basis$spread[own] <- if (interaction && all(group$variables %in% names(main))) {
    # Not the spread of the product, which would shrink as a level gets rarer.
    prod(basis$spread[main[group$variables]])
  } else {
    addition_spread(design, own, fits, limits, anchor) %||% design$scale[own]
  }
  basis
}

# For each of a group's columns, the `constant` and `slopes` of its regression on `columns`.
lower_order_fits <- function(design, group, below, limits, constant) {
  root <- do.call(rbind, by_shard(design, "column_root", c(below, group$columns), limits))
  given <- c(if (constant) 1, 1 + seq_along(below))
  wanted <- 1 + length(below) + seq_along(group$columns)
  norms <- sqrt(colSums(root^2))
  slopes <- matrix(0, 1 + length(below), length(wanted))
  if (length(given) > 0) {
    factored <- qr(root[, given, drop = FALSE], tol = 1e-12)
    slopes[given, ] <- qr.coef(factored, root[, wanted, drop = FALSE])
  }
  slopes[is.na(slopes)] <- 0
  if (length(group$factors) > 0) {
    # One level's slope has nothing to do with another level, but for rounding.
    slopes[abs(slopes) * norms[-wanted] <= 1e-11 * rep(norms[wanted], each = nrow(slopes))] <- 0
  }
  lapply(seq_along(wanted), function(index) {
    used <- which(slopes[-1, index] != 0)
    list(
      constant = slopes[1, index], columns = below[used], slopes = slopes[1 + used, index],
      size = norms[wanted[index]] / norms[1]
    )
  })
}

# The same for the slopes of very many levels, without a pass over the rows: each is regressed on
# its own level alone. A first level that has a slope but no column is what the others leave.
level_mean_fits <- function(means, group, parents) {
  own <- group$columns
  same <- Filter(function(parent) {
    parent$degree == 0 && setequal(parent$factors, group$factors)
  }, parents)
  levels <- unlist(field(same, "columns"))
  extra <- length(own) - length(levels)
  lapply(seq_along(own), function(index) {
    fit <- list(constant = 0, columns = integer(), slopes = numeric(), size = 0)
    if (length(levels) == 0 || !extra %in% 0:1) {
      fit$constant <- means[own[index]]
    } else if (index == extra) {
      fit$constant <- means[own[1]] / (1 - sum(means[levels]))
      fit[c("columns", "slopes")] <- list(levels, rep(-fit$constant, length(levels)))
    } else if (means[levels[index - extra]] > 0) {
      fit$columns <- levels[index - extra]
      fit$slopes <- means[own[index]] / means[fit$columns]
    }
    fit
  })
}

# The spread of what columns add to their `fits`; NULL if that is only rounding. Slopes for all the
# levels of a factor add up to the number itself, less its mean in each level.
addition_spread <- function(design, own, fits, limits, anchor) {
  columns <- c(own, unlist(field(fits, "columns")))
  multipliers <- c(rep(1, length(own)), -unlist(field(fits, "slopes")))
  blend <- list(
    columns = unique(columns), limits = limits,
    multipliers = as.vector(rowsum(multipliers, columns, reorder = FALSE))
  )
  spread <- typical_values(design, 1, sum(unlist(field(fits, "constant"))), anchor, blend)$spread
  if (isTRUE(spread > 1e-13 * max(unlist(field(fits, "size"))))) spread
}

# The constant's columns take up the centres of all the others.
basis_entries <- function(basis, constant, columns) {
  counts <- lengths(field(basis$above, "rows"))
  kept <- constant$columns %in% columns
  ones <- constant$columns[kept]
  centred <- setdiff(columns[basis$center[columns] != 0], constant$columns)
  entries <- sum_entries(
    c(unlist(field(basis$above, "rows")), rep(ones, length(centred))),
    c(rep(seq_along(counts), counts), rep(centred, each = length(ones))),
    c(
      unlist(field(basis$above, "values")), outer(constant$multipliers[kept], basis$center[centred])
    )
  )
  constant[c("columns", "multipliers")] <- list(ones, constant$multipliers[kept])
  c(entries, basis[c("center", "means", "spread", "levels")], list(constant = constant))
}

# The entries of a sparse matrix, those in one place added up and zeros dropped.
sum_entries <- function(row, column, value) {
  place <- row + max(row, 0) * as.double(column)
  first <- !duplicated(place)
  if (!all(first)) value <- rowsum.default(value, place, reorder = FALSE)
  kept <- value != 0
  list(row = as.integer(row[first][kept]), column = as.integer(column[first][kept]),
       value = as.double(value[kept]))
}

# The part of the matrix A of a basis that lies in `columns`.
basis_matrix <- function(basis, columns) {
  matrix <- diag(1, length(columns))
  place <- cbind(match(basis$row, columns), match(basis$column, columns))
  inside <- !is.na(place[, 1] + place[, 2])
  matrix[place[inside, , drop = FALSE]] <- basis$value[inside]
  matrix
}

# The inverse of such a matrix, by the series that ends because the columns have an order. Pivoting
# would mix columns whose sizes are many powers of ten apart.
invert_basis <- function(matrix) {
  lower <- diag(1, nrow(matrix)) - matrix
  inverse <- power <- diag(1, nrow(matrix))
  parents <- which(rowSums(lower != 0) > 0)
  for (step in seq_along(parents)) {
    power <- power[, parents, drop = FALSE] %*% lower[parents, , drop = FALSE]
    if (all(power == 0)) break
    inverse <- inverse + power
  }
  inverse
}
