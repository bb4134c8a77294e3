# Normal errors.

gaussian_law <- function(settings, coding) {
  location_scale_law(
    "linear regression", normal_errors, coding,
    parameters = list(sigma = sigma_parameter()), residuals = glm_residuals(stats::gaussian()),
    variance = function(fitted, parameters) 0 * fitted + parameters$sigma^2,
    vectors = function(fit) if (reports_variance(fit)) list(variance = 1) else list()
  )
}

# The typical error of an interval is its mean.
normal_errors <- function(parameters) {
  log_density <- function(error) stats::dnorm(error, log = TRUE)
  list(
    log_density = log_density, cdf = stats::pnorm, draw = stats::rnorm, heavy_tails = FALSE,
    typical = function(lower, upper) {
      log_chance <- log_chance_between(lower, upper, stats::pnorm)
      exp(log_density(lower) - log_chance) - exp(log_density(upper) - log_chance)
    }
  )
}
