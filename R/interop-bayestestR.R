# Support for bayestestR.

bayestestr_methods <- function() {
  borrowed <- c(
    "bci", "ci", "describe_posterior", "describe_prior", "equivalence_test", "estimate_density",
    "eti", "hdi", "map_estimate", "p_direction", "p_map", "p_rope", "p_significance",
    "point_estimate", "rope", "spi"
  )
  # Whichever package's mcse() is in front, the answer is the same.
  errors <- list(mcse = function(model, ...) mcse(model, ...))
  list(
    damcmc_fit = c(rstanarm_methods("bayestestR", borrowed), errors, list(
      diagnostic_posterior = bayestestr_diagnostics,
      effective_sample = function(model, ...) {
        bayestestr_diagnostics(model, c("ESS_bulk", "ESS_tail"), ...)
      }
    )),
    damcmc_mle = errors, damcmc_quantiles = errors
  )
}

bayestestr_diagnostics <- function(posterior, diagnostic = "all", effects = "fixed",
                                   component = "location", parameters = NULL, ...) {
  names <- insight_names(posterior, effects, component, TRUE, parameters)
  draws <- as.array(posterior, names, effects = !all(names %in% posterior$variables))
  table <- draw_summary(draws)
  columns <- data.frame(
    Rhat = table[, "rhat"], ESS_tail = round(table[, "ess_tail"]),
    ESS_bulk = round(table[, "ess_bulk"]), MCSE = table[, "mcse"]
  )
  wanted <- if ("all" %in% diagnostic) names(columns) else sub("^ESS$", "ESS_tail", diagnostic)
  data.frame(Parameter = names, columns[names(columns) %in% wanted], row.names = NULL)
}
