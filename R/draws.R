# The linter does not see the generics of these methods.
# nolint start: object_name_linter.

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
as.mcmc.list.damcmc_fit <- function(x, variables = NULL, ...) {
  draws <- as.array(x, variables)
  thin <- x$control$thin
  coda::mcmc.list(lapply(seq_len(ncol(draws)), function(chain) {
    values <- matrix(draws[, chain, ], nrow(draws), dimnames = list(NULL, dimnames(draws)[[3]]))
    coda::mcmc(values, start = x$control$warmup + thin, thin = thin)
  }))
}

#' @rdname draws
#' @exportS3Method coda::as.mcmc
as.mcmc.damcmc_fit <- function(x, variables = NULL, ...) coda::mcmc(as.matrix(x, variables))

#' @rdname draws
#' @exportS3Method posterior::as_draws
as_draws.damcmc_fit <- function(x, variables = NULL, ...) {
  draws <- as.array(x, variables)
  # A predictor may be called `sigma`, and posterior allows no name twice.
  dimnames(draws)[[3]] <- make.unique(dimnames(draws)[[3]])
  posterior::as_draws_array(draws)
}

# The positions of `variables`, given by name or number; NULL stands for all.
variable_columns <- function(fit, variables, argument = "variables") {
  all <- seq_along(fit$variables)
  if (is.null(variables)) {
    return(all)
  }
  if (!(is.character(variables) || is.numeric(variables)) || length(variables) == 0) {
    refuse(argument, "names or numbers of the fit's columns", variables)
  }
  columns <- match(variables, if (is.numeric(variables)) all else fit$variables)
  if (is.character(variables)) {
    bare <- is.na(columns) & !is.na(variables) & nzchar(variables)
    columns[bare] <- match(term_label(variables[bare]), fit$variables)
  }
  if (anyNA(columns)) {
    abort(
      quoted(argument), " asks for ", quoted(variables[is.na(columns)]), ", but the fit has ",
      quoted(fit$variables), "."
    )
  }
  columns
}

# At most `most` of the default variables: the intercept and those that are not coefficients, then
# the coefficients that lie most standard deviations from zero.
prominent_columns <- function(fit, most) {
  shown <- which(fit$variables %in% default_variables(fit))
  if (length(shown) <= most) {
    return(shown)
  }
  slopes <- if (!is.null(fit$design)) intersect(shown, slope_columns(fit))
  others <- utils::head(setdiff(shown, slopes), max(most %/% 2, most - length(slopes)))
  moments <- column_moments(stacked_draws(fit, spaced(count_draws(fit), 200), slopes))
  strongest <- slopes[order(-abs(moments$mean) / moments$sd)]
  sort(c(others, utils::head(strongest, most - length(others))))
}

slope_columns <- function(fit) {
  setdiff(coefficient_columns(fit), if (isTRUE(fit$design$intercept)) 1)
}

# At most `most` evenly spaced numbers out of 1:count.
spaced <- function(count, most) as.integer(round(seq.int(1, count, length.out = min(count, most))))

# nolint end
