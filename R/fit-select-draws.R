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

# The fit cut down to these stacked `draws`, as one chain. They may repeat. The random effects are
# NA in those for which they were not kept.
pick_draws <- function(fit, draws) {
  one_chain <- function(values, rows) {
    array(stack_chains(values)[rows, ], c(length(rows), 1, dim(values)[3]), dimnames(values))
  }
  if (fit$extra_layout$size > 0) {
    fit$extra <- one_chain(fit$extra, match(draws, usable_draws(fit)))
  }
  fit$draws <- one_chain(fit$draws, draws)
  fit$extra_layout$every <- 1
  fit
}

# Where the coefficients are among the columns. A chain without a design has nothing else, and a
# mixed model whose coefficients are held fixed has none.
coefficient_columns <- function(fit) {
  if (is.null(fit$design)) {
    seq_along(fit$variables)
  } else if (holds_parameters(fit)) {
    integer()
  } else {
    seq_len(count_coefficients(fit$design, response_law(fit)))
  }
}

# The coefficients but each linear predictor's intercept.
slope_columns <- function(fit) {
  columns <- coefficient_columns(fit)
  if (isTRUE(fit$design$intercept)) columns[(columns - 1) %% ncol(fit$design$x) > 0] else columns
}

# What each column is: a "coefficient", a "threshold", another parameter of the "family", one of the
# "prior", part of a random term's "covariance", or a random "effect".
column_roles <- function(fit) {
  if (is.null(fit$design) || holds_parameters(fit)) {
    return(rep(if (is.null(fit$design)) "coefficient" else "effect", length(fit$variables)))
  }
  law <- response_law(fit)
  counts <- c(
    coefficient = count_coefficients(fit$design, law), threshold = length(law$thresholds),
    family = length(sampled_parameters(law)), prior = 0,
    covariance = length(unlist(covariance_columns(fit)))
  )
  counts[["prior"]] <- length(fit$variables) - sum(counts)
  rep(names(counts), counts)
}

# The columns of a table of estimates: the coefficients, and thresholds that replace an intercept.
location_columns <- function(fit) which(column_roles(fit) %in% c("coefficient", "threshold"))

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
