# The spectral simulations for da_chain(), whose steps are R functions.

custom_spectral_chain <- function(fit, algorithm, options) {
  steps <- self_contained(fit$settings$steps)
  if (algorithm == "da") steps$sandwich <- NULL
  if (any(vapply(Filter(Negate(is.null), steps), takes_two, NA))) {
    no_estimate("The estimators need steps that each depend only on the step before.")
  }
  if (is.null(options$log_conditional)) {
    no_estimate("The estimators need `log_conditional`, the log density of `draw_param`.")
  }
  list(
    draws = fit$draws, simulate = custom_simulation(steps, fit$variables, options),
    samples = 1e4, order = 300,
    no_matrix = if (is.null(options$log_target)) "The eigenvalues need `log_target`.",
    notes = if (has_own_sandwich(steps)) {
      "The sandwich is presumed reversible, with no negative eigenvalue."
    }
  )
}

custom_simulation <- function(steps, variables, options) {
  conditional <- check_function(options$log_conditional, "log_conditional")
  target <- check_function(options$log_target %||% function(param) 0, "log_target")
  log_conditional <- function(param, latent) {
    returned_log_density(conditional(param, latent), "log_conditional")
  }
  log_target <- function(param) returned_log_density(target(param), "log_target")
  draw_latent <- latent_step(steps)
  draw_param <- param_step(steps)
  returns <- function(start, steps) {
    param <- start
    densities <- rep(-Inf, steps)
    for (step in seq_len(if (log_target(start) > -Inf) steps else 0)) {
      latent <- draw_latent(param)
      densities[step] <- log_conditional(start, latent)
      param <- draw_param(latent, param)
    }
    densities
  }
  ratios <- function(index, points, log_posterior, repeats, lower) {
    later <- !lower | seq_along(points) > index
    total <- 0
    for (latent in replicate(repeats, draw_latent(points[[index]]), simplify = FALSE)) {
      total <- total + exp(vapply(points[later], log_conditional, 0, latent) - log_posterior[later])
    }
    c(numeric(sum(!later)), total / repeats)
  }
  function(task, points, ...) {
    points <- lapply(split(points, col(points)), stats::setNames, variables)
    unlist(switch(task,
      returns = lapply(points, returns, ...),
      posterior = lapply(points, log_target),
      ratios = lapply(seq_along(points), ratios, points, ...)
    ), use.names = FALSE)
  }
}
