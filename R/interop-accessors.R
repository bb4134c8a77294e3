# What several outside packages ask of a fit.

# The rows of the fit, with the variables as they were in the data and not as the formula made them.
model_data <- function(fit, method) {
  check_has_rows(fit, method)
  design <- fit$design
  plain <- vapply(design$recipes, function(recipe) is.name(recipe$call), NA)
  columns <- as.list(design$frame)[names(which(plain))]
  names(columns) <- vapply(design$recipes[plain], function(recipe) as.character(recipe$call), "")
  columns <- c(columns, design$sources, follower_columns(design))
  order <- union(intersect(all.vars(design$formula), names(columns)), names(columns))
  new_frame(columns[order], .row_names_info(design$frame, 0L))
}

# Draws by rows, and by categories if the `type` has them.
predicted_draws <- function(fit, type, newdata = NULL, ...) {
  quantities <- list(response = fitted_values, link = link_values, prediction = simulated_values)
  quantity <- quantities[[check_choice(type, "type", names(quantities))]]
  draws_by_rows(outside_prediction(fit, "predict", newdata, ...), quantity)
}

# Such draws as a matrix, one category after another, and the `category` of each of its columns.
flatten_categories <- function(draws) {
  names <- if (length(dim(draws)) == 3) dimnames(draws)[[3]]
  list(
    draws = matrix(draws, nrow(draws)),
    category = if (!is.null(names)) factor(rep(names, each = ncol(draws)), names)
  )
}

# Replicates from which a censored response takes its stand-in.
completing_draws <- 200

# The responses of a prediction's rows as simulated_values() codes them. A censored one is replaced
# by a replicate that falls in its interval, or else by the interval's end.
observed_values <- function(fit, rows = seq_len(nrow(fit$design$x))) {
  design <- design_rows(fit$design, rows)
  values <- design$y + !is.null(response_law(fit)$categories)
  censored <- which((design$upper %||% design$y) != design$y)
  if (length(censored) == 0) {
    return(values)
  }
  draws <- min(completing_draws, length(usable_draws(fit)))
  prediction <- outside_prediction(fit, "predict", draws = draws)
  prediction$design <- design_rows(prediction$design, rows[censored])
  values[censored] <- over_rows(prediction, 1, function(predictor, rows) {
    replicates <- t(simulated_values(prediction, predictor, rows))
    nearest <- pmin(pmax(replicates, rows$y), rows$upper)
    nearest[cbind(seq_along(rows$y), max.col(nearest == replicates, "random"))]
  })
  values
}

# One column of summary(), named by variable.
named_statistic <- function(fit, name, ...) {
  table <- summary(fit, ..., importance = FALSE)
  stats::setNames(table[[name]], row.names(table))
}
