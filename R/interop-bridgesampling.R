#' @rdname marginal_likelihood
#' @exportS3Method bridgesampling::bridge_sampler
bridge_sampler.damcmc_fit <- function(samples, repetitions = 1, silent = TRUE, ...) {
  warn_unused(...)
  repetitions <- check_count(repetitions, "repetitions")
  results <- estimate_evidence(samples, "bridge_sampler", repetitions)
  gather <- function(name) vapply(results, `[[`, 0, name)
  bridge <- list(logml = gather("log"), niter = gather("iterations"), method = "normal")
  if (repetitions > 1) {
    return(structure(c(bridge, repetitions = repetitions), class = "bridge_list"))
  }
  densities <- c(results[[1]]$posterior, results[[1]]$proposed)
  structure(c(bridge, stats::setNames(densities, c("q11", "q12", "q21", "q22"))), class = "bridge")
}
