# The random-matrix eigenvalues of a chain from spectral_chain(), as fields of a damcmc_spectrum.

# Scaling the rows to add to one makes the matrix a Markov chain on its points. That leaves its
# limit alone and removes most of the error that comes from how the points happen to fall. A row is
# at most doubled, or two points alone in a tail would add an eigenvalue of their own.
estimate_eigenvalues <- function(chain, count, order) {
  if (!is.null(chain$no_matrix)) no_estimate(chain$no_matrix)
  check_memory(8 * order^2, "The random matrix", "Ask for fewer `points`")
  nodes <- weighted_points(chain, order)
  moves <- transition_ratios(chain, nodes) * rep(nodes$weights, each = length(nodes$weights))
  check_neighbours(moves, nodes$weights)
  totals <- pmax(rowSums(moves), 0.5)
  moves <- moves / totals
  root <- sqrt(nodes$weights * totals)
  spectrum <- leading_spectrum(moves * outer(root, root, `/`), count, isTRUE(chain$irreversible))
  values <- spectrum$values
  # A point's influence on an eigenvalue is its share of the eigenvector, less what flows to it.
  se <- values * sqrt(colSums((spectrum$shares - crossprod(moves, spectrum$shares))^2))
  # The true eigenvalues are not negative, so the most negative estimate measures the noise.
  lost <- values < -1.25 * spectrum$least
  values[lost] <- se[lost] <- NA
  notes <- if (any(lost)) {
    paste0(
      "From number ", which(lost)[1], " on, the eigenvalues are lost in the matrix's noise. ",
      "More `points` help."
    )
  }
  list(eigenvalues = values, eigenvalue_se = se, notes = notes)
}

# About `order` points, the likeliest last, with their normalised log posterior densities and the
# weights that make them a sample of the posterior. They are resampled from a larger pool so that
# they follow a power of the posterior, which is nearer 1 the more dimensions there are.
weighted_points <- function(chain, order, pool = 30 * order) {
  proposal <- student_proposal(chain$draws, pool)
  log_posterior <- chain$simulate("posterior", proposal$points)
  if (!any(is.finite(log_posterior))) abort("`log_target` is -Inf all around the fit's draws.")
  rank <- order(log_posterior, na.last = NA)
  log_posterior <- log_posterior[rank]
  log_proposal <- proposal$log_density[rank]
  log_posterior <- log_posterior - log_mean_exp(log_posterior - log_proposal)
  size <- nrow(proposal$points)
  log_wanted <- size / (size + 2) * log_posterior - log_proposal
  chances <- pmin(order / pool * exp(log_wanted - log_mean_exp(log_wanted)), 1)
  chosen <- which(diff(floor(c(0, cumsum(chances)) + stats::runif(1))) > 0)
  weights <- exp(log_posterior[chosen] - log_proposal[chosen]) / chances[chosen]
  if (length(chosen) < 60 || !all(weights > 0)) too_far_apart()
  list(
    points = proposal$points[, rank[chosen], drop = FALSE], log_posterior = log_posterior[chosen],
    weights = weights / sum(weights)
  )
}

# From each row's point to each column's, the transition density over the posterior's at its end.
# For a reversible chain that is symmetric, and going towards the likelier point keeps a small
# density out of the denominator.
transition_ratios <- function(chain, nodes) {
  order <- length(nodes$weights)
  lower <- !isTRUE(chain$irreversible)
  ratios <- matrix(nrow = order, byrow = TRUE, chain$simulate(
    "ratios", nodes$points,
    log_posterior = nodes$log_posterior, repeats = ceiling(order / 30), lower = lower
  ))
  if (!all(is.finite(ratios))) {
    no_estimate("The transition densities are beyond the range of floating-point numbers.")
  }
  diag(ratios) <- 0
  if (lower) ratios + t(ratios) else ratios
}

check_neighbours <- function(moves, weights) {
  connected <- (rowSums(moves)^2 / rowSums(moves^2) >= 8) %in% TRUE
  if (sum(weights[connected]) < 0.9) too_far_apart()
}

too_far_apart <- function() {
  no_estimate(
    "The random matrix gives no eigenvalues, since its points are too far apart for the chain ",
    "to step between. More `points` help, unless there are too many dimensions."
  )
}

# The `count` eigenvalues after the largest, the `least` of all, and for each of the former the
# points' `shares`: the products of the left and right eigenvectors.
leading_spectrum <- function(matrix, count, irreversible) {
  decompose <- function(matrix) {
    spectrum <- eigen(matrix, symmetric = !irreversible)
    values <- Re(spectrum$values)
    wanted <- order(values, decreasing = TRUE)[1 + seq_len(count)]
    vectors <- spectrum$vectors[, wanted, drop = FALSE]
    list(values = values[wanted], least = min(values), vectors = vectors)
  }
  right <- decompose(matrix)
  products <- right$vectors * (if (irreversible) decompose(t(matrix)) else right)$vectors
  c(right[c("values", "least")], list(shares = Re(t(t(products) / colSums(products)))))
}
