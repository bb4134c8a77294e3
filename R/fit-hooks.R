# What the methods of a fit ask of its model. A model overrides these in its own file.

# A matrix of `draws`, which index the stacked draws, by the rows of `design`.
linear_predictor <- function(fit, design, draws, ...) UseMethod("linear_predictor")

#' @export
linear_predictor.damcmc_fit <- function(fit, design, draws, ...) {
  predictor <- tcrossprod(stacked_draws(fit, draws, seq_len(ncol(design$x))), design$x)
  if (is.null(design$offset)) predictor else predictor + rep(design$offset, each = length(draws))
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
