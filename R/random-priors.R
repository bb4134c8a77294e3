# The priors on the covariance matrices of a mixed model, or the values at which they are held.

# For each term, the `kind`, `df` and `scale` of its prior: a scale for each standard deviation, or
# the whole scale matrix. A default prior follows the `spread` of the linear predictor, and may be
# on the effects of another `basis` (see term_basis()).
covariance_priors <- function(prior_cov, design, spread = 1) {
  groups <- term_groups(design$random)
  shared <- is.null(prior_cov) || inherits(prior_cov, "damcmc_prior")
  if (!shared) check_by_group(prior_cov, "prior_cov", groups, "a prior, or a list of priors")
  terms <- lapply(design$random, function(term) {
    prior <- if (shared) prior_cov else prior_cov[[term$group]]
    if (is.null(prior)) default_covariance(term, design, spread) else covariance_prior(prior, term)
  })
  labels <- vapply(terms, `[[`, "", "label")
  if (length(unique(labels)) > 1) labels <- paste(labels, "for", groups)
  list(terms = terms, label = paste(unique(labels), collapse = ", "))
}

default_covariance <- function(term, design, spread) {
  prior <- prior_half_t()
  prior$scale <- prior$scale * spread
  basis <- term_basis(term, design)
  slopes <- if (any(basis$spread != 1)) " / spread(x) on slopes"
  resolved <- list(
    kind = "half_t", df = prior$df, scale = prior$scale / basis$spread,
    label = paste0(prior_label(prior), slopes, " (default)")
  )
  resolved$basis <- basis$matrix
  resolved
}

covariance_prior <- function(prior, term) {
  size <- length(term$columns)
  check_prior(prior, "prior_cov", c("half_t", "inv_wishart"))
  scale <- if (prior$kind == "half_t") rep(prior$scale, size) else wishart_scale(prior, term)
  list(kind = prior$kind, df = prior$df, scale = scale, label = prior_label(prior))
}

wishart_scale <- function(prior, term) {
  size <- length(term$columns)
  if (prior$df <= size - 1) {
    abort("`prior_cov` needs `df` above ", size - 1, " for ", quoted(term$group), ".")
  }
  scale <- if (length(prior$scale) == 1) diag(prior$scale[1], size) else prior$scale
  conform_covariance(scale, term$columns, "The `scale` of `prior_cov`", term$group)
}

# A matrix over `columns`, in their order if it has their names.
conform_covariance <- function(value, columns, what, group) {
  names <- rownames(value) %||% colnames(value) %||% columns
  if (nrow(value) != length(columns) || !setequal(names, columns)) {
    abort(
      what, " must have a row and a column for each effect of ", quoted(group), ": ",
      quoted(columns), "."
    )
  }
  position <- match(columns, names)
  unname(value[position, position, drop = FALSE])
}

held_coefficients <- function(beta, design) {
  names <- colnames(design$x)
  if (!(is.numeric(beta) && length(beta) == length(names) && isTRUE(all(abs(beta) < 1e100)))) {
    refuse("beta", paste(length(names), "finite numbers for", quoted(names)), beta)
  }
  if (!is.null(names(beta))) {
    if (!setequal(names(beta), names)) abort("The names of `beta` must be ", quoted(names), ".")
    beta <- beta[names]
  }
  stats::setNames(as.double(beta), names)
}

# One matrix for each term. `Lambda` has one for each group, or for each term as VarCorr() names
# them.
held_covariances <- function(lambda, random) {
  groups <- term_groups(random)
  names <- make.unique(groups)
  check_by_group(lambda, "Lambda", names, "a list of covariance matrices")
  owners <- ifelse(names %in% names(lambda), names, groups)
  lacking <- setdiff(owners, names(lambda))
  if (length(lacking) > 0) abort("`Lambda` lacks ", quoted(lacking), ".")
  matrices <- vector("list", length(random))
  for (owner in unique(owners)) {
    matrices[owners == owner] <- split_covariance(lambda[[owner]], owner, random[owners == owner])
  }
  matrices
}

# Cuts a group's matrix, or vector of variances, into a matrix for each of its terms.
split_covariance <- function(value, group, terms) {
  name <- paste0("Lambda$", group)
  columns <- lapply(terms, `[[`, "columns")
  if (is.numeric(value) && is.null(dim(value)) && length(value) > 1) {
    value <- structure(diag(value), dimnames = list(names(value), names(value)))
  }
  if (is_number(value) && !is.matrix(value)) value <- unname(value)
  value <- check_positive_definite(value, name)
  value <- conform_covariance(value, unlist(columns), quoted(name), group)
  term <- rep(seq_along(terms), lengths(columns))
  if (any(value[outer(term, term, `!=`)] != 0)) {
    abort(quoted(name), " must be 0 between effects that `formula` makes independent.")
  }
  lapply(seq_along(terms), function(index) value[term == index, term == index, drop = FALSE])
}
