# The joint density of the responses and of all that is unknown, with every constant.
#
# It is evaluated at many points at once. Each of these has a row for every point:
#
# free    the parameters free of constraints; see diagnose-evidence-parameters.R
# labels  the components of the coefficients that are `shrunk` by a normal_mixture()
# latent  for one linear predictor after another: those coefficients, then each term's effects
#
# Coefficients, and with them the intercept and the thresholds, are those of centred columns in the
# prior's scale. Effects are in the prior's basis.

# Under a horseshoe each point costs the cube of this, and the estimate is hopeless well before.
most_mixed_coefficients <- 2000

evidence_model <- function(fit) {
  rows <- counted_rows(fit$design)
  if (length(rows) < nrow(fit$design$x)) fit$design <- design_rows(fit$design, rows)
  design <- fit$design
  law <- response_law(fit)
  spec <- model_spec(fit)
  mixtures <- lapply(spec$prior$mixtures, function(mixture) {
    c(mixture, list(places = coefficient_places(mixture$columns, design, law)))
  })
  model <- list(
    design = design, law = law, spec = spec, predictors = count_predictors(law),
    mixtures = mixtures,
    terms = lapply(spec$terms, with_structure),
    hyperparameters = Find(length, lapply(mixtures, function(mixture) mixture$law$parameters))
  )
  discrete <- Find(is_normal_mixture, mixtures)
  if (!is.null(discrete)) {
    check_mixture_size(length(discrete$places), nrow(design$x))
    model$shrunk <- discrete$places
    model$mixture <- normal_mixture(discrete$law, mixture_reach(model, fit, discrete))
    model$relative <- isTRUE(discrete$relative)
  }
  model$coefficient_prior <- coefficient_density(model, fit)
  model$blocks <- parameter_blocks(model, fit)
  model$free_count <- sum(vapply(model$blocks, `[[`, 0, "size"))
  model$latent_design <- latent_design(model, discrete$columns)
  model
}

check_mixture_size <- function(size, rows) {
  if (size > most_mixed_coefficients) {
    abort(
      "The marginal likelihood cannot be estimated with ", with_commas(size),
      " coefficients under this prior. Compare models by loo() or kfold()."
    )
  }
  check_memory(4 * size * as.double(rows), "The centred columns", "Use loo()")
}

# What normal_mixture() needs to know of the posterior.
mixture_reach <- function(model, fit, mixture) {
  sizes <- abs(centred_draws(model, fit, NULL)$coefficients[, mixture$places])
  if (isTRUE(mixture$relative)) sizes <- sizes / error_scale(fit, NULL)
  hyper <- stacked_draws(fit, NULL, hyperparameter_columns(fit))
  list(coefficient = max(sizes), hyperparameters = if (length(hyper) > 0) range(hyper))
}

# A term with the precision between its levels as a sparse `structure`, and its `log_determinant`.
with_structure <- function(term) {
  if (!has_sparse_support()) {
    abort("The marginal likelihood of a mixed model needs the Matrix package.")
  }
  levels <- seq_len(term$levels)
  entries <- term$precision %||% list(row = levels, column = levels, value = rep(1, term$levels))
  term$structure <- Matrix::sparseMatrix(
    entries$column, entries$row, x = entries$value, symmetric = TRUE
  )
  term$log_determinant <- 2 * log_root_determinant(Matrix::Cholesky(term$structure, LDL = FALSE))
  term
}

log_root_determinant <- function(factor) {
  Matrix::determinant(factor, logarithm = TRUE, sqrt = TRUE)$modulus[[1]]
}

# The matrix by which one linear predictor's latent values enter it, or NULL if there are none.
latent_design <- function(model, columns) {
  design <- model$design
  centred <- if (length(columns) > 0) {
    t(
      (t(dense_block(design$x, columns = columns)) - design$center[columns]) /
        model$spec$scale[columns]
    )
  }
  effects <- lapply(model$terms, function(term) {
    Matrix::sparseMatrix(
      c(row(term$z)), term$level + term$levels * (c(col(term$z)) - 1),
      x = c(term$z), dims = c(nrow(term$z), term$levels * ncol(term$z))
    )
  })
  Reduce(cbind, effects, centred)
}

# Where, among the latent values, the `shrunk` coefficients are, and the `effects` of each of
# all_terms().
latent_places <- function(model) {
  counts <- vapply(model$terms, function(term) term$levels * ncol(term$z), 0)
  counts <- rep(c(length(model$shrunk) / model$predictors, counts), model$predictors)
  places <- split_by_lengths(seq_len(sum(counts)), counts)
  leading <- seq_along(places) %% (length(model$terms) + 1) == min(1, length(model$terms))
  list(shrunk = unlist(places[leading]), effects = places[!leading], count = sum(counts))
}

