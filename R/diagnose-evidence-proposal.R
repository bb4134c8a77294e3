# A law close to the posterior whose density is known, over the points of evidence_model().
#
# The free parameters are normal. The labels follow their prior, tilted. Given both, the latent
# values x are normal with their exact prior precision, and the log likelihood taken for
# (b'x - x'Gx / 2) / sigma^2. G is fixed, and b is linear in the free parameters. So no point needs
# a pass over the rows, and for normal errors the law of x is exact.

# Fitted to `points` from the posterior.
fit_proposal <- function(model, points) {
  mean <- colMeans(points$free)
  spread <- qr.R(qr(points$free - by_draw(mean, points$free), tol = 0))
  proposal <- list(
    mean = mean, root = spread[seq_along(mean), , drop = FALSE] / sqrt(nrow(points$free))
  )
  if (!all(is.finite(log(abs(diag(proposal$root)))))) {
    abort("The marginal likelihood cannot be estimated: the chains have not moved.")
  }
  if (!is.null(model$shrunk)) {
    proposal$tilts <- fit_tilts(label_chances(model, points), points$shares)
  }
  if (!is.null(model$latent_design)) {
    quadratic <- quadratic_likelihood(model, proposal, points)
    conditional <- if (length(model$terms) == 0) dense_conditional else sparse_conditional
    proposal$linear <- quadratic$linear
    proposal$conditional <- conditional(model, quadratic$gram)
  }
  proposal
}

label_chances <- function(model, points) {
  model$mixture(points$hyperparameters, nrow(points$free))$chances
}

# The latent values are left for both_densities() to draw, since it has their factor at hand.
propose_points <- function(model, proposal, count) {
  standard <- matrix(stats::rnorm(count * length(proposal$mean)), count)
  points <- new_points(model, standard %*% proposal$root + by_draw(proposal$mean, standard))
  if (!is.null(model$shrunk)) {
    points$labels <- propose_labels(label_chances(model, points), proposal$tilts)
  }
  points
}

# The log densities of the `target` and of the `proposal`.
both_densities <- function(model, proposal, points) {
  standard <- t(points$free) - proposal$mean
  if (length(standard) > 0) standard <- backsolve(proposal$root, standard, transpose = TRUE)
  density <- -sum(log(abs(diag(proposal$root)))) - colSums(standard^2 + log(2 * pi)) / 2
  if (!is.null(model$shrunk)) {
    density <- density + log_label_proposal(
      points$labels, label_chances(model, points), proposal$tilts
    )
  }
  if (!is.null(model$latent_design)) {
    latent <- latent_proposal(model, proposal, points, standard)
    points$latent <- latent$values
    density <- density + latent$density
  }
  list(target = log_joint(model, points), proposal = density)
}

# The points' latent `values`, which are drawn if they have none, and their log `density`.
latent_proposal <- function(model, proposal, points, standard) {
  count <- ncol(standard)
  given <- points[["latent"]]
  values <- if (is.null(given)) matrix(0, nrow(proposal$linear), count) else t(given)
  variances <- if (is.null(model$shrunk)) matrix(0, count, 0) else label_variances(model, points)
  precisions <- do.call(cbind, lapply(points$covariances, `[[`, "precision"))
  weights <- error_precision(points$family, count)
  linear <- proposal$linear %*% rbind(1, standard)
  density <- numeric(count)
  for (point in seq_len(count)) {
    weight <- weights[point]
    law <- proposal$conditional(
      weight, weight * linear[, point], variances[point, ], precisions[point, ]
    )
    if (is.null(given)) {
      noise <- stats::rnorm(length(law$active))
      values[law$active, point] <- law$draw(noise)
    }
    distance <- if (is.null(given)) sum(noise^2) else law$distance(values[law$active, point])
    density[point] <- law$log_root - (distance + length(law$active) * log(2 * pi)) / 2
  }
  list(values = t(values), density = density)
}

error_precision <- function(parameters, count) rep_len(1 / (parameters[["sigma"]] %||% 1)^2, count)

# Posterior points from which the spread of each linear predictor is taken.
spread_points <- 50

# The multinomial likelihood is smooth, and its curvature stays positive definite for small steps.
softmax_step <- 0.01

# The `gram` G, and the matrix that gives b from 1 and the standardised free parameters. Derivatives
# are differences over the three-point Gauss-Hermite rule for each linear predictor's posterior.
# That averages them, which suits a skewed likelihood, and serves for one with a kink.
quadratic_likelihood <- function(model, proposal, points) {
  size <- length(proposal$mean)
  latent <- colMeans(points$latent)
  at <- function(standard) {
    axes <- new_points(model, standard %*% proposal$root + by_draw(proposal$mean, standard))
    c(axes, list(latent = matrix(latent, nrow(standard), length(latent), byrow = TRUE)))
  }
  center <- at(matrix(0, 1, size))
  step <- softmax_step
  if (is.null(model$law$predictors)) step <- sqrt(3) * predictor_spread(model, points)
  shifted <- function(predictor, parameters, shifts) {
    for (layer in which(shifts != 0)) {
      predictor <- add_to_predictor(predictor, by_draw(shifts[layer] * step, predictor), layer)
    }
    model$law$log_density(predictor, model$design, parameters) /
      error_precision(parameters, nrow(predictor))
  }
  weights <- rep_len((model$design$weights %||% 1) / step, nrow(model$design$x))
  gram <- latent_gram(model, function(shifts) {
    drop(shifted(point_predictor(model, center, 1), center$family, shifts)) * weights / step
  })
  axes <- at(rbind(matrix(0, 1, size), diag(size), -diag(size)))
  scores <- over_points(model, axes, function(predictor, parameters) {
    do.call(cbind, lapply(asplit(diag(model$predictors), 1), function(shifts) {
      rises <- shifted(predictor, parameters, shifts) - shifted(predictor, parameters, -shifts)
      t(design_crossprod(model$latent_design, t(rises) * weights / 2))
    }))
  })
  slopes <- scores[1 + seq_len(size), , drop = FALSE] -
    scores[1 + size + seq_len(size), , drop = FALSE]
  list(gram = gram, linear = cbind(scores[1, ] + as.vector(gram %*% latent), t(slopes) / 2))
}

# From the mean size of differences between points, since a posterior may have no variance.
predictor_spread <- function(model, points) {
  chosen <- spaced(nrow(points$free), spread_points)
  gaps <- 0
  before <- point_predictor(model, points, chosen[1])
  for (point in chosen[-1]) {
    now <- point_predictor(model, points, point)
    gaps <- gaps + abs(now - before)
    before <- now
  }
  spread <- drop(gaps) / (length(chosen) - 1) * sqrt(pi) / 2
  pmax(spread, 1e-3 * mean(spread), 1e-100)
}

# `value(shifts)` is each row's log likelihood over the squared step, with each linear predictor
# moved by so many steps. A row whose likelihood is convex there counts for nothing.
latent_gram <- function(model, value) {
  design <- model$latent_design
  product <- if (is.matrix(design)) crossprod else Matrix::crossprod
  units <- diag(model$predictors)
  bend <- function(shifts) 2 * value(0 * shifts) - value(shifts) - value(-shifts)
  Reduce(rbind, lapply(seq_len(model$predictors), function(first) {
    Reduce(cbind, lapply(seq_len(model$predictors), function(second) {
      curvature <- if (first == second) {
        pmax(bend(units[first, ]), 0)
      } else {
        (bend(units[first, ] + units[second, ]) - bend(units[first, ] - units[second, ])) / 4
      }
      product(design, curvature * design)
    }))
  }))
}
