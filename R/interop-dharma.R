# Support for DHARMa, whose residuals place each response among its simulations.

dharma_methods <- function() {
  list(damcmc_fit = list(
    getObservedResponse = function(object, ...) observed_values(object),
    getSimulations = dharma_simulations, getFitted = dharma_fitted,
    getResiduals = function(object, ...) {
      if (is.null(response_law(object)$categories)) {
        return(unname(stats::residuals(without_padding(object))))
      }
      observed_values(object) - dharma_fitted(object, re.form = NULL)
    },
    getFamily = function(object, ...) {
      # Its name for any response whose ties need breaking.
      counted <- list(family = "integer-valued")
      if (is.null(response_law(object)$categories)) stats::family(object) else counted
    }
  ))
}

dharma_simulations <- function(object, nsim = 1, type = "normal", ...) {
  if (identical(type, "refit")) {
    return(stats::simulate(object, nsim, ...))
  }
  t(simulate_values(object, nsim, ...)$values)
}

# Residuals are plotted against predictions without the random effects. A category counts as its
# number.
dharma_fitted <- function(object, ..., re.form = NA) {
  fitted <- stats::predict(without_padding(object), type = "response", re.form = re.form)
  as.vector(if (is.matrix(fitted)) fitted %*% seq_len(ncol(fitted)) else fitted)
}
