#' Monte Carlo standard errors
#'
#' How far a posterior mean or quantile computed from the draws is likely to be from the value that
#' endless sampling would give.
#'
#' The error of a mean is the standard deviation over the square root of the effective sample size,
#' which comes from the autocorrelations of the split chains. It is the `mcse` of `summary()`. The
#' error of a quantile is half the distance between the order statistics that cover it with
#' probability 0.68, given the effective sample size of the indicator of lying below it. Both agree
#' with the posterior package. They presume a central limit theorem; see [ergodicity()].
#'
#' @param fit A fit made by damcmc.
#' @param probs `NULL` for the errors of the means, or the probabilities of quantiles.
#' @param fun `NULL`, or a function of one draw (a named vector) that returns the numbers to be
#'   judged in its place.
#' @param variables Names or numbers of the columns to use. By default, all.
#' @param cores Threads to use.
#' @param ... Not used.
#'
#' @return A named vector, or with `probs` a matrix with a row for each variable and a column for
#'   each probability. A constant variable, or chains of under 12 draws, give `NA`.
#' @seealso [multivariate_ess()], [extend()]
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' mcse(fit)
#' mcse(fit, probs = c(0.025, 0.975))
#' mcse(fit, fun = function(draw) c(even_odds_at = -draw[["(Intercept)"]] / draw[["wt"]]))
#' @export
mcse <- function(fit, ...) UseMethod("mcse")

#' @export
mcse.default <- function(fit, ...) check_fit(fit)

#' @rdname mcse
#' @export
mcse.damcmc_fit <- function(fit, probs = NULL, fun = NULL, variables = NULL,
                            cores = getOption("mc.cores", 2), ...) {
  check_no_dots(...)
  cores <- check_cores(cores)
  draws <- derived_draws(fit, variables, fun)
  if (is.null(probs)) {
    return(stats::setNames(mean_errors(draws, cores)[, "mcse"], dimnames(draws)[[3]]))
  }
  if (!(is.numeric(probs) && length(probs) > 0 && isTRUE(all(probs > 0 & probs < 1)))) {
    refuse("probs", "probabilities above 0 and below 1", probs)
  }
  errors <- t(matrix(apply(draws, 3, quantile_errors, probs), length(probs)))
  dimnames(errors) <- list(dimnames(draws)[[3]], percent_labels(probs))
  errors
}

# `draws` is a matrix of draw by chain.
quantile_errors <- function(draws, probs) {
  sorted <- sort(draws)
  ess <- mean_errors(outer(draws, stats::quantile(sorted, probs), `<=`))[, "ess"]
  rank <- function(z) {
    length(sorted) * stats::qbeta(stats::pnorm(z), ess * probs + 1, ess * (1 - probs) + 1)
  }
  (sorted[ceiling(rank(1))] - sorted[pmax(floor(rank(-1)), 1)]) / 2
}

# The array of draws of `variables`, or of what `fun` makes of them.
derived_draws <- function(fit, variables, fun) {
  check_fit(fit)
  draws <- as.array(fit, variables)
  if (is.null(fun)) draws else map_draws(draws, check_function(fun, "fun"))
}

map_draws <- function(draws, fun) {
  stacked <- stack_chains(draws)
  first <- fun(stacked[1, ])
  size <- max(length(first), 1)
  check_memory(nrow(stacked) * size, "The values of `fun`", "Have it return fewer")
  value <- function(row) returned_numbers(fun(stacked[row, ]), "fun", size)
  values <- vapply(seq_len(nrow(stacked)), value, numeric(size))
  array(t(values), c(dim(draws)[1:2], size), list(NULL, NULL, complete_names(first, "fun")))
}
