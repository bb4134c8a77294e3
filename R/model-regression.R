# What binary and quantile regression share.

metropolis_algorithms <- c("independence", "hamiltonian")

# The coefficients' prior; a flat one only where the posterior is proper.
regression_prior <- function(prior, design, family, df = NULL, ...) {
  prior <- coefficient_prior(prior, design, ...)
  check <- if (is.null(design$shards)) check_propriety else check_sharded_propriety
  if (prior$flat) check(design, family, list(df = df))
  prior
}

regression_spec <- function(fit, kind) {
  c(
    list(kind = kind, family = fit$family, prior = fit$prior$coefficients),
    fit$design[c("x", "y", "trials", "weights", "offset", "center", "scale")],
    fit$settings
  )
}

# Fits a binary regression; `frame`, `call` and `env` are those of the fitting function.
fit_binary <- function(family, title, algorithms, frame, call, env, df = NULL) {
  control <- sampler_control(frame, family)
  algorithms <- c("auto", "da", algorithms, metropolis_algorithms)
  settings <- list(algorithm = check_choice(frame$algorithm, "algorithm", algorithms))
  settings$df <- df
  design <- build_design(frame, call, env, "binomial")
  prior <- list(coefficients = regression_prior(frame$prior, design, family, df))
  fit <- new_fit(family, family, title, call, design, prior, settings, parents = "binary")
  sample_fit(fit, control)
}

#' @export
model_spec.damcmc_binary <- function(fit) regression_spec(fit, "binary")
