# A model's parameters in coordinates that are free of constraints, as evidence_model() uses them.

# A block has `size` coordinates. `free(fit, draws, centred)` gives those of stacked draws, and
# `read(free)` their `value` and the `log_prior`, Jacobian included. The priors of the coefficients
# and thresholds are left to coefficient_density().
parameter_blocks <- function(model, fit) {
  copies <- seq_len(length(model$terms) * model$predictors)
  family <- function(fit, draws) family_draws(fit, draws)[names(sampled_parameters(model$law))]
  hyper <- function(fit, draws) stacked_draws(fit, draws, hyperparameter_columns(fit))
  c(
    list(
      coefficient_block(model), threshold_block(length(model$law$thresholds)),
      scalar_block(model$spec$family$parameters, family), scalar_block(model$hyperparameters, hyper)
    ),
    lapply(copies, function(index) covariance_block(copied_term(model, index), index))
  )
}

# The term behind one of all_terms().
copied_term <- function(model, index) model$terms[[(index - 1) %% length(model$terms) + 1]]

# Points with their `free` coordinates read.
new_points <- function(model, free) {
  columns <- split_by_lengths(seq_len(ncol(free)), vapply(model$blocks, `[[`, 0, "size"))
  read <- Map(
    function(block, columns) block$read(free[, columns, drop = FALSE]), model$blocks, columns
  )
  values <- lapply(read, `[[`, "value")
  family <- values[[3]]
  family$thresholds <- values[[2]]
  list(
    free = free, coefficients = values[[1]], family = family, hyperparameters = values[[4]],
    covariances = values[-(1:4)], log_prior = Reduce(`+`, lapply(read, `[[`, "log_prior"))
  )
}

# The `coefficients` and `thresholds` of stacked draws, for centred and scaled columns.
centred_draws <- function(model, fit, draws) {
  size <- count_coefficients(model$design, model$law)
  reported <- unname(stacked_draws(fit, draws, seq_len(size)))
  scaled <- reported * by_draw(rep(model$spec$scale, model$predictors), reported)
  thresholds <- stacked_draws(fit, draws, size + seq_along(model$law$thresholds))
  move_origin(model, scaled, thresholds, model$design$center)
}

# The intercepts and thresholds after `center` has been taken from the columns.
move_origin <- function(model, coefficients, thresholds, center) {
  size <- length(center)
  for (before in (seq_len(model$predictors) - 1) * size) {
    own <- coefficients[, before + seq_len(size), drop = FALSE]
    shift <- drop(own %*% (center / model$spec$scale))
    if (model$design$intercept) coefficients[, before + 1] <- own[, 1] + shift
  }
  list(coefficients = coefficients, thresholds = thresholds - shift)
}

# The shrunk coefficients are latent values, and are 0 here.
coefficient_block <- function(model) {
  count <- count_coefficients(model$design, model$law)
  places <- setdiff(seq_len(count), model$shrunk)
  list(
    size = length(places),
    free = function(fit, draws, centred) centred$coefficients[, places, drop = FALSE],
    read = function(free) {
      value <- matrix(0, nrow(free), count)
      value[, places] <- free
      list(value = value, log_prior = 0)
    }
  )
}

# The first threshold, and the logarithms of the gaps.
threshold_block <- function(count) {
  sums <- upper.tri(diag(count), diag = TRUE) + 0
  list(
    size = count,
    free = function(fit, draws, centred) {
      free <- centred$thresholds
      if (count > 1) free[, -1] <- log(free[, -1] - free[, -count])
      free
    },
    read = function(free) {
      gaps <- free[, -1, drop = FALSE]
      list(value = if (count > 0) cbind(free[, 1], exp(gaps)) %*% sums, log_prior = rowSums(gaps))
    }
  )
}

# `parameters` are as Rust reads them, and `sampled(fit, draws)` gives those that have a prior. A
# probability goes by its logit, and any other by its logarithm.
scalar_block <- function(parameters, sampled) {
  priors <- Filter(Negate(is.null), lapply(parameters, `[[`, "prior"))
  for (name in names(priors)) {
    if (0 %in% priors[[name]][c("shape", "rate")]) refuse_improper(quoted(name))
  }
  shares <- vapply(priors, function(prior) prior$kind == "beta", NA)
  list(
    size = length(priors),
    free = function(fit, draws, centred) {
      values <- matrix(as.double(unlist(sampled(fit, draws))), length(draws))
      free <- log(values)
      free[, shares] <- stats::qlogis(pmin(values[, shares], 1 - .Machine$double.eps))
      free
    },
    read = function(free) {
      value <- lapply(parameters, function(parameter) rep(parameter$value, nrow(free)))
      log_prior <- 0
      for (index in seq_along(priors)) {
        value[[names(priors)[index]]] <- (if (shares[index]) stats::plogis else exp)(free[, index])
        log_prior <- log_prior + log_hyperprior(free[, index], priors[[index]])
      }
      list(value = value, log_prior = log_prior)
    }
  )
}

# The coordinates are the log standard deviations, then for Lambda = LL' the inverse hyperbolic sine
# of L[i, j] / L[i, i] below the diagonal. The value has each point's inverse of Lambda as a row of
# `precision`, and the `log_determinant` of Lambda.
covariance_block <- function(term, index) {
  size <- ncol(term$z)
  below <- lower.tri(diag(size))
  inverse <- if (is.null(term$basis)) diag(size) else solve_basis(term$basis)
  coordinates <- function(lambda) {
    lambda <- inverse %*% tcrossprod(matrix(lambda, size), inverse)
    root <- t(covariance_root(lambda))
    c(log(diag(lambda)) / 2, asinh((root / diag(root))[below]))
  }
  invert <- function(free) {
    root <- replace(diag(size), below, sinh(free[-seq_len(size)]))
    root <- root * exp(free[seq_len(size)]) / sqrt(rowSums(root^2))
    c(2 * sum(log(diag(root))), chol2inv(t(root)))
  }
  by_point <- function(values, map) matrix(apply(values, 1, map), nrow(values), byrow = TRUE)
  list(
    size = size * (size + 1) / 2,
    free = function(fit, draws, centred) by_point(covariance_draws(fit, index, draws), coordinates),
    read = function(free) {
      both <- by_point(free, invert)
      value <- list(log_determinant = both[, 1], precision = both[, -1, drop = FALSE])
      jacobian <- size * log(2) + (size + 1) * value$log_determinant / 2 +
        rowSums(log(cosh(free[, -seq_len(size), drop = FALSE])))
      list(value = value, log_prior = jacobian + log_covariance_prior(value, term$prior, size))
    }
  )
}

# A basis may hold a column's mean, which can be far from 1.
solve_basis <- function(basis) solve(basis, tol = 0)
