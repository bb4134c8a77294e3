#' Bayesian probit regression
#'
#' Fits a probit model to binary or binomial responses, with a normal or flat prior. Every algorithm
#' samples the exact posterior, whatever the offset and the prior's mean.
#'
#' @inheritParams model_arguments
#' @inheritParams sampler_arguments
#' @param algorithm The chain to run:
#' * `"auto"` lets warm-up choose between the last two.
#' * `"da"` is the chain of Albert and Chib (1993).
#' * `"haar"` rescales the latent responses between its two steps (Haar PX-DA).
#' * `"asis"` moves the coefficients again with the latent errors held fixed (interweaving).
#' * `"calibrated"` proposes from the chain of a model with wider latent errors and corrects by a
#'   Metropolis step, which helps with rare events.
#' * `"independence"` and `"hamiltonian"`: see below.
#'
#' @inheritSection pg_logit The default chains
#' @return A fit of class `damcmc_probit`, with a column of draws for each coefficient.
#' @references
#' Albert, J. H. and Chib, S. (1993). Bayesian analysis of binary and polychotomous response data.
#' *Journal of the American Statistical Association*, 88, 669-679.
#'
#' Liu, J. S. and Wu, Y. N. (1999). Parameter expansion for data augmentation. *Journal of the
#' American Statistical Association*, 94, 1264-1274.
#'
#' Yu, Y. and Meng, X.-L. (2011). To center or not to center: that is not the question. *Journal of
#' Computational and Graphical Statistics*, 20, 531-570.
#' @seealso [pg_logit()], [bayes_robit()], and [probit_glmm_pxda()] for random effects.
#' @examples
#' bayes_probit(case ~ spontaneous + induced, infert, seed = 1)
#'
#' haar <- bayes_probit(case ~ spontaneous, infert, prior_flat(), algorithm = "haar", seed = 1)
#' summary(haar)
#' @export
bayes_probit <- function(formula, data, prior = NULL,
                         subset, weights, na.action, offset, x = NULL, y = NULL,
                         draws = 1000, warmup = 1000, thin = 1, chains = 4,
                         cores = getOption("mc.cores", 2), seed = NULL, init = NULL,
                         algorithm = "auto", engine = NULL, progress = interactive(),
                         contrasts = NULL, ...) {
  fit_binary(new_family("probit"), environment(), match.call(), parent.frame())
}
