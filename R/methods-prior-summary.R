#' @exportS3Method rstantools::prior_summary
prior_summary.damcmc_fit <- function(object, ...) {
  warn_unused(...)
  check_format(object)
  if (is.null(object$design)) abort("This chain's prior is in its own functions, not in the fit.")
  structure(as.list(prior_labels(object$prior)), class = "damcmc_prior_summary")
}

#' @export
print.damcmc_prior_summary <- function(x, ...) {
  warn_unused(...)
  print_fields(unclass(x))
  invisible(x)
}
