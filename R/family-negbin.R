#' Negative binomial counts
#'
#' A family for [bayes_glm()] with counts that vary more than Poisson ones do. A count has the law
#' `dnbinom(mu = exp(eta), size = size)`, whose variance is `mu + mu^2 / size`. `size` is the
#' `theta` of `MASS::glm.nb()`. An exposure enters the formula as `offset(log(exposure))`.
#'
#' Counts without overdispersion set no upper bound on `size`, and its posterior then has so long a
#' tail that the mean says nothing. Read its median and lower quantile, or use `poisson()`.
#'
#' @param size A number above 0, at which it is fixed; [prior_gamma()], [prior_inv_gamma()] or
#'   [prior_half_t()], under which it is sampled; or `NULL` for `prior_inv_gamma(0.5, 0.05)`. That
#'   makes `1 / sqrt(size)`, the rates' coefficient of variation, half-normal with a scale near 3:
#'   it covers both Poisson counts and ones that are nearly all zero.
#' @return A list of class `damcmc_family`.
#' @seealso [families]
#' @examples
#' bayes_glm(breaks ~ wool * tension, warpbreaks, family_negbin(), seed = 1)
#' @export
family_negbin <- function(size = NULL) new_family("negbin", size = check_parameter(size, "size"))

negbin_law <- function(settings, coding) {
  size <- settings[["size"]]
  variance <- function(fitted, parameters) fitted + fitted^2 / parameters$size
  count_law(
    paste0("negative binomial regression", if (is.numeric(size)) paste(" of size", format(size))),
    log_density = function(predictor, rows, parameters) {
      counts <- by_draw(rows$y, predictor)
      predictor[] <- stats::dnbinom(counts, parameters$size, mu = exp(predictor), log = TRUE)
      predictor
    },
    simulate = function(predictor, rows, parameters) {
      draw <- function(count, mean, size) stats::rnbinom(count, size, mu = mean)
      draw_where_known(draw, exp(predictor), parameters$size)
    },
    parameters = list(size = precision_parameter(size)), variance = variance,
    residuals = scaled_residuals(variance, function(observed, fitted, parameters) {
      shape <- observed + parameters$size
      2 * (observed * log(pmax(observed, 1) / fitted) + shape * log1p((fitted - observed) / shape))
    }),
    noise = function(design) {
      mean <- mean_count(design)
      sqrt(max(row_mean((design$y - mean)^2, design), mean)) / mean
    }
  )
}
