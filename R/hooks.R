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

# The names of the columns that print() and plot() show.
default_variables <- function(fit) UseMethod("default_variables")

#' @export
default_variables.damcmc_fit <- function(fit) fit$variables

count_draws <- function(fit) nrow(fit$draws) * ncol(fit$draws)

# Rows `draws` and columns `columns` of the matrix in which the chains are stacked.
stacked_draws <- function(fit, draws = NULL, columns = seq_along(fit$variables)) {
  stacked <- fit$draws[, , columns, drop = FALSE]
  dim(stacked) <- c(count_draws(fit), length(columns))
  dimnames(stacked) <- list(NULL, fit$variables[columns])
  if (is.null(draws) || identical(draws, seq_len(nrow(stacked)))) {
    return(stacked)
  }
  stacked[draws, , drop = FALSE]
}

# Where the coefficients are among the columns. A chain without a design has nothing else, and a
# mixed model whose coefficients are held fixed has none.
coefficient_columns <- function(fit) {
  names <- colnames(fit$design$x)
  if (is.null(fit$design)) {
    seq_along(fit$variables)
  } else if (identical(fit$variables[seq_along(names)], names)) {
    seq_along(names)
  } else {
    integer()
  }
}
