#' Posterior predictive draws, log-likelihood and cross-validation
#'
#' A fit answers the generics of rstantools, loo and bayesplot, as a fit of rstanarm or brms does.
#' damcmc does not define them again, so it masks nothing: attach the package that has the generic,
#' or write its name in front.
#'
#' * rstantools has `posterior_linpred()`, `posterior_epred()`, `posterior_predict()`, `log_lik()`,
#'   `posterior_interval()` and `prior_summary()`.
#' * loo has `loo()`.
#' * bayesplot has `pp_check()`.
#'
#' Without these packages, `predict(fit, summary = FALSE)` gives the same predictive draws.
#'
#' @details
#' `posterior_epred()` gives probabilities for binary and binomial models, and the fitted quantile
#' for quantile regression. `posterior_predict()` gives counts for a binomial model. It takes the
#' trials of new rows from the columns that gave them in the fit, and one trial if those are absent.
#' For quantile regression it draws from the asymmetric Laplace law, which is only a working model.
#'
#' `log_lik()` multiplies each row's term by its weight, and `loo()` leaves out whole rows. `loo()`
#' works through large data in pieces, and never holds the whole matrix of `log_lik()`.
#'
#' @inheritParams predict.damcmc_fit
#' @param x A fit.
#' @param transform Whether to apply the inverse link.
#' @param seed A seed for R's generator, used for this call only.
#' @param save_psis,cores Passed to `loo::loo()`.
#' @param plotfun The name of one of bayesplot's `ppc_*()` functions, with or without that prefix.
#'   The default is `"bars"` for a binary response and otherwise `"dens_overlay"`.
#' @param ... For mixed models, `re.form`. `pp_check()` passes them to the plotting function.
#' @return A matrix of draws by rows; for `loo()` an object of class `psis_loo`; for `pp_check()` a
#'   ggplot.
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' if (requireNamespace("rstantools", quietly = TRUE)) {
#'   rstantools::posterior_epred(fit, data.frame(wt = 2:4), draws = 5)
#' }
#' if (requireNamespace("loo", quietly = TRUE)) loo::loo(fit)
#' @name posterior_draws
NULL

#' @rdname posterior_draws
#' @exportS3Method rstantools::posterior_linpred
posterior_linpred.damcmc_fit <- function(object, transform = FALSE, newdata = NULL, draws = NULL,
                                         offset = NULL, ...) {
  quantity <- if (check_flag(transform, "transform")) fitted_values else link_values
  draws_by_rows(new_prediction(object, "posterior_linpred", newdata, draws, offset, ...), quantity)
}

#' @rdname posterior_draws
#' @exportS3Method rstantools::posterior_epred
posterior_epred.damcmc_fit <- function(object, newdata = NULL, draws = NULL, offset = NULL, ...) {
  prediction <- new_prediction(object, "posterior_epred", newdata, draws, offset, ...)
  draws_by_rows(prediction, fitted_values)
}

#' @rdname posterior_draws
#' @exportS3Method rstantools::posterior_predict
posterior_predict.damcmc_fit <- function(object, newdata = NULL, draws = NULL, offset = NULL,
                                         seed = NULL, ...) {
  simulate <- function() {
    prediction <- new_prediction(object, "posterior_predict", newdata, draws, offset, ...)
    draws_by_rows(prediction, simulated_values)
  }
  if (is.null(seed)) simulate() else with_own_generator(check_seed(seed), simulate())
}

#' @rdname posterior_draws
#' @exportS3Method rstantools::log_lik
log_lik.damcmc_fit <- function(object, newdata = NULL, draws = NULL, offset = NULL, ...) {
  prediction <- new_prediction(object, "log_lik", newdata, draws, offset, response = TRUE, ...)
  draws_by_rows(prediction, log_lik_values)
}

#' @rdname posterior_draws
#' @exportS3Method loo::loo
loo.damcmc_fit <- function(x, ..., save_psis = FALSE, cores = getOption("mc.cores", 1)) {
  prediction <- new_prediction(x, "loo", NULL, NULL, NULL, response = TRUE, ...)
  counts <- row_counts(prediction$design)
  if (any(counts == 0)) prediction$design <- design_rows(prediction$design, which(counts > 0))
  chain <- (prediction$draws - 1) %/% nrow(x$draws) + 1
  efficiency <- over_rows(prediction, 1, function(predictor, rows) {
    values <- log_lik_values(prediction, predictor, rows)
    likelihood <- exp(values - by_draw(apply(values, 2, max), values))
    loo::relative_eff(likelihood, chain_id = chain, cores = 1)
  })
  warn_once_each(loo::loo(
    log_lik_reader(prediction),
    data = cbind(row = seq_along(efficiency)), draws = prediction$draws,
    r_eff = replace(as.vector(efficiency), !is.finite(efficiency), 1),
    save_psis = save_psis, cores = cores
  ))
}

# A function that gives loo one row's log-likelihood at a time, and computes a piece at a time.
log_lik_reader <- function(prediction) {
  pieces <- row_pieces(prediction)
  held <- 0
  values <- NULL
  function(data_i, draws) {
    piece <- (data_i[1] - 1) %/% length(pieces[[1]]) + 1
    if (piece != held) {
      rows <- design_rows(prediction$design, pieces[[piece]])
      values <<- log_lik_values(prediction, prediction$predictor(rows), rows)
      held <<- piece
    }
    values[, data_i[1] - pieces[[piece]][1] + 1]
  }
}

#' @rdname posterior_draws
#' @exportS3Method bayesplot::pp_check
pp_check.damcmc_fit <- function(object, plotfun = NULL, draws = NULL, seed = NULL, ...) {
  check_has_design(object, "pp_check")
  design <- object$design
  binary <- is_binomial(object) && is.null(design$trials)
  plotfun <- plotfun %||% if (binary) "bars" else "dens_overlay"
  if (is.character(plotfun)) plotfun <- sub("^ppc_", "", plotfun)
  plotfun <- check_choice(plotfun, "plotfun", sub("^ppc_", "", bayesplot::available_ppc()))
  draws <- draws %||% min(replicates_for(plotfun), length(usable_draws(object)))
  replicates <- posterior_predict.damcmc_fit(object, draws = draws, seed = seed)
  getExportedValue("bayesplot", paste0("ppc_", plotfun))(design$y, replicates, ...)
}

# Plots that give each replicate a panel or a line need few of them.
replicates_for <- function(plotfun) {
  panels <- "^(hist|dens|freqpoly.*|boxplot|scatter|error_(hist.*|scatter|binned))$"
  if (grepl(panels, plotfun)) 8 else if (grepl("overlay", plotfun)) 50 else 500
}
