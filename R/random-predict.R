# Predictions from mixed models: the effects of the fit's levels, and of those that it never saw.

#' @export
usable_draws.damcmc_glmm <- function(fit, ...) {
  all <- seq_len(count_draws(fit))
  if (length(read_effect_options(fit, ...)$chosen) == 0) {
    return(all)
  }
  all[((all - 1) %% nrow(fit$draws)) %% fit$extra_layout$every == 0]
}

# A matrix of usable stacked `draws` by the effects of one of all_terms().
effect_draws <- function(fit, index, draws) {
  counts <- effect_counts(all_terms(fit))
  columns <- sum(counts[seq_len(index - 1)]) + seq_len(counts[index])
  kept <- if (holds_parameters(fit)) fit$draws else fit$extra
  rows <- match(draws, usable_draws(fit))
  unname(stack_chains(kept[, , columns, drop = FALSE])[rows, , drop = FALSE])
}

# An array of stacked `draws` by the matrix Lambda of one of all_terms().
covariance_draws <- function(fit, index, draws = seq_len(count_draws(fit))) {
  size <- length(all_terms(fit)[[index]]$columns)
  if (holds_parameters(fit)) {
    entries <- rep(fit$settings$lambda[[index]], each = length(draws))
    return(array(entries, c(length(draws), size, size)))
  }
  columns <- covariance_columns(fit)[[index]]
  values <- cbind(stacked_draws(fit, draws, columns), 1)
  # The column of `values` that holds each entry of the correlation matrix.
  place <- matrix(0, size, size)
  place[lower.tri(place)] <- size + seq_len(length(columns) - size)
  place <- place + t(place) + diag(ncol(values), size)
  entries <- values[, c(place)] * values[, c(row(place))] * values[, c(col(place))]
  array(entries, c(length(draws), size, size))
}

# The Cholesky factor of one draw of Lambda, in which a correlation may be 1 to rounding.
covariance_root <- function(lambda) chol(lambda + diag(1e-12 * diag(lambda), nrow(lambda)))

# An array of draws by `count` new levels by components, each level normal with that draw's Lambda.
simulate_effects <- function(covariances, count) {
  shape <- dim(covariances)
  effects <- array(stats::rnorm(shape[1] * count * shape[2]), c(shape[1], count, shape[2]))
  for (draw in seq_len(if (count > 0) shape[1] else 0)) {
    root <- covariance_root(matrix(covariances[draw, , ], shape[2]))
    effects[draw, , ] <- matrix(effects[draw, , ], count) %*% root
  }
  effects
}

check_effects_memory <- function(term, draws, levels) {
  check_memory(
    2 * draws * as.double(levels) * length(term$columns),
    paste("The effects of", quoted(term$group)), "Ask for fewer `draws`"
  )
}

# An array of draws by the fit's levels and then `unseen` new ones, by the components of a term.
level_effects <- function(fit, index, draws, unseen) {
  term <- all_terms(fit)[[index]]
  seen <- length(term$levels)
  check_effects_memory(term, length(draws), seen + unseen)
  effects <- array(0, c(length(draws), seen + unseen, length(term$columns)))
  effects[, seq_len(seen), ] <- effect_draws(fit, index, draws)
  new <- simulate_effects(covariance_draws(fit, index, draws), unseen)
  effects[, seen + seq_len(unseen), ] <- new
  effects
}

# The design of `newdata`, or else the fit's own. Its `by_row` has a matrix for each `chosen` term:
# each row's level, then the term's columns. Those of the `averaged` terms follow.
mixed_rows <- function(fit, newdata, response, chosen, allowed = NULL, averaged = NULL) {
  design <- fit$design
  terms <- design$random[chosen]
  if (!is.null(newdata)) {
    slopes <- lapply(design$random[c(chosen, averaged)], function(term) term_variables(term$terms))
    slopes <- unique(unlist(lapply(slopes, names)))
    newdata <- as_new_data(design, newdata)
    groups <- names(random_variables(design$random[averaged]))
    groups <- Filter(function(name) can_compute(name, design, newdata), groups)
    wanted <- c(names(random_variables(terms)), slopes, groups)
    design <- new_design(design, newdata, response, extra = wanted %||% FALSE)
    # A grouping factor may have unseen levels, but a slope may not.
    for (name in slopes) {
      design$frame[[name]] <- conform_variable(design$frame[[name]], fit$design$frame[[name]], name)
    }
  }
  by_row <- Map(function(term, first) {
    level <- term_level(term, design$frame, function(labels, unseen) {
      if (first) report_unseen_levels(labels, unseen, term$levels, term$group, allowed)
    })
    cbind(level, term_columns(term, design$frame), deparse.level = 0)
  }, terms, !duplicated(term_groups(terms)))
  design$by_row <- c(by_row, lapply(design$random[averaged], function(term) {
    cbind(averaged_level(term, design$frame), term_columns(term, design$frame))
  }))
  design
}

# The design's terms at these `positions`, once for each linear `predictor`: the `index` among
# all_terms(), and the `entry` of `positions`.
term_copies <- function(fit, positions) {
  predictors <- seq_len(count_predictors(response_law(fit)))
  Map(function(entry, predictor) {
    index <- (predictor - 1) * length(fit$design$random) + positions[entry]
    list(index = index, entry = entry, predictor = predictor)
  }, rep(seq_along(positions), length(predictors)), rep(predictors, each = length(positions)))
}

# Adds the `effects` of the chosen terms, and the terms to be `averaged` over.
#' @export
prediction_design.damcmc_glmm <- function(fit, newdata, draws, response, ...) {
  options <- read_effect_options(fit, ...)
  if (response && length(options$averaged) > 0) {
    abort("`average_effects` is for fitted values and new responses, not for the likelihood.")
  }
  design <- mixed_rows(fit, newdata, response, options$chosen, options$allowed, options$averaged)
  design$effects <- lapply(term_copies(fit, options$chosen), function(copy) {
    seen <- length(design$random[[options$chosen[copy$entry]]]$levels)
    unseen <- max(0, design$by_row[[copy$entry]][, 1] - seen, na.rm = TRUE)
    c(copy, list(values = level_effects(fit, copy$index, draws, unseen)))
  })
  design$averaged <- averaged_terms(fit, design, draws, options$averaged, length(options$chosen))
  design
}

# Adds a matrix of draws by rows to the linear predictor of this `number`.
add_to_predictor <- function(predictor, values, number) {
  if (is.matrix(predictor)) {
    return(predictor + values)
  }
  predictor[, , number] <- predictor[, , number] + c(values)
  predictor
}

# Adds what an array of `effects` gives `rows`, a matrix of `by_row`.
add_effects <- function(predictor, effects, rows, number) {
  for (component in seq_len(ncol(rows) - 1)) {
    values <- c(effects[, rows[, 1], component])
    column <- rows[, component + 1]
    if (!isTRUE(all(column == 1))) values <- values * by_draw(column, predictor)
    predictor <- add_to_predictor(predictor, values, number)
  }
  predictor
}

#' @export
linear_predictor.damcmc_glmm <- function(fit, design, draws, ...) {
  predictor <- if (holds_parameters(fit)) {
    fixed <- design_times(design$x, fit$settings$beta) + (design$offset %||% 0)
    matrix(fixed, length(draws), length(fixed), byrow = TRUE)
  } else {
    NextMethod()
  }
  for (term in design$effects) {
    predictor <- add_effects(predictor, term$values, design$by_row[[term$entry]], term$predictor)
  }
  predictor
}
