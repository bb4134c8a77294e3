# What all predictions share: the choice of rows and draws, and the walk over pieces of rows.

# Refuses a fit that has no data, for a method that needs them.
check_has_design <- function(fit, method) {
  check_format(fit)
  if (is.null(fit$design)) {
    abort(method, "() needs a regression model, and a chain made by da_chain() has only its draws.")
  }
}

# Refuses a fit whose rows stayed on its workers, for a method that needs them.
check_has_rows <- function(fit, method, remedy = "") {
  check_has_design(fit, method)
  if (in_shards(fit)) {
    abort(
      method, "() needs the rows, and a fit to sharded data does not hold them: ",
      "they stayed on the workers.", remedy
    )
  }
}

# Gives the `design` and the stacked `draws` to predict for, the response's `law`, its `parameters`
# in those draws, and a function that gives the linear `predictor` for a piece of the design.
new_prediction <- function(fit, method, newdata, draws, offset, response = FALSE, ...) {
  check_has_design(fit, method)
  # A misspelt `newdata` would otherwise give predictions for the wrong rows.
  check_no_dots(..., .used = effect_options)
  if (is.null(newdata)) check_has_rows(fit, method, " Pass some, such as one shard, as `newdata`.")
  usable <- usable_draws(fit, ...)
  if (!is.null(draws)) {
    usable <- usable[spaced(length(usable), check_count(draws, "draws", upper = length(usable)))]
  }
  if (!is.null(offset)) {
    if (is.null(newdata)) abort("`offset` is for the rows of `newdata`, which is missing.")
    newdata <- as_new_data(fit$design, newdata)
    if (!length(offset) %in% c(1, nrow(newdata))) refuse("offset", "one number a row", offset)
    newdata[["(offset)"]] <- rep_len(offset, nrow(newdata))
    fit$design$recipes[["(offset)"]] <- new_recipe(as.name("(offset)"))
  }
  list(
    design = prediction_design(fit, newdata, usable, response, ...), draws = usable,
    law = response_law(fit), parameters = family_draws(fit, usable),
    predictor = function(rows) linear_predictor(fit, rows, usable, ...)
  )
}

# new_prediction() with the names by which brms and tidybayes choose draws.
outside_prediction <- function(fit, method, newdata = NULL, draws = NULL, offset = NULL, ...,
                               ndraws = NULL, draw_ids = NULL, response = FALSE) {
  draws <- one_name(draws, "draws", ndraws = ndraws)
  if (!is.null(draw_ids)) {
    check_has_design(fit, method)
    usable <- usable_draws(fit, ...)
    wanted <- paste("numbers of draws, from 1 to", length(usable))
    check_numbers(draw_ids, "draw_ids", wanted, function(ids) ids %in% seq_along(usable))
    fit <- pick_draws(fit, usable[draw_ids])
  }
  new_prediction(fit, method, newdata, draws, offset, response = response, ...)
}

# Pieces of rows small enough that an array of draws by rows by categories takes a few megabytes.
row_pieces <- function(prediction) {
  design <- prediction$design
  by_row <- length(prediction$draws) * max(1, length(prediction$law$categories))
  index_pieces(nrow(design$x), max(by_row, if (!is_sparse(design$x)) ncol(design$x)))
}

# Calls `compute(predictor, rows)` on each piece of rows, and joins the matrices it returns. They
# have `height` rows, and a column for each row of the data. With the names of `layers`, they and
# the result are arrays with one such matrix for each.
over_rows <- function(prediction, height, compute, layers = NULL) {
  design <- prediction$design
  shape <- c(height, nrow(design$x), if (!is.null(layers)) length(layers))
  check_memory(
    prod(shape), paste("A result of", paste(shape, collapse = " by ")),
    "Ask for fewer `draws`, or pass the rows to `newdata` in parts"
  )
  result <- array(NA_real_, shape, list(NULL, row.names(design$frame), layers)[seq_along(shape)])
  for (piece in row_pieces(prediction)) {
    rows <- design_rows(design, piece)
    values <- compute(prediction$predictor(rows), rows)
    if (is.null(layers)) result[, piece] <- values else result[, piece, ] <- values
  }
  result
}

# The draws by rows, and perhaps by layers, of a `quantity`, one of the functions below.
draws_by_rows <- function(prediction, quantity) {
  compute <- function(predictor, rows) quantity(prediction, predictor, rows)
  over_rows(prediction, length(prediction$draws), compute, quantity_layers(prediction, quantity))
}

# The labels of the categories or linear predictors, if the `quantity` has a value for each.
quantity_layers <- function(prediction, quantity) {
  if (identical(quantity, fitted_values)) {
    prediction$law$categories
  } else if (identical(quantity, link_values)) {
    prediction$law$predictors
  }
}

link_values <- function(prediction, predictor, rows) predictor

fitted_values <- function(prediction, predictor, rows) averaged_fitted(prediction, predictor, rows)

simulated_values <- function(prediction, predictor, rows) {
  prediction$law$simulate(with_fresh_effects(predictor, rows), rows, prediction$parameters)
}

# Simulated responses on the scale of the fitted values.
simulated_shares <- function(prediction, predictor, rows) {
  simulated_values(prediction, predictor, rows) / by_draw(rows$trials %||% 1, predictor)
}

log_lik_values <- function(prediction, predictor, rows) {
  values <- prediction$law$log_density(predictor, rows, prediction$parameters)
  if (is.null(rows$weights)) values else values * by_draw(rows$weights, predictor)
}
