#' Truncated normal random numbers
#'
#' Exact draws from a normal law restricted to an interval, however narrow the interval is and
#' however far it lies in a tail.
#'
#' @inheritParams rpolyagamma
#' @param mean,sd The mean and standard deviation before truncation, recycled to length `n`. Both
#'   are finite, and `sd` is positive.
#' @param lower,upper The bounds, recycled to length `n`. Either may be infinite, and each `lower`
#'   must be below its `upper`.
#' @inherit rpolyagamma return
#' @references Chopin, N. (2011). Fast simulation of truncated Gaussian distributions. *Statistics
#'   and Computing* 21, 275-288.
#'
#'   Robert, C. P. (1995). Simulation of truncated normal variables. *Statistics and Computing* 5,
#'   121-125.
#' @seealso [rpolyagamma()], and [da_chain()] to build a sampler from such draws.
#' @examples
#' set.seed(1)
#' mean(rtnorm(1e5, lower = 10)) # 10.098
#'
#' # The latent step of a probit model: positive where y is 1, negative where it is 0
#' y <- c(1, 0, 1)
#' rtnorm(3, mean = c(-2, 0, 2), lower = ifelse(y == 1, 0, -Inf), upper = ifelse(y == 1, Inf, 0))
#' @export
rtnorm <- function(n, mean = 0, sd = 1, lower = -Inf, upper = Inf) {
  draw_variates(
    n, list(mean = mean, sd = sd, lower = lower, upper = upper),
    draw = function(arguments, result) .Call(wrap__draw_truncated_normal, arguments, result),
    check = function(values, label) {
      check_number(values$mean, label("mean"))
      check_positive(values$sd, label("sd"))
      abort(
        "`", label("lower"), "` must be below `", label("upper"), "`, but they are ",
        describe(values$lower), " and ", describe(values$upper), "."
      )
    }
  )
}
