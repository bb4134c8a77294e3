# Normal errors.

gaussian_law <- function(settings, coding) {
  new_law(
    "linear regression", "continuous",
    log_density = function(predictor, rows, parameters) {
      stats::dnorm(by_draw(rows$y, predictor) - predictor, sd = parameters$sigma, log = TRUE)
    },
    simulate = function(predictor, rows, parameters) {
      predictor + parameters$sigma * stats::rnorm(length(predictor))
    },
    parameters = list(sigma = sigma_parameter()), residuals = glm_residuals(stats::gaussian()),
    location = response_moments,
    vectors = function(fit) if (reports_variance(fit)) list(variance = 1) else list()
  )
}
