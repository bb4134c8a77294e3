# Tools for comparing a chain with a posterior computed without it.

# Monte Carlo standard errors by which an estimate may miss: one in 150,000 does so by chance.
tolerance_in_errors <- 4.5

# Fits without the convergence warning, for tests that keep few draws on purpose.
quietly <- function(fit) suppressWarnings(fit, classes = "damcmc_unconverged")

midpoints <- function(ranges, points) {
  axis <- function(range) range[1] + diff(range) * (seq_len(points) - 0.5) / points
  expand.grid(lapply(ranges, axis), KEEP.OUT.ATTRS = FALSE)
}

# Means and mean squares under exp(log_density), by the midpoint rule, and the `tails` of each
# quantity that depends on one axis alone.
#
# `ranges` is a named list of c(lower, upper). `log_density` takes a data frame of points and
# `quantities` turns that into the columns of the fit.
quadrature <- function(log_density, ranges, points = 200, quantities = identity) {
  grid <- midpoints(ranges, points)
  log_weight <- log_density(grid)
  weight <- exp(log_weight - max(log_weight))
  weight <- weight / sum(weight)
  on_edge <- Reduce(`|`, lapply(grid, function(values) values %in% range(values)))
  if (sum(weight[on_edge]) > 1e-5) stop("The quadrature grid cuts the posterior off.")
  values <- as.matrix(quantities(grid))
  on_axis <- Filter(function(column) length(unique(column)) == points, asplit(values, 2))
  list(
    mean = colSums(values * weight), square = colSums(values^2 * weight),
    tails = lapply(on_axis, quadrature_tails, weight)
  )
}

# The edges of cells that lie nearest the 0.5% and 99.5% quantiles, as `cut`, and the probability
# `below` each, with the Euler-Maclaurin correction of the midpoint rule. That needs a smooth
# density, so an edge beside a point mass is passed over.
quadrature_tails <- function(values, weight) {
  mass <- drop(rowsum(weight, c(values)))
  below <- utils::head(cumsum(mass), -1) + diff(mass) / 24
  sides <- c(0, mass, 0)
  spikes <- which(mass > 5 * pmax(utils::head(sides, -2), utils::tail(sides, -2)))
  below[intersect(c(spikes - 1, spikes), seq_along(below))] <- NA
  edges <- c(which.min(abs(below - 0.005)), which.min(abs(below - 0.995)))
  list(cut = stats::spline(sort(unique(values)), xout = edges + 0.5)$y, below = below[edges])
}

batch_error <- function(draws, batches = 100) {
  size <- length(draws) %/% batches
  stats::sd(colMeans(matrix(draws[seq_len(size * batches)], size))) / sqrt(batches)
}

# The error of the mean of a draw-by-chain matrix in units of its batch-means standard error.
standardised_error <- function(draws, expected, batches = 100) {
  (mean(draws) - expected) / batch_error(draws, batches)
}

# The same for the share of the draws below each cut of the `tails`. Few visits to a tail understate
# the error, so it is at least that of as many independent draws as the chain is worth.
tail_errors <- function(draws, tails) {
  worth <- min(length(draws), stats::var(c(draws)) / batch_error(draws)^2)
  unlist(Map(function(cut, below) {
    (mean(draws < cut) - below) / max(batch_error(draws < cut), sqrt(below * (1 - below) / worth))
  }, tails$cut, tails$below))
}

# `exact` is what quadrature() returns. Compares each mean, variance and tail, and insists on enough
# precision that a shift of a tenth of a standard deviation would be seen.
expect_exact <- function(fit, exact, label = "fit") {
  for (name in names(exact$mean)) {
    draws <- fit$draws[, , name]
    mean <- exact$mean[[name]]
    variance <- exact$square[[name]] - mean^2
    miss <- standardised_error(draws, mean)
    scores <- c(miss, standardised_error((draws - mean)^2, variance))
    scores <- c(scores, tail_errors(draws, exact$tails[[name]]))
    testthat::expect_lt(max(abs(scores)), tolerance_in_errors, label = paste(label, name))
    power <- abs(standardised_error(draws, mean + sqrt(variance) / 10) - miss)
    testthat::expect_gt(power, tolerance_in_errors, label = paste(label, name, "power"))
  }
}

# In each chain every variable and every kept effect takes several values. A coefficient under a
# spike-and-slab prior may stay at 0.
expect_moving <- function(fit) {
  stuck <- function(draws) apply(draws, 2:3, function(values) all(values == values[1]))
  allowed <- identical(shrinkage_kind(fit), "spike_slab") & fit$draws[1, , ] == 0
  testthat::expect_identical(fit$variables[colSums(stuck(fit$draws) & !allowed) > 0], character())
  if (NROW(fit$extra) > 1 && length(fit$extra) > 0) testthat::expect_false(any(stuck(fit$extra)))
}

# The table behind test-exactness.R; the helper-exactness-*.R files add its rows.
exactness_cases <- new.env()

# `exact()` returns quadrature's result and `fit(algorithm)` a fit with a fixed seed.
add_exactness_case <- function(name, algorithms, exact, fit) {
  exactness_cases[[name]] <- list(algorithms = algorithms, exact = exact, fit = fit)
}

# Nodes and weights for the mean of a function of a standard normal variable (Golub and Welsch).
normal_nodes <- function(count) {
  jacobi <- diag(0, count)
  jacobi[cbind(2:count, 2:count - 1)] <- sqrt(2:count - 1)
  spectrum <- eigen(jacobi, symmetric = TRUE)
  list(node = spectrum$values, weight = spectrum$vectors[1, ]^2)
}

# The mean of independent draws lies within the tolerance of `expected`.
expect_sample_mean <- function(draws, expected) {
  error <- stats::sd(draws) / sqrt(length(draws))
  testthat::expect_lt(abs(mean(draws - expected)), tolerance_in_errors * error)
}
