# What the spectral estimators need of a chain: a list of
#
# draws      the fit's draws in the coordinates of the densities, an array of draw by chain by
#            coordinate
# simulate   function(task, points, ...), with a point in each column and the tasks of the core's
#            spectrum module: "returns" (steps), "posterior" and "ratios" (log_posterior, repeats,
#            lower)
# samples, order   default sizes
# irreversible     TRUE if the random matrix is not symmetric
# no_matrix  NULL, or why the random matrix is not available
# notes

most_spectral_dimensions <- 50

# The chains of a fit's model that the estimators cover, the plainest first.
spectral_algorithms <- function(fit) {
  if (fit$model == "custom") unique(c("da", fit$algorithm)) else supported(fit, "spectrum")
}

spectral_chain <- function(fit, algorithm, options) {
  check_spectral_fit(fit, algorithm)
  build <- if (fit$model == "custom") custom_spectral_chain else compiled_spectral_chain
  chain <- build(fit, algorithm, options)
  ess <- mean_errors(chain$draws, options$cores)[, "ess"]
  if (!isTRUE(all(ess >= 100))) {
    no_estimate(
      "The fit does not pin the posterior down: every parameter must vary and have an effective ",
      "sample size of 100. Try extend(fit, ess = 1000)."
    )
  }
  fit$algorithm <- algorithm
  fit[["engine"]] <- NULL
  if (!isTRUE(ergodicity(fit)$trace_class)) {
    chain$notes <- c(chain$notes, "The chain is presumed trace class, which is unproven here.")
  }
  chain
}

check_spectral_fit <- function(fit, algorithm) {
  covered <- spectral_algorithms(fit)
  if (length(covered) == 0) no_estimate(spectrum_refusal(fit))
  if (samples_penalty(fit)) {
    no_estimate("With a sampled penalty the chain is not a two-step DA chain. Fix the penalty.")
  }
  if (!algorithm %in% covered) {
    no_estimate(
      "The estimators need a trace-class DA or sandwich chain, and \"", algorithm, "\" is not one ",
      "for this model. Set `algorithm` to ", paste0("\"", covered, "\"", collapse = " or "), "."
    )
  }
  if (in_shards(fit)) {
    no_estimate("The estimators need all rows in this process, and the fit's data are in shards.")
  }
  if (length(fit$variables) > most_spectral_dimensions) {
    no_estimate(
      "The parameter has ", length(fit$variables), " dimensions; beyond ", most_spectral_dimensions,
      " neither estimator can be trusted."
    )
  }
}

compiled_spectral_chain <- function(fit, algorithm, options) {
  spec <- model_spec(fit)
  spec$algorithm <- algorithm
  spec$rescales <- named_model(fit) == "logit" && algorithm == "haar"
  counts <- if (fit$family %in% c("probit", "robit")) row_counts(fit$design)
  latent <- if (fit$family == "gaussian") ncol(spec$x) else sum(counts %||% nrow(spec$x))
  if (latent > 1e7) no_estimate("An iteration would draw over ten million latent values.")
  in_turn <- fit$settings$algorithm == "auto" && length(fit$design$random) > 1
  list(
    draws = spectral_draws(fit, spec), simulate = compiled_simulation(spec, options),
    samples = min(max(round(1e8 / latent), 2000), 1e5), order = 1000, irreversible = spec$rescales,
    notes = if (in_turn) "This chain draws all effects at once; \"auto\" may draw them in turn."
  )
}

# The draws as points of the core's `Densities`.
spectral_draws <- function(fit, spec) {
  if (length(spec$lambda) > 0) {
    return(fit$draws)
  }
  draws <- working_draws(fit$draws, spec, fit$settings[["shift"]] %||% 0)
  if (fit$family != "gaussian") {
    return(draws)
  }
  columns <- which(penalised_columns(fit$design))
  values <- c(draws[, , columns], log(fit$draws[, , "sigma2"]))
  array(values, c(dim(draws)[1:2], length(columns) + 1))
}

# The coefficients of the columns (x - center) / scale.
working_draws <- function(draws, spec, shift) {
  size <- length(spec$scale)
  stacked <- matrix(draws[, , seq_len(size)], ncol = size)
  stacked[, 1] <- stacked[, 1] + stacked %*% spec$center - shift
  array(stacked * rep(spec$scale, each = nrow(stacked)), c(dim(draws)[1:2], size))
}

compiled_simulation <- function(spec, options) {
  function(task, points, ...) {
    request <- list(spec = spec, task = task, points = points, seed = check_seed(NULL), ...)
    with_progress(options$progress, function(show) {
      checked(.Call(wrap__simulate_spectrum, c(request, cores = options$cores, progress = show)))
    })
  }
}
