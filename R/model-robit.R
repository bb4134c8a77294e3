#' Bayesian robit regression
#'
#' Fits a binary or binomial regression whose link is the distribution function of Student's t, not
#' rescaled. Its heavy tails limit the pull of a row whose response contradicts its predictors.
#'
#' @inheritParams model_arguments
#' @inheritParams sampler_arguments
#' @param df The link's degrees of freedom, any positive number. With 7 the link is close to a
#'   rescaled logit, and with many it is the probit.
#' @param algorithm The chain to run:
#' * `"auto"` lets warm-up choose between the last two.
#' * `"da"` draws a latent response and a latent precision for each trial.
#' * `"partial_haar"` then rescales the latent responses (Haar PX-DA).
#' * `"haar"` rescales the precisions too. Their scale is a direct draw under a flat prior without
#'   an offset, and otherwise has a Metropolis correction.
#' * `"independence"` and `"hamiltonian"`: see below.
#'
#' @inheritSection pg_logit The default chains
#' @return A fit of class `damcmc_robit`, with a column of draws for each coefficient.
#' @references
#' Liu, C. (2004). Robit regression: a simple robust alternative to logistic and probit regression.
#' In *Applied Bayesian Modeling and Causal Inference from Incomplete-Data Perspectives*, 227-238.
#' @seealso [pg_logit()], [bayes_probit()]
#' @examples
#' bayes_robit(case ~ spontaneous + induced, infert, df = 4, seed = 1)
#' @export
bayes_robit <- function(formula, data, df = 7, prior = NULL,
                        subset, weights, na.action, offset, x = NULL, y = NULL,
                        draws = 1000, warmup = 1000, thin = 1, chains = 4,
                        cores = getOption("mc.cores", 2), seed = NULL, init = NULL,
                        algorithm = "auto", engine = NULL, progress = interactive(),
                        contrasts = NULL, ...) {
  fit_binary(family_robit(df), environment(), match.call(), parent.frame())
}
