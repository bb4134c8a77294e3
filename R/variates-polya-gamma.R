#' Polya-Gamma random numbers
#'
#' Exact draws from PG(`shape`, `z`) for every positive shape, whole or not, and every tilt. The
#' cost of a draw is bounded: it stops growing at a shape of 32.
#'
#' PG(b, z) is the law of
#' \deqn{\sum_{k \ge 1} \frac{G_k}{2 \pi^2 (k - 1/2)^2 + z^2 / 2},}{
#'   sum_k G_k / (2 pi^2 (k - 1/2)^2 + z^2 / 2),}
#' with independent \eqn{G_k} that are gamma with shape b and rate 1. Its mean is
#' b tanh(z / 2) / (2 z), which is b / 4 at z = 0. In a logit model it is the law of a row's latent
#' variable, with `shape` the number of trials and `z` the linear predictor.
#'
#' All draws come from rejection samplers that evaluate the density to rounding wherever their
#' bounds leave a doubt. No normal or saddle-point approximation stands in for the law. At shapes
#' below about 1e-150 a draw is often too small for a double, and is then 0.
#'
#' @param n The number of draws. If `n` is a vector, its length is the number.
#' @param shape Positive shapes, recycled to length `n`.
#' @param z Finite tilts, recycled to length `n`. Their sign does not matter.
#' @return A numeric vector of `n` draws. [set.seed()] makes it repeatable: each call takes a seed
#'   from R's generator. A missing or invalid parameter is an error.
#' @references Polson, N. G., Scott, J. G. and Windle, J. (2013). Bayesian inference for logistic
#'   models using Polya-Gamma latent variables. *Journal of the American Statistical Association*
#'   108, 1339-1349.
#' @seealso [rtnorm()], and [da_chain()] to build a sampler from such draws.
#' @examples
#' set.seed(1)
#' draws <- rpolyagamma(1e5, shape = 2.7)
#' c(mean(draws), var(draws)) # 2.7 / 4 and 2.7 / 24
#'
#' # One draw for each row of a binomial regression
#' rpolyagamma(3, shape = c(1, 20, 1e6), z = c(-1, 0, 4))
#' @export
rpolyagamma <- function(n, shape = 1, z = 0) {
  draw_variates(
    n, list(shape = shape, z = z),
    draw = function(arguments, result) .Call(wrap__draw_polya_gamma, arguments, result),
    check = function(values, label) {
      check_positive(values$shape, label("shape"))
      check_number(values$z, label("z"))
    }
  )
}
