#' Bayesian group lasso and sparse group lasso
#'
#' Linear regression with a prior that shrinks groups of coefficients together, such as those of one
#' factor. With `b = beta / sigma` it is proportional to
#' `exp(-lambda * sum(w * size) - lambda1 * sum(abs(b)))`, where `size` is the Euclidean length of a
#' group's part of `b` and `w` its weight. [shrinkage] describes the model and its chains.
#'
#' @param groups A label for each column of the design but the intercept, in their order or named by
#'   column. By default each term of the formula is a group.
#' @param lambda The penalty on groups: a number above 0, [prior_gamma()], `"eb"`, or `NULL` for a
#'   weak hyperprior.
#' @param lambda1 The penalty on single coefficients, in the same forms. Anything but 0 gives the
#'   sparse group lasso.
#' @param group_weights A positive weight for each group, named by group or else in the order of
#'   `levels(factor(groups))`, which for the default groups is the order of the terms. The default
#'   is 1; the square roots of the groups' sizes are a common choice.
#' @param algorithm `"auto"`, `"da"`, `"collapsed"`, `"coordinate"` or `"iterative"`; see Algorithms
#'   in [shrinkage].
#' @inheritParams model_arguments
#' @inheritParams sampler_arguments
#' @inheritParams shrinkage
#' @inherit shrinkage return
#' @inheritSection shrinkage Penalties
#' @family shrinkage models
#' @examples
#' bayes_group_lasso(mpg ~ factor(cyl) + factor(gear) + poly(wt, 3), mtcars, seed = 1)
#'
#' # The sparse group lasso, with groups of one's own
#' groups <- c(cyl = "engine", disp = "engine", hp = "engine", am = "gears", gear = "gears")
#' coef(bayes_group_lasso(mpg ~ cyl + disp + hp + am + gear, mtcars, groups, 1, 1, seed = 1))
#' @export
bayes_group_lasso <- function(formula, data, groups = NULL, lambda = NULL, lambda1 = 0,
                              group_weights = NULL, standardize = TRUE,
                              prior_sigma2 = prior_inv_gamma(0, 0), subset, weights, na.action,
                              offset, x = NULL, y = NULL, draws = 1000, warmup = 1000, thin = 1,
                              chains = 4, cores = getOption("mc.cores", 2), seed = NULL,
                              init = NULL, algorithm = "auto", engine = NULL,
                              progress = interactive(), contrasts = NULL, ...) {
  prior <- prior_group_lasso(groups, lambda, lambda1, group_weights)
  fit_shrinkage(prior, environment(), match.call(), parent.frame())
}
