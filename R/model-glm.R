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
                      algorithm = "auto", engine = NULL, progress = interactive()) {
  fit_glm(as_family(family), environment(), match.call(), parent.frame())
}

# `frame`, `call` and `env` are those of the fitting function.
fit_glm <- function(family, frame, call, env) {
  control <- sampler_control(frame, "glm")
  settings <- c(family$settings, list(
    algorithm = frame$algorithm, prior_only = check_flag(frame$prior_only, "prior_only")
  ))
  design <- family_design(family, frame, call, env)
  law <- family_law(family$name, settings, design$coding)
  location <- law$location(design)
  coefficients <- coefficient_prior(frame$prior, design, location$center, location$scale)
  if (coefficients$flat) check_propriety(design, family$name, settings)
  prior <- c(list(coefficients = coefficients), family_priors(law, location, frame$prior_sigma))
  mixed <- !is.null(design$random)
  if (mixed) prior$covariance <- covariance_priors(frame$prior_cov, design$random)
  fit <- new_fit(
    "glm", family$name, paste0("Bayesian ", law$title, if (mixed) ", with random effects"), call,
    design, prior, settings,
    parents = if (mixed) "glmm"
  )
  fit$variables <- variable_names(fit, law)
  if (mixed) {
    keep_effects <- check_flag(frame$keep_effects, "keep_effects")
    fit$extra_layout <- effect_layout(all_terms(fit, law), control, keep_effects)
  }
  sample_fit(fit, control, required = count_coefficients(design, law))
}

# The design, with the response as the family reads it.
family_design <- function(family, frame, call, env) {
  response <- family_law(family$name, family$settings)$response
  design <- if (has_random_terms(frame, env)) {
    mixed_design(frame, call, env, frame$structure, response)
  } else {
    build_design(frame, call, env, response)
  }
  law <- family_law(family$name, family$settings, design$coding)
  if (is.null(law$thresholds)) design else without_intercept(design)
}

has_random_terms <- function(frame, env) {
  formula <- given_argument(frame, "formula")
  !is.null(formula) && has_bar(as_model_formula(formula, env)[[3]])
}

# Thresholds take the intercept's place. The other columns stay centred and keep their contrasts.
without_intercept <- function(design) {
  if (!design$intercept) {
    abort("`formula` must keep its intercept, whose place this `family`'s thresholds take.")
  }
  design$x <- design$x[, -1, drop = FALSE]
  for (name in c("center", "scale", "constant", "assign")) design[[name]] <- design[[name]][-1]
  design[c("intercept", "thresholds")] <- list(FALSE, TRUE)
  design
}
