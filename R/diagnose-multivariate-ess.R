#' Joint Monte Carlo error of several means
#'
#' `batch_means_cov()` estimates the covariance matrix in the central limit theorem for the vector
#' of posterior means. Divide it by the number of draws in all chains to get the covariance of their
#' Monte Carlo errors. `multivariate_ess()` is the number of independent draws that would give a
#' confidence ellipsoid of the same volume.
#'
#' Each chain is cut into batches, and the batch means are compared with the mean of all chains, so
#' chains that disagree raise the estimate. By default a batch holds the square root of a chain's
#' draws, or more if the slowest variable's autocorrelation asks for it.
#'
#' The determinant in the multivariate ESS needs five batches for each variable, and batches are
#' shortened to provide them as far as the autocorrelation allows. Constant variables are left out.
#'
#' @inheritParams mcse
#' @param batch_size Draws in a batch, or `NULL` to choose.
#'
#' @return `batch_means_cov()` gives a matrix and `multivariate_ess()` a number. The number is `NA`,
#'   with a warning, if the draws are too few or the variables are linearly dependent.
#' @references Vats, D., Flegal, J. M. and Jones, G. L. (2019). Multivariate output analysis for
#'   Markov chain Monte Carlo. *Biometrika*.
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' multivariate_ess(fit)
#' sqrt(diag(batch_means_cov(fit)) / 4000)
#' @export
multivariate_ess <- function(fit, fun = NULL, variables = NULL, batch_size = NULL) {
  draws <- derived_draws(fit, variables, fun)
  table <- mean_errors(draws)
  varying <- which(table[, "sd"] > 0)
  needed <- 5 * length(varying)
  size <- choose_batch_size(batch_size, draws, table[, "ess"], needed)
  batches <- ncol(draws) * (nrow(draws) %/% size)
  if (anyNA(table[varying, "ess"]) || needed == 0 || batches < needed) {
    warn(
      "The draws are too few for a multivariate ESS of ", length(varying), " varying columns. ",
      "Choose fewer `variables`, or call extend()."
    )
    return(NA_real_)
  }
  total <- nrow(draws) * ncol(draws)
  draws <- draws[, , varying, drop = FALSE] / rep(table[varying, "sd"], each = total)
  spectrum <- function(size) {
    eigen(batch_covariance(draws, size), symmetric = TRUE, only.values = TRUE)$values
  }
  marginal <- spectrum(1)
  if (min(marginal) < 1e-12) {
    warn("The variables are linearly dependent, so they have no multivariate ESS. Choose fewer.")
    return(NA_real_)
  }
  total * exp(mean(log(marginal / spectrum(size))))
}

#' @rdname multivariate_ess
#' @export
batch_means_cov <- function(fit, fun = NULL, variables = NULL, batch_size = NULL) {
  draws <- derived_draws(fit, variables, fun)
  batch_covariance(draws, choose_batch_size(batch_size, draws, mean_errors(draws)[, "ess"], 2))
}

# The size is never below the one of least mean squared error for an AR(1) series with the same
# autocorrelation time t, which is (draws (t - 1/t)^2 / 4)^(1/3).
choose_batch_size <- function(batch_size, draws, ess, batches) {
  longest <- max(nrow(draws) %/% 2, 1)
  if (!is.null(batch_size)) {
    return(check_count(batch_size, "batch_size", upper = longest))
  }
  total <- nrow(draws) * ncol(draws)
  time <- total / ess
  shortest <- max(1, (total * (time - 1 / time)^2 / 4)^(1 / 3), na.rm = TRUE)
  wanted <- min(sqrt(nrow(draws)), nrow(draws) / ceiling(batches / ncol(draws)))
  min(floor(max(shortest, wanted)), longest)
}

# Leaves out the first draws of each chain that do not fill a batch.
batch_covariance <- function(draws, size) {
  variables <- dim(draws)[3]
  check_memory(variables^2, "The covariance matrix", "Choose fewer `variables`")
  kept <- utils::tail(seq_len(nrow(draws)), nrow(draws) %/% size * size)
  means <- colMeans(matrix(draws[kept, , ], size))
  size * stats::cov(matrix(means, ncol = variables, dimnames = list(NULL, dimnames(draws)[[3]])))
}
