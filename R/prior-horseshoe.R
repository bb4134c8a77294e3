#' Horseshoe prior
#'
#' A shrinkage prior for [bayes_glm()] that pulls most coefficients very close to zero and leaves
#' the large ones almost alone. It suits a few signals among many columns. Each `b[j]` is normal
#' with mean 0 and variance `v[j]`, where `1 / v[j] = 1 / (tau * l[j])^2 + 1 / slab^2` and `l[j]`
#' is standard half-Cauchy. This is the regularised horseshoe of Piironen and Vehtari (2017).
#' Where many columns matter a little, [prior_lasso()] predicts better; `vignette("shrinkage")`
#' measures both cases.
#'
#' @param tau The global scale: a number above 0, [prior_half_t()], or `NULL` for a half-Cauchy
#'   prior with scale `k / (p - k) * s / sqrt(n)`. There are `n` observations and `p` columns, of
#'   which `k`, the smaller of 10 and `p / 2`, are expected to matter. `1 / s^2` is the information
#'   in one observation: `s` is 1 for a normal response, and 2 for a balanced one under the logit.
#' @param slab The scale of the largest coefficients: a number above 0, or `Inf` for the plain
#'   horseshoe. The default is `Inf` for a continuous response. Other data can leave a coefficient
#'   without a bound, as separated binary responses do, so it is 2.5 for a family without `sigma`
#'   and 10 for censored responses.
#' @inheritSection penalty_priors What is shrunk
#' @return A list of class `damcmc_prior`. A fit has the column `tau` if that is sampled.
#' @references
#' Piironen, J. and Vehtari, A. (2017). Sparsity information and regularization in the horseshoe and
#' other shrinkage priors. *Electronic Journal of Statistics*, 11, 5018-5051.
#' @family shrinkage priors
#' @examples
#' set.seed(1)
#' x <- matrix(rnorm(60 * 100), 60)
#' y <- 2 * x[, 1] - 2 * x[, 2] + rnorm(60)
#' bayes_glm(x = x, y = y, prior = prior_horseshoe(), seed = 1)
#' @export
prior_horseshoe <- function(tau = NULL, slab = NULL) {
  if (!is.null(slab)) slab <- check_positive_or_infinite(slab, "slab")
  new_prior("horseshoe", tau = check_parameter(tau, "tau", "half_t"), slab = slab)
}

# On the scale of a link, and of sigma, where a precise fit has larger coefficients.
default_slabs <- c(link = 2.5, censored = 10)

resolve_horseshoe <- function(prior, shrunk, design) {
  spread <- sqrt(mean(shrunk$variances))
  odds <- shrunk$signals / (length(shrunk$columns) - shrunk$signals)
  tau <- prior_half_t(1, odds * shrunk$noise / sqrt(shrunk$rows) / spread)
  slab <- if (!shrunk$relative) {
    default_slabs[["link"]]
  } else if (!is.null(design[["upper"]])) {
    default_slabs[["censored"]]
  } else {
    Inf
  }
  # One slab must leave room for the column in the smallest units.
  slab <- prior$slab %||% (slab / sqrt(min(shrunk$variances)))
  resolved_mixture("horseshoe", "horseshoe", list(
    tau = resolve_hyperparameter(prior$tau, tau), slab = resolve_hyperparameter(slab)
  ))
}
