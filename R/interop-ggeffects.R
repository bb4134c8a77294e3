# Support for ggeffects.

ggeffects_methods <- function() {
  list(
    damcmc_fit = list(get_predictions = ggeffects_draws),
    damcmc_mle = list(get_predictions = ggeffects_estimates)
  )
}

ggeffects_draws <- function(model, data_grid = NULL, ci_level = 0.95, type = "fixed",
                            interval = "confidence", bias_correction = FALSE, ...) {
  re.form <- if (identical(type, "fixed")) NA
  averaged <- isTRUE(bias_correction) && identical(re.form, NA) && !is.null(model$design$random)
  draws_of <- function(type) {
    options <- c(list(re.form = re.form), if (averaged) list(average_effects = TRUE))
    flatten_categories(do.call(predicted_draws, c(list(model, type, data_grid), options)))
  }
  flat <- draws_of("response")
  new_response <- identical(interval, "prediction") && is.null(flat$category)
  spread <- if (new_response) draws_of("prediction")$draws else flat$draws
  grid <- data_grid[rep_len(seq_len(nrow(data_grid)), ncol(spread)), , drop = FALSE]
  if (!is.null(flat$category)) grid$response.level <- as.character(flat$category)
  grid$predicted <- as.vector(column_quantiles(flat$draws, 0.5))
  grid[c("conf.low", "conf.high")] <- column_quantiles(spread, ggeffects_probs(ci_level))
  structure(grid, std.error = apply(flat$draws, 2, stats::mad))
}

ggeffects_estimates <- function(model, data_grid = NULL, ci_level = 0.95, type = "fixed",
                                link_inverse = stats::family(model)$linkinv, ...) {
  fixed <- stats::predict(model, data_grid, re.form = NA, se.fit = TRUE)
  predictor <- if (identical(type, "fixed")) fixed$fit else stats::predict(model, data_grid)
  ends <- predictor + outer(fixed$se.fit, stats::qnorm(ggeffects_probs(ci_level)))
  data_grid$predicted <- link_inverse(unname(predictor))
  data_grid[c("conf.low", "conf.high")] <- matrix(link_inverse(ends), ncol = 2)
  structure(data_grid, std.error = unname(fixed$se.fit))
}

ggeffects_probs <- function(level) {
  if (is.null(level) || is.na(level)) c(NA_real_, NA_real_) else interval_probs(level, "ci_level")
}
