# What each model supports.

metropolis_algorithms <- c("independence", "hamiltonian")

# A row for each named model, and "glm" for every other.
#
# by          the function that fits it
# algorithms  the chains that the user can ask for, beside "auto"
# adda        those whose every step conditions on all the latent data, the best first
# spectrum    the trace-class chains whose densities the core has, the plainest first
# plain       whether it has a normal or flat prior and no random effects
# mle         the `link` under which glmm_mle() maximises its likelihood
model_support <- list(
  logit = list(
    by = "pg_logit", algorithms = c("da", "haar", "calibrated", metropolis_algorithms),
    adda = "da", spectrum = c("da", "haar"), plain = TRUE
  ),
  probit = list(
    by = "bayes_probit", algorithms = c("da", "haar", "asis", "calibrated", metropolis_algorithms),
    adda = c("haar", "da"), spectrum = c("da", "haar"), plain = TRUE
  ),
  robit = list(
    by = "bayes_robit", algorithms = c("da", "partial_haar", "haar", metropolis_algorithms),
    adda = c("haar", "partial_haar", "da"), spectrum = c("da", "haar", "partial_haar"),
    plain = TRUE
  ),
  quantreg = list(
    by = "bayes_quantreg",
    algorithms = c("da", "haar", "haar2", "collapsed", metropolis_algorithms),
    adda = c("da", "haar", "haar2"), spectrum = "collapsed", plain = TRUE
  ),
  lasso = list(
    by = "bayes_lasso", algorithms = c("da", "collapsed", "coordinate", "iterative", "whitened"),
    adda = "da", spectrum = "da"
  ),
  enet = list(
    by = "bayes_enet", algorithms = c("da", "collapsed", "coordinate", "iterative", "whitened"),
    adda = "da", spectrum = "da"
  ),
  group_lasso = list(
    by = "bayes_group_lasso", algorithms = c("da", "collapsed", "coordinate", "iterative"),
    spectrum = "da"
  ),
  fused_lasso = list(by = "bayes_fused_lasso", algorithms = c("da", "collapsed"), spectrum = "da"),
  probit_glmm = list(
    by = "probit_glmm_pxda", algorithms = c("da", "haar", "centred", "noncentred", "asis"),
    mle = "probit"
  ),
  logit_glmm = list(
    by = "pg_logit_glmm", algorithms = c("da", "centred", "noncentred", "asis"), mle = "logit"
  ),
  # The random effects given beta and Lambda.
  logit_effects = list(algorithms = "da", spectrum = "da"),
  probit_effects = list(algorithms = c("da", "haar"), spectrum = c("da", "haar")),
  glm = list(algorithms = c("gibbs", "da", "collapsed", "hamiltonian"))
)

# The fit's row of the table. A fit of bayes_glm() has that of a named model if it is that model.
named_model <- function(fit) {
  if (holds_parameters(fit)) {
    return(paste0(fit$family, "_effects"))
  }
  fit$settings[["named_model"]] %||% fit$model
}

supported <- function(fit, what) model_support[[named_model(fit)]][[what]]

is_plain_model <- function(model) !is.null(model) && isTRUE(model_support[[model]]$plain)

# Whether the coefficients have data, and a normal or flat prior.
asks_plain_prior <- function(asked) {
  all(c(asked$prior$kind, asked$prior_intercept$kind) %in% c("normal", "flat")) && !asked$prior_only
}

# The named model that bayes_glm() is `asked` for, or "glm". The shrinkage models are never meant:
# they have priors of their own on the intercept and on sigma.
equivalent_model <- function(family, asked, mixed) {
  conjugate <- identical(asked$prior_sigma$kind, "inv_gamma")
  model <- if (family$name == "quantile" && conjugate) "quantreg" else family$name
  if (mixed) model <- paste0(model, "_glmm")
  if (asks_plain_prior(asked) && model %in% names(model_support)) model else "glm"
}

algorithms_of <- function(models) {
  unique(unlist(lapply(model_support[models], `[[`, "algorithms"), use.names = FALSE))
}

check_algorithm <- function(algorithm, models) {
  check_choice(algorithm, "algorithm", c("auto", algorithms_of(models)))
}

# The functions that fit the models which support `what`.
functions_with <- function(what) {
  rows <- Filter(function(row) !is.null(row[[what]]) && !is.null(row$by), model_support)
  paste0(vapply(rows, `[[`, "", "by"), "()", collapse = ", ")
}

# The chain that ADDA runs for the user's `algorithm`. `words` name the `model`.
adda_algorithm <- function(model, algorithm, words = named_in_words(model)) {
  allowed <- if (!is.null(model)) model_support[[model]]$adda
  if (is.null(allowed)) {
    abort(
      "`engine = adda()` cannot run ", words, ". It runs ", functions_with("adda"), "; and if ",
      "`data` is a function of the shard number, the default chain of any family under a normal ",
      "or flat prior, without random effects."
    )
  }
  if (identical(algorithm, "auto")) {
    return(allowed[1])
  }
  if (!(is.character(algorithm) && length(algorithm) == 1 && algorithm %in% allowed)) {
    abort(
      "`engine = adda()` cannot run `algorithm` ", describe(algorithm), " for ", words,
      ". The chains that stay exact with stale blocks are ", quoted_text(allowed), "."
    )
  }
  algorithm
}

spectrum_refusal <- function(fit) {
  if (fit$model != "glm") {
    return("A mixed model's chain is a two-step DA chain only given `beta` and `Lambda`.")
  }
  paste0(
    "The estimators do not cover ", fit_in_words(fit), ". They need the two-step DA chains of ",
    functions_with("spectrum"), ", or of a mixed model given `beta` and `Lambda`."
  )
}

named_in_words <- function(model) {
  if (is.null(model)) "this model" else paste("the", quoted(model), "model")
}

# A model of bayes_glm() in words: its family's `title`, the `kinds` of its priors, and whichever of
# the `features` hold.
model_in_words <- function(title, kinds, features) {
  kinds <- setdiff(kinds, c("normal", "flat", "inv_gamma"))
  parts <- c(paste0("prior_", kinds, "()", recycle0 = TRUE), names(which(features)))
  paste0(title, if (length(parts) > 0) " with ", paste(parts, collapse = " and "))
}

asked_in_words <- function(family, asked, mixed) {
  law <- family_law(family$name, family$settings)
  sigma <- if (family$name == "quantile") asked$prior_sigma$kind %||% "half_t"
  model_in_words(
    law$title, c(asked$prior$kind, asked$prior_intercept$kind, sigma),
    c("random effects" = mixed, "`prior_only`" = asked$prior_only)
  )
}

fit_in_words <- function(fit) {
  if (fit$model != "glm") {
    return(named_in_words(fit$model))
  }
  student <- any(vapply(fit$prior$coefficients[["mixtures"]], is_student_mixture, NA))
  sigma <- if (fit$family == "quantile") fit$prior$sigma$kind
  model_in_words(response_law(fit)$title, c(shrinkage_kind(fit), if (student) "student", sigma), c(
    "random effects" = !is.null(fit$design$random), "a sparse design" = is_sparse(fit$design$x),
    "a design of integers" = is_whole(fit$design$x),
    "weights that are not whole" = has_fractional_weights(fit$design),
    "`prior_only`" = isTRUE(fit$settings$prior_only)
  ))
}
