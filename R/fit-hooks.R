# What the methods of a fit ask of its model. A model overrides these in its own file.

# A matrix of `draws`, which index the stacked draws, by the rows of `design`. If the law has
# `predictors`, an array with one such matrix for each.
linear_predictor <- function(fit, design, draws, ...) UseMethod("linear_predictor")

#' @export
linear_predictor.damcmc_fit <- function(fit, design, draws, ...) {
  law <- response_law(fit)
  fixed_predictor(stacked_draws(fit, draws, seq_len(count_coefficients(design, law))), design, law)
}

# The part of it that a matrix of draws by `coefficients` and the offset make.
fixed_predictor <- function(coefficients, design, law) {
  x <- design$x
  predictor <- if (is.null(law$predictors)) {
    times_design(coefficients, x)
  } else {
    parts <- lapply(seq_along(law$predictors) - 1, function(before) {
      times_design(coefficients[, before * ncol(x) + seq_len(ncol(x)), drop = FALSE], x)
    })
    as_layers(parts, parts[[1]], law$predictors)
  }
  if (is.null(design$offset)) predictor else predictor + by_draw(design$offset, predictor)
}

# The stacked draws from which predictions can be made.
usable_draws <- function(fit, ...) UseMethod("usable_draws")

#' @export
usable_draws.damcmc_fit <- function(fit, ...) seq_len(count_draws(fit))

# The design to predict for: the fit's own if `newdata` is NULL. It is made once for a prediction,
# before design_rows() cuts it into pieces.
prediction_design <- function(fit, newdata, draws, response, ...) UseMethod("prediction_design")

#' @export
prediction_design.damcmc_fit <- function(fit, newdata, draws, response, ...) {
  if (is.null(newdata)) fit$design else new_design(fit$design, newdata, response)
}

# Further lines for print().
describe_model <- function(fit) UseMethod("describe_model")

#' @export
describe_model.damcmc_fit <- function(fit) character()
