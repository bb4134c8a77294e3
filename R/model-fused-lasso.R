#' Bayesian fused lasso
#'
#' Linear regression for columns that have an order, such as wavelengths, with a prior that draws
#' each coefficient towards zero and towards its neighbours. With `b = beta / sigma`, in the order
#' of the columns, it is proportional to
#' `exp(-lambda1 * sum(abs(b)) - lambda2 * sum(abs(diff(b))))`. If the columns share their units,
#' `standardize = FALSE` ties the coefficients as reported. [shrinkage] describes the model and its
#' chains.
#'
#' @param lambda1,lambda2 The penalties on sizes and on differences: each a number, [prior_gamma()],
#'   or `NULL` for a weak hyperprior. `lambda2` may be 0.
#' @param algorithm `"auto"`, `"da"` or `"collapsed"`; see Algorithms in [shrinkage].
#' @inheritParams model_arguments
#' @inheritParams sampler_arguments
#' @inheritParams shrinkage
#' @inherit shrinkage return
#' @inheritSection shrinkage Penalties
#' @family shrinkage models
#' @examples
#' set.seed(1)
#' x <- matrix(rnorm(40 * 30), 40)
#' y <- drop(x %*% rep(c(0, 1, 0), each = 10)) + rnorm(40)
#' round(coef(bayes_fused_lasso(x = x, y = y, seed = 1)), 1)
#' @export
bayes_fused_lasso <- function(formula, data, lambda1 = NULL, lambda2 = NULL, standardize = TRUE,
                              prior_sigma2 = prior_inv_gamma(0, 0), subset, weights, na.action,
                              offset, x = NULL, y = NULL, draws = 1000, warmup = 1000, thin = 1,
                              chains = 4, cores = getOption("mc.cores", 2), seed = NULL,
                              init = NULL, algorithm = "auto", engine = NULL,
                              progress = interactive(), contrasts = NULL, ...) {
  fit_shrinkage(prior_fused_lasso(lambda1, lambda2), environment(), match.call(), parent.frame())
}
