# Predictions from mixed models: which terms count, and effects for levels that the fit never saw.

# The positions of the terms that `re.form` asks for.
chosen_terms <- function(fit, re.form) {
  random <- fit$design$random
  if (is.null(re.form)) {
    return(seq_along(random))
  }
  if (identical(re.form, NA)) {
    return(integer())
  }
  if (!is_call_to(re.form, "~")) refuse("re.form", "NULL, NA or a formula like ~ (1 | g)", re.form)
  right <- re.form[[length(re.form)]]
  parts <- split_mixed(if (is_bar(right)) call("(", right) else right, "re.form")
  chosen <- match(vapply(parts$random, term_key, ""), vapply(random, term_key, ""))
  if (anyNA(chosen) || length(chosen) == 0 && length(all.vars(right)) > 0) {
    abort("`re.form` must repeat terms of the model, such as (1 | g), not ", deparse1(right), ".")
  }
  unique(chosen)
}

#' @export
usable_draws.damcmc_glmm <- function(fit, re.form = NULL, ...) {
  all <- seq_len(count_draws(fit))
  if (length(chosen_terms(fit, re.form)) == 0) {
    return(all)
  }
  all[((all - 1) %% nrow(fit$draws)) %% fit$extra_layout$every == 0]
}

# A matrix of usable stacked `draws` by the effects of one term.
effect_draws <- function(fit, index, draws) {
  counts <- effect_counts(fit$design$random)
  columns <- sum(counts[seq_len(index - 1)]) + seq_len(counts[index])
  kept <- if (holds_parameters(fit)) fit$draws else fit$extra
  rows <- match(draws, usable_draws(fit))
  unname(stack_chains(kept[, , columns, drop = FALSE])[rows, , drop = FALSE])
}

# An array of stacked `draws` by a term's matrix Lambda.
covariance_draws <- function(fit, index, draws = seq_len(count_draws(fit))) {
  size <- length(fit$design$random[[index]]$columns)
  if (holds_parameters(fit)) {
    entries <- rep(fit$settings$lambda[[index]], each = length(draws))
    return(array(entries, c(length(draws), size, size)))
  }
  counts <- lengths(lapply(fit$design$random, covariance_names))
  columns <- ncol(fit$design$x) + split_by_lengths(seq_len(sum(counts)), counts)[[index]]
  values <- cbind(stacked_draws(fit, draws, columns), 1)
  # The column of `values` that holds each entry of the correlation matrix.
  place <- matrix(0, size, size)
  place[lower.tri(place)] <- size + seq_len(counts[index] - size)
  place <- place + t(place) + diag(ncol(values), size)
  entries <- values[, c(place)] * values[, c(row(place))] * values[, c(col(place))]
  array(entries, c(length(draws), size, size))
}

# An array of draws by `count` new levels by components, each level normal with that draw's Lambda.
simulate_effects <- function(covariances, count) {
  shape <- dim(covariances)
  effects <- array(stats::rnorm(shape[1] * count * shape[2]), c(shape[1], count, shape[2]))
  for (draw in seq_len(if (count > 0) shape[1] else 0)) {
    lambda <- matrix(covariances[draw, , ], shape[2])
    # A correlation may be 1 to rounding.
    root <- chol(lambda + diag(1e-12 * diag(lambda), shape[2]))
    effects[draw, , ] <- matrix(effects[draw, , ], count) %*% root
  }
  effects
}

# For each component of a term, a matrix of draws by the fit's levels and then `unseen` new ones.
level_effects <- function(fit, index, draws, unseen) {
  term <- fit$design$random[[index]]
  check_memory(
    2 * length(draws) * (length(term$levels) + as.double(unseen)) * length(term$columns),
    paste("The effects of", quoted(term$group)), "Ask for fewer `draws`"
  )
  seen <- effect_draws(fit, index, draws)
  new <- simulate_effects(covariance_draws(fit, index, draws), unseen)
  lapply(seq_along(term$columns), function(component) {
    columns <- (component - 1) * length(term$levels) + seq_along(term$levels)
    cbind(seen[, columns, drop = FALSE], matrix(new[, , component], length(draws)))
  })
}

# The design of `newdata`, or else the fit's own. Its `by_row` has a matrix for each `chosen` term:
# each row's level, then the term's columns.
mixed_rows <- function(fit, newdata, response, chosen) {
  design <- fit$design
  terms <- design$random[chosen]
  if (!is.null(newdata)) {
    wanted <- names(random_variables(terms)) %||% FALSE
    design <- new_design(design, newdata, response, extra = wanted)
    # A grouping factor may have unseen levels, but a slope may not.
    for (name in unlist(lapply(terms, function(term) names(term_variables(term$terms))))) {
      design$frame[[name]] <- conform_variable(design$frame[[name]], fit$design$frame[[name]], name)
    }
  }
  design$by_row <- lapply(terms, function(term) {
    cbind(term_level(term, design$frame), term_columns(term, design$frame))
  })
  design
}

# Adds `effects`, with an entry for each of `by_row`.
#' @export
prediction_design.damcmc_glmm <- function(fit, newdata, draws, response, re.form = NULL, ...) {
  chosen <- chosen_terms(fit, re.form)
  design <- mixed_rows(fit, newdata, response, chosen)
  design$effects <- Map(function(index, rows) {
    unseen <- max(0, rows[, 1] - length(design$random[[index]]$levels), na.rm = TRUE)
    level_effects(fit, index, draws, unseen)
  }, chosen, design$by_row)
  design
}

#' @export
linear_predictor.damcmc_glmm <- function(fit, design, draws, ...) {
  predictor <- if (holds_parameters(fit)) {
    fixed <- design$x %*% fit$settings$beta + (design$offset %||% 0)
    matrix(fixed, length(draws), length(fixed), byrow = TRUE)
  } else {
    NextMethod()
  }
  for (index in seq_along(design$effects)) {
    rows <- design$by_row[[index]]
    for (component in seq_len(ncol(rows) - 1)) {
      effects <- design$effects[[index]][[component]][, rows[, 1], drop = FALSE]
      predictor <- predictor + effects * rep(rows[, component + 1], each = length(draws))
    }
  }
  predictor
}
