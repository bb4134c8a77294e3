# Picking columns and rows out of a fit's draws.

count_draws <- function(fit) nrow(fit$draws) * ncol(fit$draws)

# An array of draw by chain by variable as a matrix, with the chains one below another.
stack_chains <- function(draws) {
  names <- dimnames(draws)[[3]]
  dim(draws) <- c(nrow(draws) * ncol(draws), dim(draws)[3])
  dimnames(draws) <- list(NULL, names)
  draws
}

# Rows `draws` and columns `columns` of the matrix in which the chains are stacked.
stacked_draws <- function(fit, draws = NULL, columns = seq_along(fit$variables)) {
  stacked <- stack_chains(fit$draws[, , columns, drop = FALSE])
  if (is.null(draws) || identical(draws, seq_len(nrow(stacked)))) {
    return(stacked)
  }
  stacked[draws, , drop = FALSE]
}

# Where the coefficients are among the columns. A chain without a design has nothing else, and a
# mixed model whose coefficients are held fixed has none.
coefficient_columns <- function(fit) {
  names <- colnames(fit$design$x)
  if (is.null(fit$design)) {
    seq_along(fit$variables)
  } else if (identical(fit$variables[seq_along(names)], names)) {
    seq_along(names)
  } else {
    integer()
  }
}

slope_columns <- function(fit) {
  setdiff(coefficient_columns(fit), if (isTRUE(fit$design$intercept)) 1)
}

# The positions of `variables`, given by name or number; NULL stands for all.
variable_columns <- function(fit, variables, argument = "variables") {
  all <- seq_along(fit$variables)
  if (is.null(variables)) {
    return(all)
  }
  if (!(is.character(variables) || is.numeric(variables)) || length(variables) == 0) {
    refuse(argument, "names or numbers of the fit's columns", variables)
  }
  columns <- if (is.numeric(variables)) {
    match(variables, all)
  } else {
    match_labels(variables, fit$variables)
  }
  if (anyNA(columns)) {
    abort(
      quoted(argument), " asks for ", quoted(variables[is.na(columns)]), ", but the fit has ",
      quoted(fit$variables), "."
    )
  }
  columns
}

# At most `most` columns: the intercept and those that are not coefficients, then the
# coefficients that lie most standard deviations from zero.
prominent_columns <- function(fit, most) {
  shown <- seq_along(fit$variables)
  if (length(shown) <= most) {
    return(shown)
  }
  slopes <- if (!is.null(fit$design)) slope_columns(fit)
  others <- utils::head(setdiff(shown, slopes), max(most %/% 2, most - length(slopes)))
  moments <- column_moments(stacked_draws(fit, spaced(count_draws(fit), 200), slopes))
  strongest <- slopes[order(-abs(moments$mean) / moments$sd)]
  sort(c(others, utils::head(strongest, most - length(others))))
}
