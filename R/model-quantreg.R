#' Bayesian quantile regression
#'
#' Fits the model in which the errors are `sigma` times an asymmetric Laplace variable whose given
#' quantile is zero.
#'
#' @inheritParams model_arguments
#' @inheritParams sampler_arguments
#' @param quantile The level, strictly between 0 and 1, or several levels.
#' @param prior_sigma A [prior_inv_gamma()] for `sigma`. The default has shape 0.01 and a scale of a
#'   millionth of the response's standard deviation: close to `1 / sigma`, but proper.
#' @param algorithm The chain to run:
#' * `"auto"` lets warm-up choose between the last two, which integrate `sigma` out and draw it
#'   given the coefficients.
#' * `"da"` is the two-block chain of Kozumi and Kobayashi (2011).
#' * `"haar"` is its sandwich with j = 1: a slice step moves `sigma` with the coefficients
#'   integrated out.
#' * `"haar2"` is its sandwich with j = 2, which has the same law as `"da"`.
#' * `"collapsed"` draws `sigma` with the latent data integrated out.
#' * `"independence"` and `"hamiltonian"`: see below.
#'
#' @section Intervals:
#' The asymmetric Laplace law is a working likelihood. Unless the errors do follow it, the posterior
#' intervals are not confidence intervals, and are usually too short. With `adjusted = TRUE`,
#' `summary()`, `confint()` and `vcov()` use the sandwich covariance of Yang, Wang and He (2016),
#' `q (1 - q) S X'X S / sigma^2` for the level `q` and posterior covariance `S`. Its normal
#' intervals have the right coverage in large samples when the prior is weak.
#'
#' @inheritSection pg_logit The default chains
#' @return For one level, a fit of class `damcmc_quantreg`, with a column of draws for each
#'   coefficient and one for `sigma`. For several, a list of such fits named by level, of class
#'   `damcmc_quantiles`: see [quantile_methods].
#' @references
#' Kozumi, H. and Kobayashi, G. (2011). Gibbs sampling methods for Bayesian quantile regression.
#' *Journal of Statistical Computation and Simulation*, 81, 1565-1578.
#'
#' Yang, Y., Wang, H. J. and He, X. (2016). Posterior inference in Bayesian quantile regression with
#' asymmetric Laplace likelihood. *International Statistical Review*, 84, 327-344.
#' @examples
#' fit <- bayes_quantreg(Ozone ~ Temp + Wind, airquality, quantile = 0.9, seed = 1)
#' summary(fit)
#' confint(fit, adjusted = TRUE)
#'
#' fits <- bayes_quantreg(Ozone ~ Temp + Wind, airquality, quantile = 1:4 / 5, seed = 1)
#' coef(fits)
#' plot(fits)
#' @export
bayes_quantreg <- function(formula, data, quantile = 0.5, prior = NULL, prior_sigma = NULL,
                           subset, weights, na.action, offset, x = NULL, y = NULL,
                           draws = 1000, warmup = 1000, thin = 1, chains = 4,
                           cores = getOption("mc.cores", 2), seed = NULL, init = NULL,
                           algorithm = "auto", engine = NULL, progress = interactive(),
                           contrasts = NULL, ...) {
  frame <- environment()
  call <- match.call()
  control <- sampler_control(frame, "quantreg")
  quantile <- check_quantiles(quantile)
  algorithm <- check_algorithm(algorithm, "quantreg")
  if (!is.null(prior_sigma)) check_prior(prior_sigma, "prior_sigma", "inv_gamma")
  asked <- asked_normal_prior(frame)
  family <- family_quantile(quantile[1])
  design <- family_design(family, frame, call, parent.frame(), character(), build_design)
  fit <- new_glm("quantreg", family, design, asked, algorithm, call)
  fit$prior$sigma <- labelled_prior(prior_sigma, weak_inv_gamma(response_moments(design)))
  fit_level <- function(level, number) {
    fit$call$quantile <- fit$settings$quantile <- level
    fit$title <- paste("Bayesian", response_law(fit)$title)
    sample_glm(fit, replace(control, "seed", control$seed + number - 1))
  }
  if (length(quantile) == 1) fit_level(quantile, 1) else new_quantiles(quantile, fit_level, call)
}

check_quantiles <- function(quantile) {
  if (!is.numeric(quantile) || length(quantile) == 0 || anyDuplicated(quantile)) {
    refuse("quantile", "one or more distinct numbers between 0 and 1", quantile)
  }
  vapply(unname(quantile), check_number, 0, "quantile", lower = 0, upper = 1, open = TRUE)
}
