# Rows of the exactness table for data of many rows, on which the default chain reads few of them.

many_rows <- function(count, respond) {
  withr::with_seed(1, {
    x <- stats::rexp(count) - 1
    data.frame(x, y = respond(x))
  })
}

# `terms(y, eta)` gives the rows' log likelihoods. The prior is standard normal.
add_many_rows_case <- function(name, family, data, terms, ranges) {
  log_density <- function(grid) {
    of <- function(a, b) sum(terms(data$y, a + b * data$x)) - (a^2 + b^2) / 2
    mapply(of, grid[[1]], grid[[2]])
  }
  ranges <- stats::setNames(ranges, c("(Intercept)", "x"))
  add_exactness_case(
    name, c("auto", "hamiltonian"),
    exact = function() quadrature(log_density, ranges, 60),
    fit = function(algorithm) {
      how <- list(data = data, algorithm = algorithm)
      if (algorithm == "shards") {
        how <- list(data = shards_of(cbind(data, shard = 1:2)), engine = adda(2))
      }
      priors <- list(prior = prior_normal(0, 1), prior_intercept = prior_normal(0, 1))
      do.call(bayes_glm, c(list(y ~ x, family = family, draws = 25000, seed = 1), priors, how))
    }
  )
}

add_many_rows_case(
  "logit with a few events in many rows", binomial(),
  many_rows(5000, function(x) stats::rbinom(length(x), 1, stats::plogis(0.3 * x - 6))),
  function(y, eta) stats::plogis((2 * y - 1) * eta, log.p = TRUE), list(c(-7, -4.2), c(-1.8, 1.1))
)
add_many_rows_case(
  "probit on many rows", binomial("probit"),
  many_rows(2000, function(x) stats::rbinom(length(x), 1, stats::pnorm(0.5 * x - 1))),
  function(y, eta) stats::pnorm((2 * y - 1) * eta, log.p = TRUE), list(c(-1.25, -0.75), c(0.3, 0.7))
)
add_many_rows_case(
  "Poisson on many rows", poisson(),
  many_rows(2000, function(x) stats::rpois(length(x), exp(0.4 * x - 2))),
  function(y, eta) y * eta - exp(eta), list(c(-2.45, -1.55), c(0.1, 0.65))
)

# Under its inverse gamma prior sigma integrates out.
local({
  data <- many_rows(1500, function(x) x + stats::rexp(length(x)))
  log_density <- function(grid) {
    loss <- function(a, b) {
      residual <- data$y - a - b * data$x
      sum(residual * (0.8 - (residual < 0)))
    }
    -(nrow(data) + 3) * log(1 + mapply(loss, grid[[1]], grid[[2]])) - rowSums(grid^2) / 2
  }
  add_exactness_case(
    "quantile regression on many rows", c("independence", "hamiltonian"),
    exact = function() quadrature(log_density, list("(Intercept)" = c(1.3, 1.9), x = c(0.7, 1.3))),
    fit = function(algorithm) {
      bayes_quantreg(
        y ~ x, data, 0.8,
        prior = prior_normal(0, 1), prior_sigma = prior_inv_gamma(3, 1),
        algorithm = algorithm, draws = 25000, seed = 1
      )
    }
  )
})

# Given the two scales the response is normal.
local({
  data <- many_rows(60, function(x) x + rep(stats::rnorm(5), 12) + stats::rnorm(60, sd = 0.5))
  data$g <- rep(1:5, 12)
  log_density <- function(grid) {
    of <- function(sigma, sd) {
      shared <- 1 + tcrossprod(data$x) + sd^2 * outer(data$g, data$g, "==")
      root <- chol(shared + diag(sigma^2, nrow(data)))
      -sum(log(diag(root))) - sum(backsolve(root, data$y, transpose = TRUE)^2) / 2 +
        log(sigma * stats::dt(sigma, 5) * sd * stats::dt(sd, 5))
    }
    mapply(of, exp(grid[[1]]), exp(grid[[2]]))
  }
  ranges <- list(sigma = c(-1.4, 0), "sd[g,(Intercept)]" = c(-3.5, 2.5))
  add_exactness_case(
    "Gaussian mixed model with many rows to a level", c("auto", "da"),
    exact = function() quadrature(log_density, ranges, 60, exp),
    fit = function(algorithm) {
      bayes_glm(
        y ~ x + (1 | g), data,
        prior = prior_normal(0, 1), prior_intercept = prior_normal(0, 1),
        prior_sigma = prior_half_t(5, 1), prior_cov = prior_half_t(5, 1),
        algorithm = algorithm, draws = 15000, seed = 1
      )
    }
  )
})
