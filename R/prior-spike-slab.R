#' Spike-and-slab prior
#'
#' A shrinkage prior for [bayes_glm()] that selects variables. Each `b[j]` is exactly 0, or with
#' probability `inclusion` it is normal with mean 0 and standard deviation `sd`. `summary()` of the
#' fit gives each coefficient's posterior probability of being included.
#'
#' @param inclusion A number between 0 and 1, [prior_beta()], or `NULL` for the beta prior with
#'   `a = 1` that expects 10 columns to be included, or half of them if there are fewer than 20.
#' @param sd A number above 0, [prior_half_t()], or `NULL` for a half-t prior with 3 degrees of
#'   freedom, whose scale is the size of an effect that stands out of the noise: 1 for a normal
#'   response, and 2 under the logit.
#' @inheritSection penalty_priors What is shrunk
#' @return A list of class `damcmc_prior`. A fit has the columns `inclusion` and `slab_sd` if those
#'   are sampled.
#' @family shrinkage priors
#' @examples
#' set.seed(1)
#' x <- matrix(rnorm(60 * 100), 60)
#' y <- 2 * x[, 1] - 2 * x[, 2] + rnorm(60)
#' bayes_glm(x = x, y = y, prior = prior_spike_slab(), seed = 1)
#' @export
prior_spike_slab <- function(inclusion = NULL, sd = NULL) {
  if (inherits(inclusion, "damcmc_prior")) {
    check_prior(inclusion, "inclusion", "beta")
  } else if (!is.null(inclusion)) {
    if (!(is_number(inclusion) && inclusion > 0 && inclusion < 1)) {
      refuse("inclusion", "a number between 0 and 1, prior_beta() or NULL", inclusion)
    }
    inclusion <- as.double(inclusion)
  }
  new_prior("spike_slab", inclusion = inclusion, sd = check_parameter(sd, "sd", "half_t"))
}

resolve_spike_slab <- function(prior, shrunk, design) {
  inclusion <- prior_beta(1, length(shrunk$columns) / shrunk$signals - 1)
  sd <- prior_half_t(3, shrunk$effect / sqrt(mean(shrunk$variances)))
  parameters <- list(
    inclusion = resolve_hyperparameter(prior$inclusion, inclusion),
    sd = resolve_hyperparameter(prior$sd, sd)
  )
  resolved_mixture("spike_slab", "spike-and-slab", parameters, c("inclusion", "slab_sd"))
}
