#' Posterior predictive checks
#'
#' `bayesplot::pp_check()` sets the responses beside replicates of them, or with `prior_only = TRUE`
#' beside those of the prior. `bayesplot::rhat()` and `bayesplot::neff_ratio()` give `summary()`'s
#' R-hat and its bulk effective sample size as a share of the draws.
#'
#' A row with a whole weight counts as that many rows. Categories go by their numbers, from 1. A
#' censored response is shown as a replicate that falls in its interval, except by `"km_overlay"`.
#'
#' @inheritParams posterior_draws
#' @param plotfun,type The name of one of bayesplot's `ppc_*()` functions, with or without that
#'   prefix. The default is `"bars"` for a binary response or categories, and otherwise
#'   `"dens_overlay"`. Those that begin with `loo_` get the leave-one-out weights.
#' @param draws,ndraws,nreps How many replicates to draw. By default as many as suit the plot.
#' @param group,x The name of a variable of the model, or a value for each row of the fit. `group`
#'   picks the grouped form of the plot.
#' @param re.form,re_formula The random effects to include; see [mixed_predictions].
#' @param ... Passed to the plotting function.
#' @return A ggplot.
#' @examples
#' fit <- pg_logit(am ~ wt + vs, mtcars, seed = 1)
#' if (requireNamespace("bayesplot", quietly = TRUE)) bayesplot::pp_check(fit, group = "vs")
#' @name predictive_checks
NULL

# More weighted rows than this change no picture.
most_checked <- 2e4

#' @rdname predictive_checks
#' @exportS3Method bayesplot::pp_check
pp_check.damcmc_fit <- function(object, plotfun = NULL, draws = NULL, seed = NULL, ...,
                                group = NULL, x = NULL, type = NULL, ndraws = NULL, nreps = NULL,
                                re.form = NULL, re_formula = NULL) {
  check_has_rows(object, "pp_check")
  name <- check_plot_name(object, one_name(plotfun, "plotfun", type = type), !is.null(group))
  plot <- getExportedValue("bayesplot", paste0("ppc_", name))
  re.form <- one_name(re.form, "re.form", re_formula = re_formula)
  draws <- one_name(draws, "draws", ndraws = ndraws, nreps = nreps) %||%
    min(replicates_for(name), length(usable_draws(object, re.form = re.form)))
  rows <- loo_units(object$design, most_checked)
  columns <- Filter(Negate(is.null), list(group = group, x = x))
  columns <- Map(row_variable, columns, names(columns), list(object), list(rows))
  values <- with_optional_seed(seed, checked_values(object, name, rows, draws, re.form))
  if (!"psis_object" %in% names(formals(plot)) && !is.null(values$psis_object)) {
    values <- c(values[1:2], list(lw = stats::weights(values$psis_object)))
  }
  do.call(plot, c(values, columns, list(...)))
}

check_plot_name <- function(fit, name, grouped) {
  law <- response_law(fit)
  few <- !is.null(law$categories) || law$response == "binomial" && is.null(fit$design$trials)
  name <- name %||% if (few) "bars" else "dens_overlay"
  if (is.character(name)) name <- sub("^ppc_", "", name)
  available <- sub("^ppc_", "", bayesplot::available_ppc())
  name <- check_choice(name, "plotfun", available)
  if (grouped && paste0(name, "_grouped") %in% available) paste0(name, "_grouped") else name
}

# Plots that give each replicate a panel or a line need few of them, and importance weights all.
replicates_for <- function(name) {
  panels <- "^(hist|dens|freqpoly.*|boxplot|scatter|error_(hist.*|scatter|binned))$"
  if (startsWith(name, "loo_")) {
    Inf
  } else if (grepl(panels, name)) {
    8
  } else if (grepl("overlay", name)) {
    50
  } else {
    500
  }
}

row_variable <- function(value, argument, fit, rows) {
  if (is.character(value) && length(value) == 1) {
    columns <- c(model_data(fit, "pp_check"), fit$design$frame)
    value <- columns[[check_choice(value, argument, unique(names(columns)))]]
  }
  if (length(value) != nrow(fit$design$x)) {
    refuse(argument, "the name of a variable of the model, or a value for each row", value)
  }
  value[rows]
}

# The arguments of a plot that hold the responses and their replicates.
checked_values <- function(fit, name, rows, draws, re.form) {
  prediction <- outside_prediction(fit, "pp_check", draws = draws, re.form = re.form)
  design <- prediction$design <- design_rows(prediction$design, rows)
  if (name == "error_binned" && prediction$law$response == "binomial") {
    return(list(y = observed_means(design), yrep = draws_by_rows(prediction, fitted_values)))
  }
  values <- list(y = observed_values(fit, rows), yrep = draws_by_rows(prediction, simulated_values))
  if (startsWith(name, "km_") && all(design$upper == design$y | design$upper == Inf)) {
    values$y <- design$y
    values$status_y <- as.double((design$upper %||% design$y) == design$y)
  }
  if (startsWith(name, "loo_")) {
    values$psis_object <- smoothed_weights(draws_by_rows(prediction, unit_log_lik), fit, prediction)
  }
  values
}

#' @exportS3Method bayesplot::rhat
rhat.damcmc_fit <- function(object, ...) named_statistic(object, "rhat", ...)

#' @exportS3Method bayesplot::neff_ratio
neff_ratio.damcmc_fit <- function(object, ...) {
  named_statistic(object, "ess_bulk", ...) / count_draws(object)
}
