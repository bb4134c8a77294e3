# Posteriors under the horseshoe and the spike and slab, computed without a chain.

# A law of b as masses on `points`, with a column for each row of `values`, the hyperparameters.
# The points are evenly spaced in log |b|, where the trapezoid rule is very accurate.
coefficient_points <- c(0, outer(exp(seq(-11, 3, by = 0.125)), c(-1, 1)))

normal_masses <- function(sds) {
  0.125 * abs(coefficient_points) * outer(coefficient_points, sds, stats::dnorm, mean = 0)
}

half_t_weights <- function(values, df, scale) values * stats::dt(values / scale, df)

horseshoe_law <- function(scale, slab) {
  tau <- scale * exp(seq(-7, 5, by = 0.2))
  local <- exp(seq(-9, 14, by = 0.25))
  shares <- proportions(half_t_weights(local, 1, 1))
  masses <- vapply(tau, function(tau) {
    drop(normal_masses(1 / sqrt((tau * local)^-2 + slab^-2)) %*% shares)
  }, coefficient_points)
  # What lies nearer to zero than any point; beyond the furthest the likelihood has vanished.
  masses[1, ] <- vapply(tau, function(tau) {
    sum(shares * (2 * stats::pnorm(exp(-11.0625) / (tau * local)) - 1))
  }, 0)
  list(
    prior = prior_horseshoe(prior_half_t(8, scale), slab), masses = masses,
    values = cbind(tau = tau), weights = half_t_weights(tau, 8, scale)
  )
}

spike_slab_law <- function(a, b) {
  values <- expand.grid(inclusion = stats::plogis(seq(-7, 4, 0.3)), slab_sd = exp(seq(-5, 2, 0.2)))
  share <- values$inclusion
  masses <- sweep(normal_masses(values$slab_sd), 2, share, "*")
  masses[1, ] <- 1 - share
  list(
    prior = prior_spike_slab(prior_beta(a, b), prior_half_t(8, 1)), masses = masses,
    values = as.matrix(values),
    weights = share^a * (1 - share)^b * half_t_weights(values$slab_sd, 8, 1)
  )
}

lasso_law <- function() {
  lambda <- exp(seq(-1.5, 2, by = 0.04))
  density <- function(b, lambda) lambda / 2 * exp(-lambda * abs(b))
  list(
    prior = prior_lasso(prior_gamma(3, 1)), values = cbind(lambda = lambda),
    masses = 0.125 * abs(coefficient_points) * outer(coefficient_points, lambda, density),
    weights = lambda^6 * exp(-lambda^2)
  )
}

# Pairs of columns on rows of their own, so that given the hyperparameters the pairs are
# independent. In the first pair the columns are nearly equal and share one signal. The second has
# another, and the third, of which there are `nulls` copies, has none.
paired_data <- function(family, nulls) {
  u <- c(-1.4, -1, -0.8, -0.5, -0.3, -0.1, 0.1, 0.4, 0.6, 0.7, 1.1, 1.3)
  wobble <- c(1, -1, 0, 1, -1, -1, 1, 1, -1, 0, 1, -1)
  blocks <- list(cbind(u, u + 0.1 * wobble), cbind(u, wobble), cbind(u, wobble)[c(2, 4, 9, 11), ])
  y <- switch(family$family,
    gaussian = list(
      2 * u + 0.7 * wobble[12:1], -1.2 * u + 0.6 * wobble[c(2:12, 1)], c(1, -1, -1, 1)
    ),
    binomial = list(c(0, 0, 0, 0, 1, 0, 0, 1, 1, 1, 1, 1), 1 * (u + wobble / 2 < 0), c(1, 0, 0, 1)),
    poisson = list(
      c(0, 0, 1, 0, 0, 1, 1, 2, 2, 3, 5, 7), c(4, 2, 3, 1, 2, 1, 0, 1, 0, 1, 0, 0), 1:4 %% 2
    )
  )
  copies <- c(1, 1, nulls)
  x <- as.matrix(Matrix::bdiag(rep(blocks, copies)))
  colnames(x) <- paste0("b", seq_len(ncol(x)))
  list(blocks = blocks, responses = y, copies = copies, x = x, y = unlist(rep(y, copies)))
}