# The points of a fit's stacked `draws`.
posterior_points <- function(model, fit, draws) {
  centred <- centred_draws(model, fit, draws)
  free <- do.call(cbind, lapply(model$blocks, function(block) block$free(fit, draws, centred)))
  points <- new_points(model, unname(free))
  places <- latent_places(model)
  points$latent <- matrix(0, length(draws), places$count)
  if (!is.null(model$shrunk)) {
    points$latent[, places$shrunk] <- centred$coefficients[, model$shrunk]
    sizes <- points$latent[, places$shrunk, drop = FALSE] / shrinkage_unit(model, points)
    points[c("labels", "shares")] <- posterior_labels(model$mixture, points$hyperparameters, sizes)
  }
  for (index in seq_along(places$effects)) {
    term <- copied_term(model, index)
    effects <- matrix(effect_draws(fit, index, draws), ncol = ncol(term$z))
    if (!is.null(term$basis)) effects <- tcrossprod(effects, solve_basis(term$basis))
    points$latent[, places$effects[[index]]] <- effects
  }
  points
}

shrinkage_unit <- function(model, points) if (model$relative) points$family$sigma else 1

# The prior variances of the shrunk coefficients, given their labels.
label_variances <- function(model, points) {
  variances <- model$mixture(points$hyperparameters, nrow(points$free))$variances
  chosen <- variances[cbind(c(row(points$labels)), c(points$labels))]
  matrix(chosen, nrow(points$labels)) * shrinkage_unit(model, points)^2
}

log_joint <- function(model, points) {
  weights <- model$design$weights %||% rep(1, nrow(model$design$x))
  likelihood <- over_points(model, points, function(predictor, parameters) {
    model$law$log_density(predictor, model$design, parameters) %*% weights
  })
  places <- latent_places(model)
  coefficients <- points$coefficients
  total <- drop(likelihood) + points$log_prior
  if (!is.null(model$shrunk)) {
    shrunk <- coefficients[, model$shrunk] <- points$latent[, places$shrunk, drop = FALSE]
    variances <- label_variances(model, points)
    densities <- replace(stats::dnorm(shrunk, 0, sqrt(variances), log = TRUE), variances == 0, 0)
    chances <- model$mixture(points$hyperparameters, nrow(shrunk))$chances
    total <- total + rowSums(densities + log(chances[cbind(c(row(shrunk)), c(points$labels))]))
  }
  for (index in seq_along(places$effects)) {
    effects <- points$latent[, places$effects[[index]], drop = FALSE]
    total <- total + log_effects_prior(
      effects, copied_term(model, index), points$covariances[[index]]
    )
  }
  total + model$coefficient_prior(coefficients, points)
}

log_effects_prior <- function(effects, term, covariance) {
  size <- ncol(term$z)
  columns <- split_by_lengths(seq_len(ncol(effects)), rep(term$levels, size))
  form <- 0
  for (first in seq_len(size)) {
    tied <- as.matrix(effects[, columns[[first]], drop = FALSE] %*% term$structure)
    for (second in seq_len(size)) {
      products <- rowSums(tied * effects[, columns[[second]], drop = FALSE])
      form <- form + covariance$precision[, first + size * (second - 1)] * products
    }
  }
  determinants <- size * term$log_determinant - term$levels * covariance$log_determinant
  (determinants - form - ncol(effects) * log(2 * pi)) / 2
}

# Calls `compute(predictor, parameters)` on pieces of the points, and `join`s the results.
over_points <- function(model, points, compute, join = rbind) {
  each <- nrow(model$design$x) * model$predictors
  result <- NULL
  for (piece in index_pieces(nrow(points$free), each)) {
    part <- compute(point_predictor(model, points, piece), lapply(points$family, take_rows, piece))
    result <- if (is.null(result)) part else join(result, part)
  }
  result
}

# The linear predictors of a `piece` of the points, as a law takes them.
point_predictor <- function(model, points, piece) {
  design <- model$design
  size <- ncol(design$x)
  width <- NCOL(points$latent) / model$predictors
  layers <- lapply(seq_len(model$predictors) - 1, function(before) {
    own <- points$coefficients[piece, before * size + seq_len(size), drop = FALSE]
    own <- own / by_draw(model$spec$scale, own)
    predictor <- times_design(own, design$x) - drop(own %*% design$center)
    if (!is.null(model$latent_design)) {
      latent <- points$latent[piece, before * width + seq_len(width), drop = FALSE]
      predictor <- predictor + times_design(latent, model$latent_design)
    }
    if (is.null(design$offset)) predictor else predictor + by_draw(design$offset, predictor)
  })
  if (is.null(model$law$predictors)) {
    return(layers[[1]])
  }
  array(unlist(layers), c(length(piece), nrow(design$x), model$predictors))
}
