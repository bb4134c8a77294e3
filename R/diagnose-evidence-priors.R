# The log densities of the priors, with all their constants, at many points at once.

refuse_improper <- function(what, remedy = "Give a proper prior, or compare models by loo().") {
  abort(
    "The prior of ", what, " is improper, so there is no marginal likelihood. ", remedy,
    class = "damcmc_improper"
  )
}

# Of a number's logarithm, or under a beta prior of its logit. `prior` is from hyperprior().
log_hyperprior <- function(free, prior) {
  switch(prior$kind,
    gamma = {
      powered <- prior$power * free + log(prior$rate)
      log(abs(prior$power)) - lgamma(prior$shape) + prior$shape * powered - exp(powered)
    },
    half_t = log(2 / prior$scale) + stats::dt(exp(free) / prior$scale, prior$df, log = TRUE) + free,
    beta = prior$a * stats::plogis(free, log.p = TRUE) +
      prior$b * stats::plogis(-free, log.p = TRUE) - lbeta(prior$a, prior$b)
  )
}

# Of a covariance matrix, given as in covariance_block(). The half-t prior is inverse Wishart with
# df + size - 1 degrees of freedom and the scale matrix 2 df diag(1 / a), where each a is inverse
# gamma with shape 1 / 2 and scale 1 / scale^2.
log_covariance_prior <- function(covariance, prior, size) {
  if (prior$kind == "half_t" && size == 1) {
    return(
      log_hyperprior(covariance$log_determinant / 2, prior) - covariance$log_determinant - log(2)
    )
  }
  if (is.infinite(prior$df)) {
    return(log_separate_prior(covariance$precision, prior$scale, size))
  }
  df <- prior$df + if (prior$kind == "half_t") size - 1 else 0
  shared <- -size * (size - 1) / 4 * log(pi) - sum(lgamma((df + 1 - seq_len(size)) / 2)) -
    (df + size + 1) / 2 * covariance$log_determinant
  if (prior$kind == "inv_wishart") {
    scale <- matrix(prior$scale, size) / 2
    return(shared + df * sum(log(diag(chol(scale)))) - drop(covariance$precision %*% c(scale)))
  }
  diagonal <- covariance$precision[, diag(size) == 1, drop = FALSE]
  rates <- prior$df * diagonal + by_draw(prior$scale^-2, diagonal)
  shared + size * (df / 2 * log(prior$df) + lgamma((df + 1) / 2) - log(pi) / 2) -
    sum(log(prior$scale)) - (df + 1) / 2 * rowSums(log(rates))
}

# Half-normal standard deviations, and a correlation matrix that is uniform over its `volume`.
log_separate_prior <- function(precisions, scale, size) {
  sds <- sqrt(apply(precisions, 1, function(values) diag(solve(matrix(values, size), tol = 0))))
  orders <- seq_len(size - 1)
  volume <- sum(orders * (orders * log(2) + lbeta((orders + 1) / 2, (orders + 1) / 2)))
  colSums(stats::dnorm(sds, 0, scale, log = TRUE) - size * log(sds)) - volume
}

# A function of a matrix of all `coefficients` and their `points`, which gives the log prior of the
# thresholds and of the coefficients that no normal_mixture() covers.
coefficient_density <- function(model, fit) {
  prior <- model$spec$prior
  normal <- setdiff(seq_along(prior$mean), unlist(lapply(model$mixtures, `[[`, "places")))
  root <- normal_root(model, fit, normal)
  thresholds <- if (!is.null(model$law$thresholds)) threshold_density(model$spec$family$vectors)
  function(coefficients, points) {
    center <- model$spec$center - model$design$center
    working <- move_origin(model, coefficients, points$family[["thresholds"]], center)
    offsets <- working$coefficients - by_draw(prior$mean, coefficients)
    standard <- tcrossprod(offsets[, normal, drop = FALSE], root)
    total <- sum(log(diag(root))) - (rowSums(standard^2) + length(normal) * log(2 * pi)) / 2
    for (mixture in Filter(Negate(is_normal_mixture), model$mixtures)) {
      unit <- if (isTRUE(mixture$relative)) points$family$sigma else 1
      values <- offsets[, mixture$places, drop = FALSE] / unit
      density <- switch(mixture$law$name, student = log_student_prior, penalty = log_penalty_prior)
      total <- total + density(values, mixture, points) - ncol(values) * log(unit)
    }
    if (is.null(thresholds)) total else total + thresholds(working$thresholds)
  }
}

# The Cholesky factor of the precision of the coefficients at `places`, whose prior is normal.
normal_root <- function(model, fit, places) {
  if (length(places) == 0) {
    return(diag(0))
  }
  size <- length(model$spec$prior$mean)
  check_memory(3 * size^2, "The prior's precision", "Use loo()")
  given <- model$spec$prior$precision
  precision <- if (is.null(given)) diag(0, size) else precision_matrix(given, size)
  precision <- precision[places, places, drop = FALSE]
  flat <- diag(precision) == 0
  if (any(flat)) {
    names <- quoted(coefficient_names(model$design, model$law)[places[flat]])
    if (!inherits(fit, "damcmc_shrinkage")) refuse_improper(names)
    refuse_improper(names, paste0("bayes_glm() with prior_", fit$model, "() has a proper one."))
  }
  tryCatch(chol(precision), error = function(error) refuse_improper("the coefficients"))
}

log_student_prior <- function(values, mixture, points) {
  spread <- function(given) by_draw(rep_len(given, ncol(values)), values)
  scale <- spread(mixture$law$vectors$scale)
  rowSums(stats::dt(values / scale, spread(mixture$law$vectors$df), log = TRUE) - log(scale))
}

log_penalty_prior <- function(values, mixture, points) {
  checked(.Call(wrap__penalty_density, list(
    law = mixture$law, columns = length(mixture$columns), coefficients = t(values),
    penalties = do.call(rbind, points$hyperparameters)
  )))
}

# A function of a matrix of thresholds. Their prior is independent, but restricted to their order.
threshold_density <- function(prior) {
  if (any(prior$scale == Inf)) refuse_improper("the thresholds")
  log_ordered <- log_chance_of_order(prior)
  function(values) {
    offsets <- values - by_draw(prior$mean, values)
    log_student_prior(offsets, list(law = list(vectors = prior))) - log_ordered
  }
}

# Quantiles of each threshold's prior; the error of the trapezoid rule falls as their square.
order_nodes <- 4000

# `below` is the chance that the thresholds so far are in order and lie below each node.
log_chance_of_order <- function(prior) {
  quantiles <- lapply(prior$df, stats::qt, p = stats::ppoints(order_nodes))
  nodes <- sort(
    unique(c(-Inf, unlist(Map(`+`, prior$mean, Map(`*`, prior$scale, quantiles))), Inf))
  )
  below <- rep(1, length(nodes))
  for (index in seq_along(prior$mean)) {
    masses <- diff(stats::pt((nodes - prior$mean[index]) / prior$scale[index], prior$df[index]))
    below <- c(0, cumsum(masses * (below[-1] + below[-length(below)]) / 2))
  }
  log(below[length(below)])
}
