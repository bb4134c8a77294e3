#' Posterior predictive draws and the log-likelihood
#'
#' A fit answers the generics of rstantools, as a fit of rstanarm or brms does. damcmc does not
#' define them again, so it masks nothing: attach rstantools, or write its name in front. Without
#' it, `predict(fit, summary = FALSE)` gives the same predictive draws.
#'
#' `posterior_epred()` gives the draws of `predict(type = "response")`. `posterior_predict()` gives
#' counts for a binomial model. It takes the trials of new rows from the columns that gave them in
#' the fit, and one trial if those are absent. It gives categories by their numbers, from 1, and
#' censored responses as they would be without the censoring. For quantile regression it draws from
#' the asymmetric Laplace law, which is only a working model.
#'
#' `log_lik()` multiplies each row's term by its weight.
#'
#' @inheritParams predict.damcmc_fit
#' @param transform Whether to apply the inverse link.
#' @param seed A seed for R's generator, used for this call only.
#' @param ... `ndraws` for `draws`, or `draw_ids` for the numbers of the draws to use. For mixed
#'   models, the arguments in [mixed_predictions].
#' @return A matrix of draws by rows. With a probability or a linear predictor for each category, an
#'   array of draws by rows by those.
#' @seealso [predictive_summaries], [predictive_checks], [information_criteria]
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' if (requireNamespace("rstantools", quietly = TRUE)) {
#'   rstantools::posterior_epred(fit, data.frame(wt = 2:4), draws = 5)
#' }
#' @name posterior_draws
NULL

#' @rdname posterior_draws
#' @exportS3Method rstantools::posterior_linpred
posterior_linpred.damcmc_fit <- function(object, transform = FALSE, newdata = NULL, draws = NULL,
                                         offset = NULL, ...) {
  quantity <- if (check_flag(transform, "transform")) fitted_values else link_values
  prediction <- outside_prediction(object, "posterior_linpred", newdata, draws, offset, ...)
  draws_by_rows(prediction, quantity)
}

#' @rdname posterior_draws
#' @exportS3Method rstantools::posterior_epred
posterior_epred.damcmc_fit <- function(object, newdata = NULL, draws = NULL, offset = NULL, ...) {
  prediction <- outside_prediction(object, "posterior_epred", newdata, draws, offset, ...)
  draws_by_rows(prediction, fitted_values)
}

#' @rdname posterior_draws
#' @exportS3Method rstantools::posterior_predict
posterior_predict.damcmc_fit <- function(object, newdata = NULL, draws = NULL, offset = NULL,
                                         seed = NULL, ...) {
  with_optional_seed(seed, {
    prediction <- outside_prediction(object, "posterior_predict", newdata, draws, offset, ...)
    draws_by_rows(prediction, simulated_values)
  })
}

#' @rdname posterior_draws
#' @exportS3Method rstantools::log_lik
log_lik.damcmc_fit <- function(object, newdata = NULL, draws = NULL, offset = NULL, ...) {
  prediction <- outside_prediction(object, "log_lik", newdata, draws, offset, ..., response = TRUE)
  draws_by_rows(prediction, log_lik_values)
}

#' @exportS3Method rstantools::nsamples
nsamples.damcmc_fit <- function(object, ...) {
  warn_unused(...)
  count_draws(check_format(object))
}
