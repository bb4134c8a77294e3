# The power sums of a chain from spectral_chain(), as fields of a damcmc_spectrum.

# Importance weights whose effective number is below this give no reliable standard error.
fewest_effective_weights <- 100

estimate_power_sums <- function(chain, k, samples, level) {
  check_memory(3 * samples * (k + dim(chain$draws)[3]), "The `samples`", "Ask for fewer")
  proposal <- student_proposal(chain$draws, samples)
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

# For a Gaussian chain with eigenvalue v, the density of a return in k steps is wider than the
# posterior by (1 + v^k) / (1 - v^k) in variance. So the proposal mixes several widths, and
# Student's tails keep the weights' variance finite.
student_proposal <- function(draws, samples, df = 6) {
  variances <- 1.25 * 3^(0:4)
  shares <- c(0.6, 0.2, 0.1, 0.06, 0.04)
  size <- dim(draws)[3]
  draws <- matrix(draws, ncol = size)
  root <- tryCatch(chol(stats::cov(draws)), error = function(condition) {
    no_estimate("The parameter's entries are linearly dependent, so it has no density.")
  })
  spreads <- sqrt(sample(variances, samples, TRUE, shares) * df / stats::rchisq(samples, df))
  standard <- matrix(stats::rnorm(size * samples), size) * rep(spreads, each = size)
  kernels <- (1 + outer(colSums(standard^2), df * variances, `/`))^(-(df + size) / 2)
  constant <- lgamma((df + size) / 2) - lgamma(df / 2) - size / 2 * log(df * pi)
  list(
    points = crossprod(root, standard) + colMeans(draws),
    log_density = constant - sum(log(diag(root))) +
      log(drop(kernels %*% (shares / variances^(size / 2))))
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
