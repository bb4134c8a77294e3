#' The draws of a fit
#'
#' A fit converts to a matrix, an array, or the formats of coda and posterior. The `mcmc_*()` plots
#' of bayesplot and the `as_draws_*()` functions of posterior take a fit as it is.
#'
#' @param x A fit.
#' @param variables Names or numbers of the columns wanted. By default all.
#' @param ... Not used.
#' @return `as.matrix()` and `coda::as.mcmc()` stack the chains, with a column for each variable.
#'   `as.array()` and `posterior::as_draws()` have dimensions draw, chain and variable.
#'   `coda::as.mcmc.list()` has one element for each chain.
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' head(as.matrix(fit))
#' if (requireNamespace("coda", quietly = TRUE)) coda::gelman.diag(coda::as.mcmc.list(fit))
#' @name draws
NULL

#' @rdname draws
#' @export
as.matrix.damcmc_fit <- function(x, variables = NULL, ...) {
  check_format(x)
  stacked_draws(x, columns = variable_columns(x, variables))
}

#' @rdname draws
#' @export
as.array.damcmc_fit <- function(x, variables = NULL, ...) {
  check_format(x)
  if (is.null(variables)) x$draws else x$draws[, , variable_columns(x, variables), drop = FALSE]
}

#' @export
as.data.frame.damcmc_fit <- function(x, ...) as.data.frame(as.matrix(x), ...)

#' @rdname draws
#' @exportS3Method coda::as.mcmc.list
as.mcmc.list.damcmc_fit <- function(x, variables = NULL, ...) { # nolint: object_name_linter.
  draws <- as.array(x, variables)
  thin <- x$control$thin
  coda::mcmc.list(lapply(seq_len(ncol(draws)), function(chain) {
    values <- matrix(draws[, chain, ], nrow(draws), dimnames = list(NULL, dimnames(draws)[[3]]))
    coda::mcmc(values, start = x$control$warmup + thin, thin = thin)
  }))
}

#' @rdname draws
#' @exportS3Method coda::as.mcmc
as.mcmc.damcmc_fit <- function(x, variables = NULL, ...) { # nolint: object_name_linter.
  coda::mcmc(as.matrix(x, variables))
}

#' @rdname draws
#' @exportS3Method posterior::as_draws
as_draws.damcmc_fit <- function(x, variables = NULL, ...) {
  draws <- as.array(x, variables)
  # A predictor may be called `sigma`, and posterior allows no name twice.
  dimnames(draws)[[3]] <- make.unique(dimnames(draws)[[3]])
  posterior::as_draws_array(draws)
}
