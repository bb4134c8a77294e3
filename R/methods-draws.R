#' The draws of a fit
#'
#' A fit converts to a matrix, an array, a data frame, or the formats of coda and posterior. The
#' `mcmc_*()` plots of bayesplot and the `as_draws_*()` functions of posterior take a fit as it is,
#' and the latter take these arguments too. Quantile regression at several levels converts in the
#' same ways, with columns such as `x[0.9]`.
#'
#' @param x A fit.
#' @param variables,pars Names or numbers of the columns wanted. By default all.
#' @param effects Whether to add a mixed model's random effects, in columns `u[group,level,term]`.
#'   Only the draws for which the fit kept them are then given; see `keep_effects` in
#'   [bayes_glm()].
#' @param ... The other functions pass these arguments to `as.array()`.
#' @return `as.matrix()`, `as.data.frame()` and `coda::as.mcmc()` stack the chains, with a column
#'   for each variable. `as.array()` and `posterior::as_draws()` have dimensions draw, chain and
#'   variable. `coda::as.mcmc.list()` has one element for each chain.
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' head(as.matrix(fit))
#' if (requireNamespace("coda", quietly = TRUE)) coda::gelman.diag(coda::as.mcmc.list(fit))
#' @name draws
NULL

#' @rdname draws
#' @export
as.array.damcmc_fit <- function(x, variables = NULL, ..., pars = NULL, effects = FALSE) {
  warn_unused(...)
  check_format(x)
  if (check_flag(effects, "effects")) x <- with_effects(x)
  variables <- one_name(variables, "variables", pars = pars)
  if (is.null(variables)) x$draws else x$draws[, , variable_columns(x, variables), drop = FALSE]
}

#' @rdname draws
#' @export
as.matrix.damcmc_fit <- function(x, variables = NULL, ...) stack_chains(as.array(x, variables, ...))

#' @export
as.data.frame.damcmc_fit <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(as.matrix(x, ...), row.names, optional)
}

# The fit with its random effects among its variables, cut down to the draws that have them.
with_effects <- function(fit) {
  if (fit$extra_layout$size == 0) {
    return(fit)
  }
  kept <- seq(1, nrow(fit$draws), by = fit$extra_layout$every)
  fit$variables <- c(fit$variables, unlist(lapply(all_terms(fit), effect_names)))
  fit$draws <- array(
    c(fit$draws[kept, , ], fit$extra), c(dim(fit$extra)[1:2], length(fit$variables)),
    list(iteration = NULL, chain = NULL, variable = fit$variables)
  )
  fit
}
