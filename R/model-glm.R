#' Bayesian regression with any family, prior and random effects
#'
#' Fits a regression as [glm()] and lme4's `glmer()` describe one. The family, the prior on the
#' coefficients and the random effects are independent choices, and every sampler is exact.
#'
#' @inheritParams model_arguments
#' @inheritParams sampler_arguments
#' @inheritParams probit_glmm_pxda
#' @param formula A model formula, or a string that spells one. It may hold the random-effect terms
#'   of lme4, such as `(1 | g)`; see Formulas in [probit_glmm_pxda()].
#' @param family The law of the response; see [families].
#' @param prior The prior on the coefficients, or `NULL` for a weakly informative default; see
#'   [priors].
#' @param prior_intercept A prior that replaces that of the intercept as reported.
#' @param prior_sigma The prior of `sigma`, for a family that has one: [prior_half_t()] or
#'   [prior_inv_gamma()]. The default is half-t with 3 degrees of freedom and the response's
#'   standard deviation as its scale.
#' @param unpenalised The terms that a shrinkage prior leaves alone, beside the intercept: a
#'   one-sided formula, or names of columns of the design. They get the default prior.
#' @param standardize Whether a shrinkage prior applies to the coefficients of columns scaled to
#'   unit standard deviation. The coefficients are always reported on the scale of the data.
#' @param contrasts A list of contrasts named by factor, as in [glm()].
#' @param prior_only Whether to leave the likelihood out and draw from the prior, for a prior
#'   predictive check. The data still set the scale of a default prior. An improper prior is
#'   refused.
#' @param algorithm The chain to run. `"auto"` picks one for the model and its data.
#'
#' @return A fit of class `damcmc_glm`, and `damcmc_glmm` if it has random effects. Its columns are
#'   the coefficients, the family's sampled parameters, the prior's, and then each random term's
#'   `sd[group,term]` and `cor[group,term,term]`.
#'
#' @section Algorithms:
#' All chains have the same posterior, and `fit$algorithm` says which one ran.
#'
#' * `"auto"` takes the quickest that suits the model. Without random effects or shrinkage that is
#'   usually a Metropolis chain, as in [pg_logit()], or for `gaussian()` a direct draw, recorded as
#'   `"collapsed"`. A shrunk Gaussian model gets the sweeps of [shrinkage].
#' * `"gibbs"` is the general chain, which runs every model. It draws the latent data, then blocks
#'   of effects together with the coefficients, and their covariances with the effects integrated
#'   out. Warm-up adds Hamiltonian steps where the latent data are slow, and repeats the sweep
#'   within an iteration where one is not enough.
#' * `"collapsed"` is that chain without the Hamiltonian steps, and `"hamiltonian"` without the
#'   latent data; where a quicker sampler has a chain of either name, that one runs. Poisson,
#'   cloglog, Gamma and multinomial models have no exact latent data. By default these go without
#'   them too: ordinal models, a sampled negative binomial `size`, a logit or probit with a
#'   lasso-type penalty, and a logit with many columns and far more rows.
#' * `"da"` is plain data augmentation. A model that has a function of its own also takes that
#'   function's chains.
#'
#' @seealso [families], [priors], [convergence], [other_packages], and `vignette("damcmc")`.
#' @examples
#' bayes_glm(mpg ~ wt + hp, mtcars, seed = 1)
#' bayes_glm(case ~ spontaneous + induced, infert, binomial, seed = 1)
#' @importFrom stats gaussian
#' @export
bayes_glm <- function(formula, data, family = gaussian(), prior = NULL, prior_intercept = NULL,
                      prior_sigma = NULL, prior_cov = NULL, unpenalised = NULL, standardize = TRUE,
                      structure = NULL, subset, weights, na.action, offset, contrasts = NULL,
                      x = NULL, y = NULL, prior_only = FALSE, keep_effects = FALSE,
                      draws = 1000, warmup = 1000, thin = 1, chains = 4,
                      cores = getOption("mc.cores", 2), seed = NULL, init = NULL,
                      algorithm = "auto", engine = NULL, progress = interactive(), ...) {
  frame <- environment()
  family <- as_family(family)
  asked <- asked_priors(frame)
  mixed <- has_random_terms(frame, parent.frame())
  model <- equivalent_model(family, asked, mixed)
  plain <- asks_plain_prior(asked) && !mixed
  control <- sampler_control(frame, model, asked_in_words(family, asked, mixed), plain)
  algorithm <- check_algorithm(algorithm, c(model, "glm"))
  keep_effects <- check_flag(keep_effects, "keep_effects")
  warn_idle_arguments(frame, asked, mixed)
  tuned_only <- !mixed && !algorithm %in% c("auto", algorithms_of("glm"))
  dense <- tuned_only || !is.null(engine) || wants_estimate(asked$prior)
  takes <- if (dense) "fractional" else all_inputs
  design <- family_design(family, frame, match.call(), parent.frame(), takes)
  fit <- new_glm("glm", family, design, asked, algorithm, match.call(), if (mixed) "glmm")
  if (has_fractional_weights(design)) {
    check_takes_fractions(fit, control$engine, tuned_only)
  } else if (is.double(design$x)) {
    fit$settings$named_model <- model
  }
  if (asked$prior_only) {
    check_proper_prior(fit, asked)
  } else {
    responses <- pooled_responses(design)
    check_errors_remain(responses, fit$prior[["sigma"]])
    response_law(fit)$screen(responses)
  }
  sample_glm(fit, control, keep_effects)
}

# ADDA, and the chains that only a named model has, draw latent data for each copy of a row.
check_takes_fractions <- function(fit, engine, tuned_only) {
  algorithm <- fit$settings$algorithm
  runs_adda <- !is.null(engine) && !runs_default_chain(engine)
  if (runs_adda) adda_algorithm("glm", algorithm, fit_in_words(fit))
  if (tuned_only) {
    abort("`algorithm` ", quoted_text(algorithm), " needs `weights` that are whole. Use \"auto\".")
  }
}

warn_idle_arguments <- function(frame, asked, mixed) {
  idle <- function(names, reason) {
    given <- Filter(function(name) !is.null(frame[[name]]), names)
    if (length(given) > 0) warn(quoted(given), " has no use: ", reason, ".")
  }
  if (!mixed) idle("prior_cov", "`formula` has no random effects such as (1 | g)")
  if (!is_shrinkage(asked$prior)) idle("unpenalised", "`prior` is not a shrinkage prior")
}

#' @export
describe_model.damcmc_glm <- function(fit) {
  c(NextMethod(), strwrap(c(
    if (isTRUE(fit$settings$prior_only)) {
      "These are draws from the prior: the likelihood is left out."
    } else if (has_fractional_weights(fit$design)) {
      paste(
        "The weights are not whole numbers, so this is a pseudo-posterior: each row's likelihood",
        "is raised to its weight."
      )
    }
  )))
}
