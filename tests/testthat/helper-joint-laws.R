# The families, priors and random effects of the grid in test-grid.R, each with a simulator that
# shares nothing with the package. `count` is the number of data sets, which are the rows of every
# matrix here.

half_t_draws <- function(count, df, scale) scale * abs(stats::rt(count, df))

laplace_draws <- function(count) stats::rexp(count) - stats::rexp(count)

# Row by row, the first of `propose(rows)` that `accepts(values, rows)`.
by_rejection <- function(count, propose, accepts) {
  values <- propose(seq_len(count))
  pending <- which(!accepts(values, seq_len(count)))
  while (length(pending) > 0) {
    values[pending, ] <- propose(pending)
    pending <- pending[!accepts(values[pending, , drop = FALSE], pending)]
  }
  values
}

# `family()` gives the argument, `own(count)` draws its sampled parameters, and `respond(eta, own)`
# draws the responses. `example` is a response from which to build the model.
joint_family <- function(family, respond, example, own = function(count) matrix(0, count, 0),
                         prior_sigma = NULL, predictors = 1, thresholds = 0, censored = FALSE) {
  as.list(environment())
}

joint_errors <- function(family, errors, shape = function(count) NULL, censored = FALSE,
                         conjugate = FALSE) {
  joint_family(
    family, function(eta, own) eta + own[, 1] * errors(length(eta), own), sin(1:12),
    function(count) {
      sigma <- if (conjugate) 1 / stats::rgamma(count, 6, 4) else half_t_draws(count, 8, 0.8)
      cbind(sigma, shape(count))
    },
    if (conjugate) prior_inv_gamma(6, 4) else prior_half_t(8, 0.8),
    censored = censored
  )
}

joint_binary <- function(family, chance) {
  respond <- function(eta, own) 0 * eta + (stats::runif(length(eta)) < chance(eta))
  joint_family(family, respond, rep(0:1, 6))
}

joint_ordinal <- function(link, errors) {
  respond <- function(eta, own) {
    latent <- eta + errors(length(eta))
    (latent > own[, 1]) + (latent > own[, 2]) + 0
  }
  joint_family(function() family_ordinal(link), respond, ordered(rep(1:3, 4)), thresholds = 2)
}

joint_student <- function(censored) {
  joint_errors(
    function() family_student(prior_gamma(8, 1.5)), function(size, own) stats::rt(size, own[, 2]),
    function(count) stats::rgamma(count, 8, 1.5), censored
  )
}

joint_families <- list(
  gaussian = joint_errors(stats::gaussian, function(size, own) stats::rnorm(size)),
  student = joint_student(FALSE),
  quantile = joint_errors(
    function() family_quantile(0.3),
    function(size, own) {
      below <- stats::runif(size) < 0.3
      stats::rexp(size) * ifelse(below, -1 / 0.7, 1 / 0.3)
    },
    conjugate = TRUE
  ),
  logit = joint_binary(stats::binomial, stats::plogis),
  probit = joint_binary(function() stats::binomial("probit"), stats::pnorm),
  robit = joint_binary(function() family_robit(4), function(eta) stats::pt(eta, 4)),
  cloglog = joint_binary(function() stats::binomial("cloglog"), function(eta) 1 - exp(-exp(eta))),
  poisson = joint_family(
    stats::poisson, function(eta, own) 0 * eta + stats::rpois(length(eta), exp(eta)), 0:11
  ),
  negbin = joint_family(
    function() family_negbin(prior_gamma(6, 2)),
    function(eta, own) 0 * eta + stats::rnbinom(length(eta), own[, 1], mu = exp(eta)), 0:11,
    function(count) cbind(stats::rgamma(count, 6, 2))
  ),
  gamma = joint_family(
    function() stats::Gamma("log"),
    function(eta, own) exp(eta) * stats::rgamma(length(eta), own[, 1], own[, 1]), 1:12,
    function(count) cbind(stats::rgamma(count, 6, 2))
  ),
  ordinal_logit = joint_ordinal("logit", stats::rlogis),
  ordinal_probit = joint_ordinal("probit", stats::rnorm),
  # The category with the greatest utility, where the errors are Gumbel.
  multinomial = joint_family(
    function() family_multinomial(),
    function(eta, own) {
      utility <- cbind(0, matrix(eta, ncol = 2))
      chosen <- max.col(utility - log(stats::rexp(length(utility))), "first")
      matrix(chosen - 1, nrow(eta))
    },
    factor(rep(c("u", "v", "w"), 4)),
    predictors = 2
  ),
  censored_gaussian = joint_errors(
    stats::gaussian, function(size, own) stats::rnorm(size),
    censored = TRUE
  ),
  censored_student = joint_student(TRUE)
)

