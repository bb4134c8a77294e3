#' Bayesian elastic net
#'
#' Linear regression with a prior between the lasso's and the ridge's, which shares an effect out
#' among correlated columns. With `b = beta / sigma` it is proportional to
#' `exp(-lambda1 * sum(abs(b)) - lambda2 * sum(b^2) / 2)`. [shrinkage] describes the model and its
#' chains.
#'
#' @param lambda1,lambda2 The lasso and the ridge penalty: each a number, [prior_gamma()], `"eb"`,
#'   or `NULL` for a weak hyperprior. One of them may be 0.
#' @inheritParams model_arguments
#' @inheritParams sampler_arguments
#' @inheritParams shrinkage
#' @inherit shrinkage return
#' @inheritSection shrinkage Penalties
#' @family shrinkage models
#' @examples
#' bayes_enet(mpg ~ ., mtcars, seed = 1)
#'
#' # Ridge regression
#' coef(bayes_enet(mpg ~ ., mtcars, lambda1 = 0, lambda2 = 5, seed = 1))
#' @export
bayes_enet <- function(formula, data, lambda1 = NULL, lambda2 = NULL, standardize = TRUE,
                       prior_sigma2 = prior_inv_gamma(0, 0), subset, weights, na.action, offset,
                       x = NULL, y = NULL, draws = 1000, warmup = 1000, thin = 1, chains = 4,
                       cores = getOption("mc.cores", 2), seed = NULL, init = NULL,
                       algorithm = "auto", engine = NULL, progress = interactive(),
                       contrasts = NULL, ...) {
  fit_shrinkage(prior_enet(lambda1, lambda2), environment(), match.call(), parent.frame())
}
