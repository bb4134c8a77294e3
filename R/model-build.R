# From a fitting function's arguments to a fit. Every model is built here.

# The arguments that set the prior, from the `frame` of a fitting function, which may lack some.
# Those in `...` take their place.
asked_priors <- function(frame, ...) {
  names <- c("prior", "prior_intercept", "prior_sigma", "prior_cov", "unpenalised")
  asked <- mget(names, frame, ifnotfound = list(NULL))
  asked <- c(asked, mget(c("standardize", "prior_only"), frame, ifnotfound = list(TRUE, FALSE)))
  asked[names(list(...))] <- list(...)
  plain <- c("normal", "student", "flat")
  kinds <- list(
    prior = c(plain, names(shrinkage_table())), prior_intercept = plain,
    prior_sigma = c("half_t", "inv_gamma")
  )
  for (name in names(kinds)) {
    if (!is.null(asked[[name]])) check_prior(asked[[name]], name, kinds[[name]])
  }
  for (name in c("standardize", "prior_only")) asked[[name]] <- check_flag(asked[[name]], name)
  asked
}

# The prior of a named model, whose chains need it to be normal.
asked_normal_prior <- function(frame) {
  prior <- frame$prior
  if (inherits(prior, "damcmc_prior") && (is_shrinkage(prior) || prior$kind == "student")) {
    abort(
      "`prior` must be made by prior_normal() or prior_flat() here. bayes_glm() takes prior_",
      prior$kind, "() with any family."
    )
  }
  if (!is.null(prior)) check_prior(prior, "prior", c("normal", "flat"))
  asked_priors(frame)
}

# The design, with the response as the family reads it. `frame`, `call` and `env` are those of the
# fitting function, and `takes` is as in build_design().
family_design <- function(family, frame, call, env, takes, build = model_design) {
  law <- family_law(family$name, family$settings)
  build(frame, call, env, law$response, takes = takes, drop_intercept = !is.null(law$thresholds))
}

# A fit that has no draws yet. `model` and `parents` are as in new_fit(), and `own` names the
# columns of the family's parameters if they do not go by their usual names.
new_glm <- function(model, family, design, asked, algorithm, call, parents = NULL, own = NULL) {
  settings <- c(list(algorithm = algorithm), family$settings)
  law <- family_law(family$name, settings, design$coding)
  if (has_dense_system(model, family, design, asked)) check_dense_system(design)
  location <- default_location(law, design)
  composed <- compose_prior(asked, design, law, location)
  settings <- c(settings, composed$settings)
  # Chains that scale the intercept do so about the response's level.
  if (is_linear(law)) settings$shift <- if (design$intercept) location$center else 0
  if (asked$prior_only) settings$prior_only <- TRUE
  mixed <- !is.null(design$random)
  priors <- c(
    composed$priors, family_priors(law, location, asked$prior_sigma), composed$hyperpriors,
    if (mixed) list(covariance = covariance_priors(asked$prior_cov, design, location$scale))
  )
  title <- paste0("Bayesian ", law$title, if (mixed) ", with random effects")
  fit <- new_fit(model, family$name, title, call, design, priors, settings, parents = parents)
  own <- c(own %||% family_variables(law), composed$hyperparameters)
  fit$variables <- variable_names(fit, law, own)
  check_flat_parts(fit, asked, law)
  fit
}

# Runs the chains of new_glm()'s fit.
sample_glm <- function(fit, control, keep_effects = FALSE) {
  law <- response_law(fit)
  if (!is.null(fit$design$random)) {
    check_mixed_memory(fit$design, control$chains * count_predictors(law))
    fit$extra_layout <- effect_layout(all_terms(fit, law), control, keep_effects)
  }
  if (!is.null(fit$settings[["terms"]])) fit <- describe_penalties(estimate_penalties(fit, control))
  fit <- sample_fit(fit, control, required = count_coefficients(fit$design, law))
  check_priors(fit, law, control$cores)
}

# Sharded data, and binary and quantile regressions under a normal prior, have one at any width.
has_dense_system <- function(model, family, design, asked) {
  if (model == "glm") model <- equivalent_model(family, asked, !is.null(design$random))
  !is.null(design$shards) || is_plain_model(model) && !is_sparse(design$x)
}

check_dense_system <- function(design) {
  size <- ncol(design$x)
  check_memory(
    size^2, paste("A dense system of", size, "by", size, "coefficients"),
    "Use fewer columns, a shrinkage prior in bayes_glm(), or bayes_lasso()"
  )
}
