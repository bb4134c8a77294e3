# The draws in posterior's formats.

#' @rdname draws
#' @exportS3Method posterior::as_draws
as_draws.damcmc_fit <- function(x, variables = NULL, ...) {
  draws <- as.array(x, variables, ...)
  # A predictor may be called `sigma`, and posterior allows no name twice.
  dimnames(draws)[[3]] <- make.unique(dimnames(draws)[[3]])
  posterior::as_draws_array(draws)
}

# posterior's own conversions call as_draws() without their arguments.
posterior_methods <- function() {
  formats <- paste0("as_draws_", c("array", "df", "list", "matrix", "rvars"))
  converters <- lapply(stats::setNames(nm = formats), function(format) {
    function(x, ...) getExportedValue("posterior", format)(as_draws.damcmc_fit(x, ...))
  })
  # Its diagnostics would take the variables for chains.
  diagnostics <- lapply(stats::setNames(nm = c("rhat", "ess_bulk", "ess_tail")), function(name) {
    function(x, ...) named_statistic(x, name, ...)
  })
  list(
    damcmc_fit = c(converters, diagnostics),
    damcmc_quantiles = c(converters, as_draws = as_draws.damcmc_fit)
  )
}
