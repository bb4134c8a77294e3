# What each model supports.

metropolis_algorithms <- c("independence", "hamiltonian")

# A row for each named model, and "glm" for every other.
#
# algorithms  the chains that the user can ask for, beside "auto"
# adda        those whose every step conditions on all the latent data, the best first
# spectrum    the trace-class chains whose densities the core has, the plainest first
# mle         whether glmm_mle() maximises its likelihood
model_support <- list(
  logit = list(
    algorithms = c("da", "haar", "calibrated", metropolis_algorithms),
    adda = "da", spectrum = c("da", "haar")
  ),
  probit = list(
    algorithms = c("da", "haar", "asis", "calibrated", metropolis_algorithms),
    adda = c("haar", "da"), spectrum = c("da", "haar")
  ),
  robit = list(
    algorithms = c("da", "partial_haar", "haar", metropolis_algorithms),
    adda = c("haar", "partial_haar", "da"), spectrum = c("da", "haar", "partial_haar")
  ),
  quantreg = list(
    algorithms = c("da", "haar", "haar2", "collapsed", metropolis_algorithms),
    adda = c("da", "haar", "haar2"), spectrum = "collapsed"
  ),
  lasso = list(
    algorithms = c("da", "collapsed", "coordinate", "whitened"), adda = "da", spectrum = "da"
  ),
  enet = list(
    algorithms = c("da", "collapsed", "coordinate", "whitened"), adda = "da", spectrum = "da"
  ),
  group_lasso = list(algorithms = c("da", "collapsed", "coordinate"), spectrum = "da"),
  fused_lasso = list(algorithms = c("da", "collapsed"), spectrum = "da"),
  logit_glmm = list(algorithms = c("da", "centred", "noncentred", "asis"), mle = TRUE),
  probit_glmm = list(algorithms = c("da", "haar", "centred", "noncentred", "asis"), mle = TRUE),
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

# The named model that bayes_glm() is `asked` for, or "glm". The shrinkage models are never meant:
# they have priors of their own on the intercept and on sigma.
equivalent_model <- function(family, asked, mixed) {
  normal <- all(c(asked$prior$kind, asked$prior_intercept$kind) %in% c("normal", "flat"))
  conjugate <- identical(asked$prior_sigma$kind, "inv_gamma")
  model <- if (family$name == "quantile" && conjugate) "quantreg" else family$name
  if (mixed) model <- paste0(model, "_glmm")
  if (normal && !asked$prior_only && model %in% names(model_support)) model else "glm"
}

check_algorithm <- function(algorithm, models) {
  algorithms <- unlist(lapply(model_support[models], `[[`, "algorithms"), use.names = FALSE)
  check_choice(algorithm, "algorithm", unique(c("auto", algorithms)))
}

# A fit's model in words, for a refusal.
model_in_words <- function(fit) {
  student <- any(vapply(fit$prior$coefficients[["mixtures"]], is_student_mixture, NA))
  kinds <- c(shrinkage_kind(fit), if (student) "student")
  parts <- c(
    paste0("prior_", kinds, "()", recycle0 = TRUE),
    if (!is.null(fit$design$random)) "random effects",
    if (is_sparse(fit$design$x)) "a sparse design",
    if (has_fractional_weights(fit$design)) "weights that are not whole",
    if (isTRUE(fit$settings$prior_only)) "`prior_only`"
  )
  paste0(response_law(fit)$title, if (length(parts) > 0) " with ", paste(parts, collapse = " and "))
}
