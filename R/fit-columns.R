# The columns of a fit's draws: the coefficients, one linear predictor after another; the family's
# sampled parameters; the prior's; then the random terms' standard deviations and correlations.

count_predictors <- function(law) max(1, length(law$predictors))

count_coefficients <- function(design, law) ncol(design$x) * count_predictors(law)

coefficient_names <- function(design, law) {
  names <- colnames(design$x) %||% character()
  if (is.null(law$predictors)) {
    return(names)
  }
  paste0(rep(law$predictors, each = length(names)), ":", names, recycle0 = TRUE)
}

# The random terms, once for each linear predictor. If there are several, a term has the number of
# its `predictor`, and that one's label in front of its columns.
all_terms <- function(fit, law = response_law(fit)) {
  random <- fit$design$random
  if (is.null(law$predictors)) {
    return(random)
  }
  unlist(recursive = FALSE, lapply(seq_along(law$predictors), function(predictor) {
    lapply(random, function(term) {
      term$columns <- paste0(law$predictors[predictor], ":", term$columns)
      c(term, predictor = predictor)
    })
  }))
}

# For each of all_terms(), where its standard deviations and correlations are.
covariance_columns <- function(fit) {
  counts <- lengths(lapply(all_terms(fit), covariance_names))
  split_by_lengths(length(fit$variables) - sum(counts) + seq_len(sum(counts)), counts)
}

# Where the coefficients that a shrinkage prior covers are.
shrunk_columns <- function(fit) {
  if (is.null(shrinkage_kind(fit))) {
    return(integer())
  }
  coefficient_places(shrunk_design_columns(fit), fit$design, response_law(fit))
}

# Where a shrinkage prior's sampled hyperparameters are.
hyperparameter_columns <- function(fit) {
  if (is.null(shrinkage_kind(fit))) {
    return(integer())
  }
  law <- response_law(fit)
  before <- count_coefficients(fit$design, law) + length(family_variables(law))
  setdiff(seq_along(fit$variables)[-seq_len(before)], unlist(covariance_columns(fit)))
}

# The names of all columns, given the family's and the prior's `own`. `size` and `df` are common
# names for predictors, which keep them.
variable_names <- function(fit, law, own) {
  coefficients <- coefficient_names(fit$design, law)
  unique <- make.unique(c(coefficients, own))[length(coefficients) + seq_along(own)]
  if (any(unique != own)) {
    inform(
      "The parameter ", quoted(own[unique != own]), " is reported as ",
      quoted(unique[unique != own]), ", since a predictor has its name."
    )
  }
  c(coefficients, unique, unlist(lapply(all_terms(fit, law), covariance_names)))
}
