# Support for performance: R-squared, and the variances from which insight gives it the ICC.

performance_methods <- function() {
  borrowed <- c("r2", "r2_loo_posterior", "model_performance")
  list(
    damcmc_fit = c(rstanarm_methods("performance", borrowed), r2_posterior = performance_r2),
    damcmc_mle = list(r2 = function(model, ...) {
      getExportedValue("performance", "r2_nakagawa")(model, ...)
    })
  )
}

performance_r2 <- function(model, ...) {
  if (!is.null(response_law(model)$categories)) {
    return(NULL)
  }
  named <- function(values, name) stats::setNames(values, rep(name, length(values)))
  if (is.null(model$design$random)) {
    return(list(R2_Bayes = named(bayes_R2.damcmc_fit(model), "R2")))
  }
  list(
    R2_Bayes = named(bayes_R2.damcmc_fit(model), "Conditional R2"),
    R2_Bayes_marginal = named(bayes_R2.damcmc_fit(model, re.form = NA), "Marginal R2")
  )
}

# The parts of the variance on the scale of the linear predictor, under insight's names.
insight_variances <- function(x, component = "all", ...) {
  check_mixed(x, "get_variance()")
  design <- x$design
  law <- response_law(x)
  if (!is.null(law$predictors)) abort("The variance has no such parts with several categories.")
  covariances <- unclass(VarCorr(x))
  variances <- unlist(lapply(covariances, diag))
  intercept <- unlist(lapply(covariances, rownames)) == "(Intercept)"
  groups <- rep(term_groups(design$random), vapply(covariances, nrow, 0))
  predictor <- design_times(design$x, fixef(x))
  residual <- latent_variance(x, law)
  parts <- Filter(length, list(
    var.fixed = stats::var(predictor[loo_units(design, most_spelt_out)]),
    var.random = sum(effect_variances(x)), var.residual = residual, var.distribution = residual,
    var.dispersion = 0, var.intercept = stats::setNames(variances, groups)[intercept],
    var.slope = variances[!intercept],
    cor.slope_intercept = unlist(lapply(covariances, function(values) {
      if (rownames(values)[1] == "(Intercept)") unname(attr(values, "correlation")[-1, 1])
    }))
  ))
  wanted <- if (component == "rho01") "cor.slope_intercept" else paste0("var.", component)
  if (component == "all") parts else parts[intersect(wanted, names(parts))]
}

# The variance of a response about its linear predictor, on that one's scale. A link that is a
# quantile function has that of its law, and the log link that of a log-normal law with the
# response's mean and variance.
latent_variance <- function(fit, law) {
  design <- fit$design
  parameters <- lapply(family_draws(fit), mean)
  if (law$response == "binomial" || !is.null(law$thresholds)) {
    moment <- function(power) {
      stats::integrate(function(eta) eta^power * latent_density(law, eta), -Inf, Inf)$value
    }
    if (isTRUE(parameters$df <= 2)) Inf else (moment(2) - moment(1)^2) / mean(design$trials %||% 1)
  } else if (is.null(law$variance)) {
    abort("The variance has no such parts in ", law$title, ".")
  } else if (is_linear(law)) {
    law$variance(0, parameters)
  } else {
    mean <- stats::weighted.mean(design$y, design$weights %||% rep(1, length(design$y)))
    log1p(law$variance(mean, parameters) / mean^2)
  }
}

# The links of stats never give a density below the machine's epsilon.
latent_density <- function(law, eta) {
  density <- law$link$mu.eta(eta)
  replace(density, density == .Machine$double.eps, 0)
}
