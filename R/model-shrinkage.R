#' Penalties and chains of the shrinkage models
#'
#' [bayes_lasso()], [bayes_enet()], [bayes_group_lasso()] and [bayes_fused_lasso()] fit a linear
#' model with normal errors of variance `sigma2`. The intercept has a flat prior. Given `sigma`, the
#' other coefficients have a prior proportional to `exp(-P(b))`, where `b = beta / sigma` and each
#' model has its own penalty `P`.
#'
#' @param standardize Whether the penalty applies to the coefficients of columns scaled to unit
#'   standard deviation. Either way the columns are centred if there is an intercept, and the
#'   coefficients are reported on the scale of the data.
#' @param prior_sigma2 The prior of `sigma2`, made by [prior_inv_gamma()]. The default is
#'   `1 / sigma2`.
#' @param algorithm `"auto"`, `"da"`, `"collapsed"`, `"coordinate"` or `"whitened"`; see Algorithms
#'   in [shrinkage].
#' @return A fit of class `damcmc_fit`, whose draws hold the coefficients, `sigma2` and each sampled
#'   penalty. `fit$lambda` holds the penalties that are fixed or estimated: a number if the model
#'   has one penalty, and a named vector if it has two.
#'
#' @section Penalties:
#' Each penalty is one of these.
#'
#' * A number, at which it is fixed.
#' * [prior_gamma()], under which it is sampled. In `bayes_lasso()` this is the prior of
#'   `lambda^2`; in the other models it is the prior of the penalty itself. Two hyperpriors are
#'   independent. The prior of the coefficients carries its exact normalising constant in every
#'   model, so a penalty's marginal prior is the gamma law as written.
#' * `"eb"`, for the value that maximises the marginal likelihood, in all but the fused lasso. The
#'   coefficients and `sigma2` are integrated out by simulation, which `seed` fixes. A warning of
#'   class `damcmc_boundary` says when the likelihood still rises at the end of the search, or is
#'   too flat for its maximum to be found. `"eb"` can stand beside a number but not beside a
#'   hyperprior.
#' * `NULL`, for a weak hyperprior. Let `m` be the value at which that penalty alone expects a
#'   signal as large as the noise; for the lasso on `p` standardised columns it is `sqrt(2 p)`. The
#'   lasso's `lambda^2` is exponential with mean `5 m^2`, the elastic net's `lambda2` is exponential
#'   with mean `4 m`, and every other penalty is gamma with shape 2 and mean `2 m`. `print()` shows
#'   the numbers.
#'
#' @section Algorithms:
#' All chains have the same posterior, and `fit$algorithm` says which one ran.
#'
#' * `"da"` is the two-block chain: latent scales given the coefficients, then `sigma2` with the
#'   coefficients integrated out, then the coefficients. With `n` rows and `p` columns an iteration
#'   costs about `p^3 / 3` operations, or `n^2 p` when `p` is much the larger.
#' * `"collapsed"` adds moves of the penalties with the coefficients and `sigma2` integrated out,
#'   without which sampled penalties crawl when `p > n`. It also over-relaxes the normal draws, and
#'   makes up to three of them from one set of latent scales when those are costly.
#' * `"coordinate"` draws one coefficient at a time, at `min(n, p) p` operations a sweep. It mixes
#'   well when the prior dominates or the columns are weakly correlated. The fused lasso lacks it.
#' * `"whitened"`, for the lasso and the elastic net on tall data, makes Metropolis sweeps along the
#'   axes of a normal approximation, at `p^2` operations a sweep however correlated the columns.
#' * `"auto"` tries whichever kind of sweep suits the shape of the data during warm-up, and keeps it
#'   if the parameters mix well there. Otherwise, or if `warmup` is below 100, it is `"collapsed"`.
#'
#' All but `"da"` over-relax their draws, so an effective sample size for a mean can exceed the
#' number of draws. That for the tails does not.
#'
#' @section Improper posteriors:
#' If `prior_sigma2` has scale 0, two cases are refused: a constant response, and predictors that
#' fit the response exactly while the hyperpriors let every penalty go to zero too readily. The
#' second arises with noiseless data, or with repeated rows when `p > n`. A positive scale cures
#' both.
#'
#' @name shrinkage
NULL

# Fits any of the models. `frame` is the frame of the fitting function, and `add_groups(design)`
# gives the `groups` and `weights` of a group term.
fit_shrinkage <- function(model, title, terms, frame, call, env, add_groups = NULL) {
  control <- sampler_control(frame, model)
  algorithms <- c(
    "auto", "da", "collapsed", if (model != "fused_lasso") "coordinate",
    if (model %in% c("lasso", "enet")) "whitened"
  )
  settings <- list(
    algorithm = check_choice(frame$algorithm, "algorithm", algorithms),
    standardize = check_flag(frame$standardize, "standardize")
  )
  variance <- check_prior(frame$prior_sigma2, "prior_sigma2", "inv_gamma")
  names(terms) <- term_field(terms, "name")
  check_terms(terms)
  if (is.function(given_argument(frame, "data"))) {
    abort("A shrinkage model needs all rows in one place, so `data` cannot be a function.")
  }
  design <- build_design(frame, call, env, "continuous")
  parameters <- c("sigma2", names(terms)[term_field(terms, "how") == "sampled"])
  check_shrinkage_design(design, parameters, control$chains)
  if (!is.null(add_groups)) terms$lambda <- c(terms$lambda, add_groups(design))
  settings$terms <- lapply(terms, complete_term, column_variances(design, settings$standardize))
  fit <- new_fit(
    model, "gaussian", title, call, design, list(sigma2 = variance), settings,
    variables = c(colnames(design$x), parameters), parents = "shrinkage"
  )
  sample_fit(describe_penalties(estimate_penalties(fit, control)), control)
}

penalised_columns <- function(design) seq_len(ncol(design$x)) > design$intercept

check_shrinkage_design <- function(design, parameters, chains) {
  columns <- sum(penalised_columns(design))
  if (columns == 0) abort("`formula` has no predictors to penalise.")
  taken <- intersect(parameters, colnames(design$x))
  if (length(taken) > 0) {
    abort("The predictor ", quoted(taken), " has the name of a parameter of the model: rename it.")
  }
  rows <- nrow(design$x)
  order <- min(2 * rows, columns)
  check_memory(
    min(rows, columns) * columns + order^2 * (3 + chains * if (rows <= columns) 24 else 6),
    paste0("The dense systems for ", rows, " rows and ", columns, " columns"),
    "Use fewer columns or `chains`"
  )
  if (columns < rows) note_collinear(design)
}

#' @export
model_spec.damcmc_shrinkage <- function(fit) {
  design <- fit$design
  scale <- if (fit$settings$standardize) design$scale else rep(1, ncol(design$x))
  list(
    kind = "shrinkage", algorithm = fit$settings$algorithm,
    x = design$x, y = design$y - (design$offset %||% 0), weights = design$weights,
    intercept = design$intercept, center = design$center, scale = scale,
    prior_sigma2 = fit$prior$sigma2[c("shape", "scale")],
    terms = lapply(active_terms(fit$settings$terms), function(term) c(term, unclass(term$prior)))
  )
}
