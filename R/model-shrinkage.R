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
#' @param algorithm `"auto"`, `"da"`, `"collapsed"`, `"coordinate"`, `"iterative"` or `"whitened"`;
#'   see Algorithms in [shrinkage].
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
#' * `"iterative"`, for twice as many columns as rows, proposes all coefficients at once by
#'   conjugate gradients, at about `15 n p` operations however correlated the columns. A Metropolis
#'   decision keeps it exact. Sampled penalties crawl under it, and the fused lasso lacks it.
#' * `"whitened"`, for the lasso and the elastic net on tall data, makes Metropolis sweeps along the
#'   axes of a normal approximation, at `p^2` operations a sweep however correlated the columns.
#' * `"auto"` tries whichever kind of sweep suits the shape of the data during warm-up, and keeps it
#'   if the parameters mix well there. With fixed penalties on wide data it then tries
#'   `"iterative"`. Otherwise, or if `warmup` is too short for a trial, it is `"collapsed"`.
#'   From 200 rows of wide data with a single penalty that is sampled, and wherever the dense system
#'   would be large, it starts with the `"annealed"` chain. That follows each coordinate sweep with
#'   a second one, which carries the coefficients to a new penalty. It needs no memory beyond the
#'   design, which may be a matrix of integers.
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

# Fits any of the models. `frame`, `call` and `env` are those of the fitting function.
fit_shrinkage <- function(prior, frame, call, env) {
  control <- sampler_control(frame, prior$kind)
  algorithm <- check_algorithm(frame$algorithm, prior$kind)
  asked <- asked_priors(frame, prior = prior, prior_intercept = prior_flat())
  variance <- check_prior(frame$prior_sigma2, "prior_sigma2", "inv_gamma")
  if (is.function(given_argument(frame, "data"))) {
    abort("A shrinkage model needs all rows in one place, so `data` cannot be a function.")
  }
  family <- new_family("gaussian")
  # Where a dense system is too large, "auto" makes sweeps, which read the design as it is stored.
  sweeps <- algorithm == "auto" && prior$kind != "fused_lasso" && is.null(control$engine) &&
    !wants_estimate(prior)
  design <- family_design(family, frame, call, env, if (sweeps) "integer", build_design)
  if (!design$intercept) asked["prior_intercept"] <- list(NULL)
  check_shrinkage_names(design, penalty_terms(prior))
  check_shrinkage_memory(design, control$chains, if (sweeps) most_automatic_numbers else Inf)
  fit <- new_glm(prior$kind, family, design, asked, algorithm, call, "shrinkage", "sigma2")
  fit$title <- paste("Bayesian", penalty_title(prior))
  fit$prior <- list(coefficients = fit$prior$coefficients, sigma2 = labelled_prior(variance))
  sample_glm(fit, control)
}

check_shrinkage_names <- function(design, terms) {
  parameters <- c("sigma2", names(terms)[term_field(terms, "how") == "sampled"])
  taken <- intersect(parameters, colnames(design$x))
  if (length(taken) > 0) {
    abort("The predictor ", quoted(taken), " has the name of a parameter of the model: rename it.")
  }
}

# "auto" never sets up dense systems of more than 1.5 GB.
most_automatic_numbers <- 1.5e9 / 8

check_shrinkage_memory <- function(design, chains, most) {
  columns <- sum(penalised_columns(design))
  rows <- nrow(design$x)
  order <- min(2 * rows, columns)
  check_memory(
    min(
      most, min(rows, columns) * columns + order^2 * (3 + chains * if (rows <= columns) 24 else 6)
    ),
    paste0("The dense systems for ", rows, " rows and ", columns, " columns"),
    "Use fewer columns or `chains`, or the default `algorithm` with penalties that are not \"eb\""
  )
}