# The likelihood of one pair at each two points, where a normal response's coefficients are the
# points times `sigma`.
pair_likelihood <- function(x, y, family, sigma) {
  log_likelihood <- 0
  for (row in seq_along(y)) {
    eta <- outer(x[row, 1] * coefficient_points, x[row, 2] * coefficient_points, "+")
    log_likelihood <- log_likelihood + switch(paste(family$family, family$link),
      "gaussian identity" = -(y[row] / sigma - eta)^2 / 2 - log(sigma),
      "binomial logit" = stats::plogis((2 * y[row] - 1) * eta, log.p = TRUE),
      "binomial probit" = stats::pnorm((2 * y[row] - 1) * eta, log.p = TRUE),
      "poisson log" = y[row] * eta - exp(eta)
    )
  }
  exp(log_likelihood)
}

# What is compared of a coefficient: the first tames its tails, and the second says who has a
# signal.
coefficient_features <- list(
  tamed = asinh, large = function(b) pmin(b^2, 1), zero = function(b) b == 0
)

# The posterior means of the features of the first six b = beta / sigma, and of the logarithms of
# the hyperparameters and of any sigma, whose prior is half-t(8, 1).
paired_posterior <- function(data, family, law) {
  normal <- family$family == "gaussian"
  sigmas <- if (normal) exp(seq(-0.9, 0.6, by = 0.04)) else 1
  features <- vapply(
    coefficient_features, function(f) 1 * f(coefficient_points), coefficient_points
  )
  cells <- lapply(sigmas, function(sigma) {
    log_weight <- log(law$weights) + if (normal) log(half_t_weights(sigma, 8, 1)) else 0
    means <- NULL
    for (pair in 1:3) {
      likelihood <- pair_likelihood(data$blocks[[pair]], data$responses[[pair]], family, sigma)
      for (side in list(likelihood, t(likelihood))) {
        margin <- law$masses * (side %*% law$masses)
        means <- cbind(means, crossprod(margin, features) / colSums(margin))
      }
      log_weight <- log_weight + data$copies[pair] * log(colSums(margin))
    }
    cbind(
      log_weight, means, log(law$values), if (normal) cbind(sigma = log_weight * 0 + log(sigma))
    )
  })
  cells <- do.call(rbind, cells)
  exact <- colSums(cells[, -1] * proportions(exp(cells[, 1] - max(cells[, 1]))))
  names(exact)[1:18] <- paste(rep(paste0("b", 1:6), each = 3), names(coefficient_features))
  exact[!endsWith(names(exact), " zero") | !is.null(law$prior[["inclusion"]])]
}

# The draws, by chain, of what paired_posterior() calls `name`.
paired_feature <- function(fit, name) {
  parts <- strsplit(name, " ", fixed = TRUE)[[1]]
  draws <- fit$draws[, , parts[1]]
  if (length(parts) == 1) {
    return(log(draws))
  }
  sigma <- if ("sigma" %in% fit$variables) fit$draws[, , "sigma"] else 1
  array(1 * coefficient_features[[parts[2]]](draws / sigma), dim(draws))
}

# Every model of a normal response with a flat intercept, under prior_spike_slab() with a beta(1, 2)
# inclusion and a half-t(8, 1) sd on standardised columns, and the prior 1 / sigma. Gives
# each coefficient's probability of inclusion and mean, and the hyperparameters' means.
enumerate_models <- function(x, y) {
  spread <- apply(x, 2, stats::sd)
  x <- scale(x)
  y <- y - mean(y)
  sds <- exp(seq(-6, 3, by = 0.15))
  models <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), ncol(x))))
  shape <- (length(y) - 1) / 2
  by_model <- apply(models, 1, function(kept) {
    axes <- svd(x * rep(kept, each = nrow(x)))
    along <- drop(crossprod(axes$u, y))
    signal <- outer(axes$d^2, sds^2)
    rate <- (sum(y^2) - colSums(along^2 * signal / (1 + signal))) / 2
    weight <- beta(1 + sum(kept), 2 + sum(!kept)) * half_t_weights(sds, 8, 1) *
      exp(-colSums(log1p(signal)) / 2 - shape * log(rate / sum(y^2)))
    means <- axes$v %*% (along * outer(axes$d, sds^2) / (1 + signal))
    share <- (1 + sum(kept)) / (3 + ncol(x))
    sigma <- sqrt(rate) * exp(lgamma(shape - 0.5) - lgamma(shape))
    c(sum(weight) * c(1, kept, share), rbind(means / spread, sds, sigma) %*% weight)
  })
  means <- rowSums(by_model)[-1] / sum(by_model[1, ])
  list(
    included = stats::setNames(means[seq_len(ncol(x))], colnames(x)),
    mean = stats::setNames(
      means[-seq_len(ncol(x))], c("inclusion", colnames(x), "slab_sd", "sigma")
    )
  )
}
