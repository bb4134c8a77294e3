# Priors with a spike or a pole at zero, which no normal proposal can follow. Each is written as a
# finite mixture of normal laws, and a coefficient's component is its label.

is_normal_mixture <- function(mixture) mixture$law$name %in% c("spike_slab", "horseshoe")

# A function of the hyperparameters at `count` points, which gives matrices of points by components:
# their `chances` and their `variances`. `reach` has the posterior's largest `coefficient`, and the
# range of its sampled `hyperparameters`.
normal_mixture <- function(law, reach) {
  if (law$name == "horseshoe") {
    return(
      horseshoe_mixture(reach$hyperparameters %||% law$parameters$tau$value, reach$coefficient)
    )
  }
  function(hyper, count) {
    list(chances = cbind(1 - hyper$inclusion, hyper$inclusion), variances = cbind(0, hyper$sd^2))
  }
}

# The trapezoid rule in log(tau l), whose density is 1 / (pi cosh(log l)). With this step a
# coefficient's density is right to 2e-4, and the grid leaves out under 1e-5 of the prior.
horseshoe_step <- 0.4
horseshoe_margin <- 12

horseshoe_mixture <- function(taus, largest) {
  top <- max(log(taus) + horseshoe_margin, log(largest) + horseshoe_margin / 2)
  nodes <- seq(log(min(taus)) - horseshoe_margin, top, by = horseshoe_step)
  function(hyper, count) {
    list(
      chances = horseshoe_step / (pi * cosh(outer(log(hyper$tau), nodes, `-`))),
      variances = 1 / outer(hyper$slab^-2, exp(-2 * nodes), `+`)
    )
  }
}

# A column for each row of a matrix of `chances`, whose rows add up to 1.
draw_labels <- function(chances) {
  left <- stats::runif(nrow(chances))
  labels <- rep(1L, nrow(chances))
  for (component in seq_len(ncol(chances) - 1)) {
    left <- left - chances[, component]
    labels <- labels + (left > 0)
  }
  labels
}

# Draws the `labels` of a matrix of points by coefficients. `shares` has each coefficient's mean
# chance of each component.
posterior_labels <- function(mixture, hyper, values) {
  prior <- mixture(hyper, nrow(values))
  spike <- prior$variances == 0
  log_heights <- log(prior$chances) - log(prior$variances) / 2
  labels <- matrix(0L, nrow(values), ncol(values))
  shares <- matrix(0, ncol(values), ncol(spike))
  for (column in seq_len(ncol(values))) {
    value <- values[, column]
    logs <- log_heights - value^2 / (2 * prior$variances)
    logs[spike] <- -Inf
    if (any(spike)) logs[value == 0, ] <- log(spike[value == 0, ])
    chances <- exp(logs - logs[cbind(seq_along(value), max.col(logs, "first"))])
    chances <- chances / rowSums(chances)
    labels[, column] <- draw_labels(chances)
    shares[column, ] <- colMeans(chances)
  }
  list(labels = labels, shares = shares)
}

# Rounds of proportional fitting. The proposal is valid after any number.
tilting_rounds <- 20

# The proposal multiplies the prior's `chances` by a factor for each coefficient and component,
# which stands for the likelihood. Gives those at which it has the posterior's `shares`. One point's
# worth of the prior keeps every component possible.
fit_tilts <- function(chances, shares) {
  count <- nrow(chances)
  wanted <- (count * shares + by_draw(colMeans(chances), shares)) / (count + 1)
  tilts <- matrix(1, nrow(shares), ncol(shares))
  for (round in seq_len(tilting_rounds)) {
    tilts <- wanted / (crossprod(1 / tcrossprod(chances, tilts), chances) / count)
  }
  tilts
}

propose_labels <- function(chances, tilts) {
  labels <- vapply(seq_len(nrow(tilts)), function(column) {
    tilted <- chances * by_draw(tilts[column, ], chances)
    draw_labels(tilted / rowSums(tilted))
  }, integer(nrow(chances)))
  matrix(labels, nrow(chances))
}

log_label_proposal <- function(labels, chances, tilts) {
  chosen <- chances[cbind(c(row(labels)), c(labels))] * tilts[cbind(c(col(labels)), c(labels))]
  rowSums(log(chosen / tcrossprod(chances, tilts)))
}
