#' @export
as.matrix.damcmc_fit <- function(x, ...) stacked_draws(x)

#' @export
as.array.damcmc_fit <- function(x, ...) x$draws

#' @export
coef.damcmc_fit <- function(object, ...) {
  colMeans(stacked_draws(object, columns = coefficient_columns(object)))
}