# The ends between which the responses are seen to lie. The first three are rounded.
censor <- function(y) {
  lower <- ifelse(y < -0.5, -Inf, pmin(y, 1.5))
  upper <- ifelse(y > 1.5, Inf, pmax(y, -0.5))
  lower[, 1:3] <- floor(y[, 1:3])
  upper[, 1:3] <- lower[, 1:3] + 1
  list(y = lower, upper = upper)
}

# `hyper(count)` draws the sampled hyperparameters, and `slopes(hyper)` three coefficients given
# them: as reported if there is an `intercept(count)`, and otherwise those that are shrunk.
joint_prior <- function(prior, slopes, hyper = function(count) matrix(0, count, 0),
                        intercept = NULL) {
  as.list(environment())
}

three <- function(hyper, draw) matrix(draw(3 * nrow(hyper)), ncol = 3)

# A density `propose()` times exp(-excess()), both functions of some rows of `hyper`.
tilted_slopes <- function(propose, excess) {
  function(hyper) {
    by_rejection(
      nrow(hyper), function(rows) propose(hyper[rows, , drop = FALSE]),
      function(b, rows) stats::rexp(length(rows)) > excess(b, hyper[rows, , drop = FALSE])
    )
  }
}

laplace_slopes <- function(hyper) three(hyper, laplace_draws) / hyper[, 1]

two_penalties <- function(count) cbind(stats::rgamma(count, 8, 3), stats::rgamma(count, 6, 4))

joint_priors <- list(
  normal = joint_prior(
    function() prior_normal(0.2, 0.6), function(hyper) 0.2 + 0.6 * three(hyper, stats::rnorm),
    intercept = function(count) stats::rnorm(count, 0.2, 0.6)
  ),
  student = joint_prior(
    function() prior_student(6, -0.1, 0.5),
    function(hyper) -0.1 + 0.5 * three(hyper, function(size) stats::rt(size, 6)),
    intercept = function(count) -0.1 + 0.5 * stats::rt(count, 6)
  ),
  lasso = joint_prior(
    function() prior_lasso(prior_gamma(4, 0.5)), laplace_slopes,
    function(count) cbind(sqrt(stats::rgamma(count, 4, 0.5)))
  ),
  enet = joint_prior(
    function() prior_enet(prior_gamma(8, 3), prior_gamma(6, 4)),
    tilted_slopes(laplace_slopes, function(b, hyper) hyper[, 2] * rowSums(b^2) / 2), two_penalties
  ),
  # The length of a group of two is gamma with shape 2, and its direction uniform.
  group_lasso = joint_prior(
    function() prior_group_lasso(c(1, 1, 2), prior_gamma(8, 3), group_weights = c(1.4, 1)),
    function(hyper) {
      angle <- stats::runif(nrow(hyper), 0, 2 * pi)
      pair <- stats::rgamma(nrow(hyper), 2, 1.4) * cbind(cos(angle), sin(angle))
      cbind(pair, laplace_draws(nrow(hyper))) / hyper[, 1]
    },
    function(count) cbind(stats::rgamma(count, 8, 3))
  ),
  fused_lasso = joint_prior(
    function() prior_fused_lasso(prior_gamma(8, 3), prior_gamma(6, 4)),
    tilted_slopes(laplace_slopes, function(b, hyper) {
      hyper[, 2] * (abs(b[, 2] - b[, 1]) + abs(b[, 3] - b[, 2]))
    }),
    two_penalties
  ),
  horseshoe = joint_prior(
    function() prior_horseshoe(prior_half_t(3, 0.5), slab = 1),
    function(hyper) {
      local <- hyper[, 1] * three(hyper, stats::rcauchy)
      three(hyper, stats::rnorm) / sqrt(1 / local^2 + 1)
    },
    function(count) cbind(half_t_draws(count, 3, 0.5))
  ),
  spike_slab = joint_prior(
    function() prior_spike_slab(prior_beta(2, 2), prior_half_t(Inf, 0.9)),
    function(hyper) {
      (three(hyper, stats::runif) < hyper[, 1]) * hyper[, 2] * three(hyper, stats::rnorm)
    },
    function(count) cbind(stats::rbeta(count, 2, 2), half_t_draws(count, Inf, 0.9))
  )
)

