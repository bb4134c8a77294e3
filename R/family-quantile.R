#' Quantile regression as a family
#'
#' A family for [bayes_glm()] in which the errors are `sigma` times an asymmetric Laplace variable
#' whose given quantile is zero. That law is a working likelihood: see Intervals in
#' [bayes_quantreg()], which also fits several levels at once.
#'
#' @param quantile The level, strictly between 0 and 1.
#' @return A list of class `damcmc_family`.
#' @seealso [families]
#' @examples
#' bayes_glm(Ozone ~ Temp + Wind, airquality, family_quantile(0.9), seed = 1)
#' @export
family_quantile <- function(quantile = 0.5) {
  new_family("quantile", quantile = check_number(quantile, "quantile", 0, 1, open = TRUE))
}

# The density is q (1 - q) exp(-u (q - [u < 0])) / sigma for u = (y - predictor) / sigma, which is
# the law of a difference of exponentials with rates q and 1 - q.
quantile_law <- function(settings, coding) {
  quantile <- settings[["quantile"]]
  new_law(
    paste("quantile regression at", format(quantile)), "continuous",
    log_density = function(predictor, rows, parameters) {
      error <- (by_draw(rows$y, predictor) - predictor) / parameters$sigma
      log(quantile * (1 - quantile) / parameters$sigma) - error * (quantile - (error < 0))
    },
    simulate = function(predictor, rows, parameters) {
      count <- length(predictor)
      errors <- stats::rexp(count, quantile) - stats::rexp(count, 1 - quantile)
      predictor + parameters$sigma * errors
    },
    parameters = list(quantile = family_parameter(quantile), sigma = sigma_parameter()),
    location = response_moments, noise = function(design) 1 / sqrt(quantile * (1 - quantile)),
    # The chains' states hold the intercept less this shift.
    vectors = function(fit) list(shift = fit$settings[["shift"]] %||% 0)
  )
}
