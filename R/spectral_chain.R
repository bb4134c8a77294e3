# What the spectral estimators need of a chain: a list of
#
# draws      the fit's draws in the coordinates of the densities, an array of draw by chain by
#            coordinate
# simulate   function(task, points, ...), with a point in each column and the tasks of the core's
#            spectrum module: "returns" (steps), "posterior" and "ratios" (log_posterior, repeats)
# samples, order   default sizes
# no_matrix  NULL, or why the random matrix is not available
# notes

most_spectral_dimensions <- 50

# The chains of a fit's model that the estimators cover.
spectral_algorithms <- function(fit) {
  switch(fit$model,
    logit = ,
    probit = c("da", "haar"),
    robit = c("da", "haar", "partial_haar"),
    lasso = ,
    enet = "da",
    custom = unique(c("da", fit$algorithm)),
    character()
  )
}

spectral_chain <- function(fit, algorithm, options) {
  check_spectral_fit(fit, algorithm)
  build <- switch(fit$family,
    custom = custom_spectral_chain,
    gaussian = lasso_spectral_chain,
    binary_spectral_chain
  )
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
  c(chain, ess = min(ess))
}

check_spectral_fit <- function(fit, algorithm) {
  covered <- spectral_algorithms(fit)
  if (length(covered) == 0) no_estimate("The estimators cover no chain of this model.")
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

binary_spectral_chain <- function(fit, algorithm, options) {
  spec <- model_spec(fit)
  spec$algorithm <- algorithm
  spec$rescales <- fit$family == "logit" && algorithm == "haar"
  counts <- if (fit$family != "logit") row_counts(fit$design)
  latent <- if (is.null(counts)) nrow(spec$x) else sum(counts)
  if (latent > 1e7) no_estimate("An iteration would draw over ten million latent values.")
  list(
    draws = working_draws(fit$draws, spec), simulate = compiled_simulation(spec, options),
    samples = min(max(round(1e8 / latent), 2000), 1e5), order = 1000,
    no_matrix = if (spec$rescales) "The random matrix needs a reversible chain, which this is not."
  )
}

lasso_spectral_chain <- function(fit, algorithm, options) {
  if (any(term_field(fit$settings$terms, "how") == "sampled")) {
    no_estimate("With a sampled penalty the chain is not a two-step DA chain. Fix the penalty.")
  }
  spec <- model_spec(fit)
  columns <- which(penalised_columns(fit$design))
  weights <- spec$weights %||% rep(1, nrow(spec$x))
  x <- sqrt(weights) * scale(spec$x, spec$center, spec$scale)[, columns, drop = FALSE]
  y <- sqrt(weights) * (spec$y - spec$intercept * stats::weighted.mean(spec$y, weights))
  penalty <- function(norm) {
    sum(vapply(spec$terms, function(term) term$value * (term$norm == norm), 0))
  }
  spec$posterior <- list(
    gram = crossprod(x), linear = crossprod(x, y),
    shape = spec$prior_sigma2$shape + (sum(weights) - spec$intercept) / 2,
    scale = spec$prior_sigma2$scale + sum(y^2) / 2,
    absolute = penalty("absolute"), ridge = penalty("square")
  )
  values <- c(working_draws(fit$draws, spec)[, , columns], log(fit$draws[, , "sigma2"]))
  list(
    draws = array(values, c(dim(fit$draws)[1:2], length(columns) + 1)),
    simulate = compiled_simulation(spec, options), samples = 1e5, order = 1000
  )
}

# The coefficients of the columns (x - center) / scale.
working_draws <- function(draws, spec) {
  size <- length(spec$scale)
  stacked <- matrix(draws[, , seq_len(size)], ncol = size)
  stacked[, 1] <- stacked[, 1] + stacked %*% spec$center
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