joint_rows <- data.frame(
  g = rep(c("p", "q", "r", "s"), c(4, 3, 3, 2)),
  z = c(-1, 0.5, 1.2, 0, 0.8, -0.6, 1.5, -1.1, 0.3, 1, -0.4, 0.9),
  o = c(0.3, 0, -0.4, 0.2, 0, 0.1, -0.2, 0, 0.5, 0, -0.3, 0.4)
)

joint_columns <- cbind(
  a = c(0, 1.5, 0, 2, -1, 0, 1, 0, 0.5, 0, 2.5, 0), b = c(1, 1, 0, 1, 0, 0, 1, 0, 0, 0, 1, 1),
  c = c(-1.5, 0, 0, 0.7, 0, 1.2, -2, 0, 0, 1, -0.5, 0)
)

joint_indicators <- outer(joint_rows$g, c("p", "q", "r", "s"), `==`) + 0

joint_structure <- `dimnames<-`(0.6^abs(outer(1:4, 1:4, `-`)), rep(list(c("p", "q", "r", "s")), 2))

# `draw(count)` gives the standard deviations and correlations as `spread`, and the `effects`, which
# `z` multiplies.
joint_effects <- list(
  none = list(
    z = matrix(0, 12, 0),
    draw = function(count) list(spread = matrix(0, count, 0), effects = matrix(0, count, 0))
  ),
  intercept = list(
    term = "(1 | g)", prior_cov = function() prior_half_t(8, 0.6), z = joint_indicators,
    draw = function(count) {
      sd <- half_t_draws(count, 8, 0.6)
      list(spread = cbind(sd), effects = sd * matrix(stats::rnorm(4 * count), count))
    }
  ),
  slopes = list(
    term = "(z | g)", prior_cov = function() prior_inv_wishart(7, matrix(c(2, 0.5, 0.5, 1), 2)),
    z = cbind(joint_indicators, joint_rows$z * joint_indicators),
    draw = function(count) {
      precisions <- stats::rWishart(count, 7, solve(matrix(c(2, 0.5, 0.5, 1), 2)))
      both <- t(apply(precisions, 3, function(precision) {
        lambda <- solve(precision)
        effects <- matrix(stats::rnorm(8), 4) %*% chol(lambda)
        c(sqrt(diag(lambda)), stats::cov2cor(lambda)[2, 1], effects)
      }))
      list(spread = both[, 1:3], effects = both[, -(1:3)])
    }
  ),
  structure = list(
    term = "(1 | g)", prior_cov = function() prior_half_t(Inf, 0.8), z = joint_indicators,
    structure = list(g = joint_structure),
    draw = function(count) {
      sd <- half_t_draws(count, Inf, 0.8)
      standard <- matrix(stats::rnorm(4 * count), count) %*% chol(joint_structure)
      list(spread = cbind(sd), effects = sd * standard)
    }
  )
)
