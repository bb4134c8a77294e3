#' Bayesian logistic regression
#'
#' Fits a logit model to binary or binomial responses by Polya-Gamma data augmentation, with a
#' normal or flat prior. Every algorithm samples the exact posterior.
#'
#' @inheritParams model_arguments
#' @inheritParams sampler_arguments
#' @param algorithm The chain to run:
#' * `"auto"` lets warm-up choose between the last two.
#' * `"da"` is the chain of Polson, Scott and Windle (2013).
#' * `"haar"` rescales all coefficients together before each such step, which helps when the data
#'   are nearly separable.
#' * `"calibrated"` proposes from the chain of a model with less extreme rows and corrects by a
#'   Metropolis step, which helps with rare events.
#' * `"independence"` and `"hamiltonian"`: see below.
#'
#' @section The default chains:
#' Data augmentation mixes slowly when events are rare or the classes separate, and its latent draws
#' cost more than the likelihood does. So `"auto"` makes Metropolis steps on the coefficients'
#' posterior, with a data augmentation step at random in at most one iteration of 16.
#' `"independence"` proposes from a Gaussian approximation mixed with a Student-t, and suits many
#' rows with few columns. `"hamiltonian"` follows the gradient, and suits the rest. Warm-up fits the
#' approximation and tries both; one shorter than 200 iterations is preceded by a pilot run of the
#' remainder. `fit$algorithm` says which ran.
#'
#' Both are guided by a cheap sketch of the posterior, but only the posterior itself accepts or
#' rejects a move. On many rows that seldom takes a pass over all of them: proven bounds settle most
#' decisions under the logit, probit and Poisson likelihoods, and a quantile regression reads only
#' the rows near its fit. Each decision is the one that a full pass would make.
#'
#' @inheritSection model_arguments Binary responses
#' @return A fit of class `damcmc_logit`, with a column of draws for each coefficient.
#' @references
#' Polson, N. G., Scott, J. G. and Windle, J. (2013). Bayesian inference for logistic models using
#' Polya-Gamma latent variables. *Journal of the American Statistical Association*, 108, 1339-1349.
#'
#' Duan, L. L., Johndrow, J. E. and Dunson, D. B. (2018). Scaling up data augmentation MCMC via
#' calibration. *Journal of Machine Learning Research*, 19(64), 1-34.
#' @seealso [bayes_probit()], [bayes_robit()], and [pg_logit_glmm()] for random effects.
#' @examples
#' fit <- pg_logit(case ~ spontaneous + induced, infert, seed = 1)
#' summary(fit)
#' predict(fit, data.frame(spontaneous = 0:2, induced = 0), type = "response")
#'
#' # Counts, under a prior of one's own
#' pg_logit(cbind(ncases, ncontrols) ~ agegp, esoph, prior = prior_normal(0, 5), seed = 1)
#' @export
pg_logit <- function(formula, data, prior = NULL,
                     subset, weights, na.action, offset, x = NULL, y = NULL,
                     draws = 1000, warmup = 1000, thin = 1, chains = 4,
                     cores = getOption("mc.cores", 2), seed = NULL, init = NULL,
                     algorithm = "auto", engine = NULL, progress = interactive(),
                     contrasts = NULL, ...) {
  fit_binary(new_family("logit"), environment(), match.call(), parent.frame())
}
