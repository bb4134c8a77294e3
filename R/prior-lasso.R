#' Lasso, elastic net, group lasso and fused lasso priors
#'
#' Shrinkage priors for [bayes_glm()], with any family and with or without random effects. Each is
#' proportional to `exp(-P(b))`.
#'
#' | Prior | `P(b)` | Suits |
#' |---|---|---|
#' | `prior_lasso()` | `lambda * sum(abs(b))` | many small effects |
#' | `prior_enet()` | `lambda1 * sum(abs(b)) + lambda2 * sum(b^2) / 2` | correlated columns |
#' | `prior_group_lasso()` | `lambda * sum(w * size) + lambda1 * sum(abs(b))` | factors, splines |
#' | `prior_fused_lasso()` | `lambda1 * sum(abs(b)) + lambda2 * sum(abs(diff(b)))` | a sequence |
#'
#' `size` is the Euclidean length of a group's part of `b`, and `w` is its weight. For a few large
#' effects among many columns, [prior_horseshoe()] and [prior_spike_slab()] predict better.
#'
#' @param lambda,lambda1,lambda2 The penalties: each a number, [prior_gamma()], `"eb"`, or `NULL`
#'   for a weak hyperprior, as described under Penalties in [shrinkage]. The lasso's `prior_gamma()`
#'   is that of `lambda^2`. One of the elastic net's may be 0, and so may the group lasso's
#'   `lambda1` and the fused lasso's `lambda2`. `"eb"` needs normal errors and neither random
#'   effects nor `unpenalised` terms; it finds the value that [bayes_lasso()] and its kin would.
#' @param groups A label for each column that is shrunk, in their order or named by column. By
#'   default each term of the formula is a group.
#' @inheritParams bayes_group_lasso
#'
#' @section What is shrunk:
#' A shrinkage prior is on `b = beta / sigma` if the family has a `sigma`, and otherwise on
#' `b = beta`. Here `beta` holds the coefficients of the centred columns, which under
#' `standardize = TRUE` are also scaled to unit standard deviation. The fit reports them on the
#' scale of the data. The intercept and the terms in `unpenalised` are left out, and get the default
#' prior described in [default_priors]. The levels of a multinomial response share the
#' hyperparameters.
#'
#' @return A list of class `damcmc_prior`. A fit has a column for each sampled penalty, and the
#'   others in `fit$lambda`.
#' @family shrinkage priors
#' @examples
#' bayes_glm(am ~ wt + hp + qsec + drat, mtcars, binomial, prior_lasso(), seed = 1)
#'
#' # The treatment's effect is not shrunk.
#' bayes_glm(
#'   yield ~ N + block + P * K, npk,
#'   prior = prior_group_lasso(), unpenalised = ~N, seed = 1
#' )
#' @name penalty_priors
NULL

#' @rdname penalty_priors
#' @export
prior_lasso <- function(lambda = NULL) new_penalty_prior("lasso", lambda = lambda)

#' @rdname penalty_priors
#' @export
prior_enet <- function(lambda1 = NULL, lambda2 = NULL) {
  new_penalty_prior("enet", lambda1 = lambda1, lambda2 = lambda2)
}

#' @rdname penalty_priors
#' @export
prior_group_lasso <- function(groups = NULL, lambda = NULL, lambda1 = 0, group_weights = NULL) {
  new_penalty_prior(
    "group_lasso",
    groups = groups, lambda = lambda, lambda1 = lambda1, group_weights = group_weights
  )
}

#' @rdname penalty_priors
#' @export
prior_fused_lasso <- function(lambda1 = NULL, lambda2 = NULL) {
  new_penalty_prior("fused_lasso", lambda1 = lambda1, lambda2 = lambda2)
}

new_penalty_prior <- function(kind, ...) {
  prior <- new_prior(kind, ...)
  check_terms(penalty_terms(prior))
  prior
}

# The terms of a prior's penalty, by name.
penalty_terms <- function(prior) {
  term <- function(name, ...) penalty_term(name, prior[[name]], ...)
  terms <- switch(prior$kind,
    lasso = list(term("lambda", "absolute", power = 2)),
    enet = list(term("lambda1", "absolute", zero = TRUE), term("lambda2", "square", zero = TRUE)),
    group_lasso = list(term("lambda", "groups"), term("lambda1", "absolute", zero = TRUE)),
    fused_lasso = list(
      term("lambda1", "absolute", estimable = FALSE),
      term("lambda2", "differences", zero = TRUE, estimable = FALSE)
    )
  )
  stats::setNames(terms, term_field(terms, "name"))
}

penalty_title <- function(prior) {
  sparse <- prior$kind == "group_lasso" && length(active_terms(penalty_terms(prior))) == 2
  paste0(if (sparse) "sparse ", sub("_", " ", sub("enet", "elastic net", prior$kind)))
}

resolve_penalties <- function(prior, shrunk, design) {
  terms <- penalty_terms(prior)
  if (prior$kind == "group_lasso") {
    groups <- penalty_groups(prior[["groups"]], shrunk$columns, design)
    weights <- check_group_weights(prior[["group_weights"]], groups)
    terms$lambda <- c(terms$lambda, list(groups = as.integer(groups), weights = weights))
  }
  list(
    title = penalty_title(prior),
    terms = lapply(terms, complete_term, shrunk$variances / shrunk$effect^2),
    hyperparameters = names(terms)[term_field(terms, "how") == "sampled"]
  )
}

# A factor with an entry for each of the `shrunk` columns. Labels may also be given for all columns
# but the intercept, so that `unpenalised` can change while they stay.
penalty_groups <- function(groups, shrunk, design) {
  if (is.null(groups)) {
    labels <- design$term_labels[design$assign[shrunk]]
    return(factor(labels, unique(labels)))
  }
  slopes <- which(penalised_columns(design))
  labelled <- if (length(groups) == length(slopes)) slopes else shrunk
  columns <- colnames(design$x)[labelled]
  if (!(is.atomic(groups) && length(groups) == length(columns) && !anyNA(groups))) {
    wanted <- paste0("one label for each of the ", length(columns), " columns ", quoted(columns))
    refuse("groups", paste0(wanted, ", without NA"), groups)
  }
  factor(in_order_of(groups, columns, "groups")[labelled %in% shrunk])
}

check_group_weights <- function(weights, groups) {
  if (is.null(weights)) {
    return(rep(1, nlevels(groups)))
  }
  wanted <- paste("one number above 0 for each of the", nlevels(groups), "groups")
  weights <- check_numbers(weights, "group_weights", wanted, function(weights) {
    length(weights) == nlevels(groups) & weights > 1e-20 & weights < 1e20
  })
  in_order_of(weights, levels(groups), "group_weights")
}

# `values`, the argument `name`, matched to `labels` by their names if they have any.
in_order_of <- function(values, labels, name) {
  if (is.null(names(values))) {
    return(values)
  }
  position <- match(seq_along(labels), match_labels(names(values), labels))
  absent <- labels[is.na(position)]
  if (length(absent) > 0) abort(quoted(name), " has names, but none for ", quoted(absent), ".")
  unname(values[position])
}
