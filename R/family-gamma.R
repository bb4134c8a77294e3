# Gamma responses under the log link.

gamma_law <- function(settings, coding) {
  new_law(
    "gamma regression", "positive",
    log_density = function(predictor, rows, parameters) {
      ratio <- by_draw(rows$y, predictor) * exp(-predictor)
      stats::dgamma(ratio, parameters$shape, parameters$shape, log = TRUE) - predictor
    },
    simulate = function(predictor, rows, parameters) {
      exp(predictor) * stats::rgamma(length(predictor), parameters$shape, parameters$shape)
    },
    link = stats::make.link("log"), fitted = function(predictor, parameters) exp(predictor),
    variance = function(fitted, parameters) fitted^2 / parameters$shape,
    parameters = list(shape = precision_parameter()), residuals = glm_residuals(stats::Gamma()),
    location = function(design) {
      list(center = log_mean_exp(log(design$y) - (design$offset %||% 0), design), scale = 1)
    },
    noise = function(design) {
      logs <- log(design$y) - (design$offset %||% 0)
      variation <- sqrt(row_mean(expm1(logs - log_mean_exp(logs, design))^2, design))
      if (variation > 0) variation else 1
    },
    screen = screen_positive
  )
}

# Without any scatter about the means, the likelihood grows without bound with the shape.
screen_positive <- function(design) {
  cause <- exact_fit_cause(design, log)
  if (!is.null(cause)) {
    abort(cause, ", so the posterior of the shape is improper.", class = "damcmc_improper")
  }
}

read_positive <- function(response, values, name, frame) {
  response <- read_continuous(response, values, name, frame)
  refuse_rows(response$y <= 0, response$y, name, "above 0 for a gamma model", frame)
  response
}
