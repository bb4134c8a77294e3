#' Bayesian lasso
#'
#' Linear regression with independent Laplace priors on the coefficients (Park and Casella 2008).
#' With `b = beta / sigma` the prior is proportional to `exp(-lambda * sum(abs(b)))`, so given
#' `sigma` the posterior mode is the lasso estimate with penalty `2 * lambda * sigma`. There may be
#' many more columns than rows. [shrinkage] describes the model and its chains.
#'
#' @param lambda The penalty: a number above 0, [prior_gamma()] for `lambda^2`, `"eb"`, or `NULL`
#'   for a weak hyperprior.
#' @inheritParams model_arguments
#' @inheritParams sampler_arguments
#' @inheritParams shrinkage
#' @inherit shrinkage return
#' @inheritSection shrinkage Penalties
#' @family shrinkage models
#' @examples
#' fit <- bayes_lasso(mpg ~ ., mtcars, seed = 1)
#' fit
#'
#' # The penalty that maximises the marginal likelihood
#' bayes_lasso(mpg ~ ., mtcars, lambda = "eb", seed = 1)$lambda
#' @export
bayes_lasso <- function(formula, data, lambda = NULL, standardize = TRUE,
                        prior_sigma2 = prior_inv_gamma(0, 0), subset, weights, na.action, offset,
                        x = NULL, y = NULL, draws = 1000, warmup = 1000, thin = 1, chains = 4,
                        cores = getOption("mc.cores", 2), seed = NULL, init = NULL,
                        algorithm = "auto", engine = NULL, progress = interactive(),
                        contrasts = NULL, ...) {
  fit_shrinkage(prior_lasso(lambda), environment(), match.call(), parent.frame())
}
