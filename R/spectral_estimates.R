# The two estimators, for a chain from spectral_chain(). Each gives fields of a damcmc_spectrum.

# Importance weights whose effective number is below this give no reliable standard error.
fewest_effective_weights <- 100

estimate_power_sums <- function(chain, k, samples, level) {
  check_memory(3 * samples * (k + dim(chain$draws)[3]), "The `samples`", "Ask for fewer")
  proposal <- student_proposal(matrix(chain$draws, ncol = dim(chain$draws)[3]), samples)
  log_densities <- matrix(chain$simulate("returns", proposal$points, steps = k), k)
  weights <- exp(t(log_densities) - proposal$log_density)
  sums <- colMeans(weights)
  covariance <- stats::cov(weights) / samples
  se <- sqrt(diag(covariance))
  trusted <- (samples * sums^2 / colMeans(weights^2) >= fewest_effective_weights) %in% TRUE
  notes <- if (!all(trusted)) {
    paste0(
      "A few importance weights dominate the power sums for k = ", toString(which(!trusted), 40),
      ". More `samples` help, unless the chain is not trace class or has too many dimensions."
    )
  }
  if (!any(trusted)) no_estimate(notes)
  if (any(trusted & sums + 5 * se < 1)) {
    no_estimate(
      "A power sum came out below 1, which is impossible: the starting points miss part of the ",
      "posterior, a density is not normalised, or the chain has negative eigenvalues."
    )
  }
  sums[!trusted] <- se[!trusted] <- NA
  interval <- eigenvalue_interval(sums, covariance, level)
  list(power_sums = sums, se = se, interval = interval, notes = notes)
}

# The weights vary least when the proposal's covariance is about 1 + eigenvalue times the
# posterior's; Student's tails keep their variance finite.
student_proposal <- function(draws, samples, df = 6) {
  size <- ncol(draws)
  root <- tryCatch(chol(1.25 * stats::cov(draws)), error = function(condition) {
    no_estimate("The parameter's entries are linearly dependent, so it has no density.")
  })
  standard <- matrix(stats::rnorm(size * samples), size)
  standard <- standard * rep(sqrt(df / stats::rchisq(samples, df)), each = size)
  constant <- lgamma((df + size) / 2) - lgamma(df / 2) - size / 2 * log(df * pi)
  kernel <- -(df + size) / 2 * log1p(colSums(standard^2) / df)
  list(
    points = crossprod(root, standard) + colMeans(draws),
    log_density = constant - sum(log(diag(root))) + kernel
  )
}

# The largest eigenvalue below 1, v, satisfies v^k <= s[k] - 1 <= v (s[k - 1] - 1) for every k. The
# interval holds the values that none of these inequalities rejects.
eigenvalue_interval <- function(sums, covariance, level) {
  excess <- sums - 1
  powers <- seq_along(sums)
  z <- stats::qnorm((1 - level) / (2 * length(sums) - 1), lower.tail = FALSE)
  upper <- min(1, pmax(excess + z * sqrt(diag(covariance)), 0)^(1 / powers), na.rm = TRUE)
  lower_bound <- function(power) {
    pair <- power - 1:0
    margin <- function(value) {
      contrast <- c(-value, 1)
      variance <- max(contrast %*% covariance[pair, pair] %*% contrast, 0)
      sum(contrast * excess[pair]) - z * sqrt(variance)
    }
    if (!isTRUE(margin(0) > 0)) {
      return(0)
    }
    if (margin(1) >= 0) 1 else stats::uniroot(margin, 0:1, tol = 1e-8)$root
  }
  c(lower = min(max(0, vapply(powers[-1], lower_bound, 0)), upper), upper = upper)
}

# Scaling the rows to add to one makes the matrix a reversible chain on its points. That leaves its
# limit alone and removes most of the error that comes from how the points happen to fall.
estimate_eigenvalues <- function(chain, count, order) {
  if (!is.null(chain$no_matrix)) no_estimate(chain$no_matrix)
  kernel <- without_isolated_points(random_matrix(chain, order))
  totals <- rowSums(kernel)
  spectrum <- eigen(kernel / tcrossprod(sqrt(totals)), symmetric = TRUE)
  wanted <- 1 + seq_len(count)
  values <- spectrum$values[wanted]
  # A point's influence on an eigenvalue v with eigenfunction g is v (g^2 - K g^2).
  squares <- spectrum$vectors[, wanted, drop = FALSE]^2 * sum(totals) / totals
  influence <- squares - kernel %*% squares / totals
  se <- values * sqrt(colMeans(influence^2) / min(nrow(kernel), chain$ess))
  # The true eigenvalues are not negative, so the most negative estimate measures the noise.
  lost <- values < -1.25 * min(spectrum$values)
  values[lost] <- se[lost] <- NA
  notes <- if (any(lost)) {
    paste0(
      "From number ", which(lost)[1], " on, the eigenvalues are lost in the matrix's noise. ",
      "More `points` help."
    )
  }
  list(eigenvalues = values, eigenvalue_se = se, notes = notes)
}

# A point far in the tail that reaches only a few others would add an eigenvalue of its own.
without_isolated_points <- function(kernel) {
  kept <- which(rowSums(kernel)^2 / rowSums(kernel^2) >= 8)
  kept <- kept[rowSums(kernel[kept, kept, drop = FALSE]) > 0]
  if (length(kept) < 0.9 * nrow(kernel)) {
    no_estimate(
      "The random matrix gives no eigenvalues, since its points are too far apart for the chain ",
      "to step between. More `points` help, unless there are too many dimensions."
    )
  }
  kernel[kept, kept]
}

# The transition density over the posterior's at its end, up to a factor. That is symmetric in the
# two points, and going towards the likelier one keeps a small density out of the denominator.
random_matrix <- function(chain, order) {
  draws <- matrix(chain$draws, ncol = dim(chain$draws)[3])
  order <- min(order, nrow(draws))
  check_memory(6 * order^2, "The random matrix", "Ask for fewer `points`")
  points <- t(draws[round(seq(1, nrow(draws), length.out = order)), , drop = FALSE])
  log_posterior <- chain$simulate("posterior", points)
  if (any(log_posterior == -Inf)) abort("`log_target` is -Inf at one of the fit's draws.")
  rank <- order(log_posterior)
  ratios <- chain$simulate(
    "ratios", points[, rank, drop = FALSE],
    log_posterior = log_posterior[rank] - max(log_posterior), repeats = ceiling(order / 30)
  )
  if (!all(is.finite(ratios)) || max(ratios) == 0) {
    no_estimate("The transition densities are beyond the range of floating-point numbers.")
  }
  lower <- matrix(ratios / max(ratios), order)
  lower + t(lower)
}
