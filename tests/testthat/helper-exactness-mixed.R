# Mixed models whose posteriors need only low-dimensional integrals.

# The log-likelihood of the rows of `data`, where `predictor(row)` may be any array.
binomial_rows <- function(data, cdf, predictor) {
  Reduce(`+`, lapply(seq_len(nrow(data)), function(index) {
    row <- data[index, ]
    eta <- predictor(row) + row$o
    row$w * (row$s * cdf(eta, log.p = TRUE) + row$f * cdf(-eta, log.p = TRUE))
  }))
}

add_mixed_cases <- function(link, model, cdf) {
  haar <- if (link == "probit") "haar"
  sample <- function(formula, data, ..., draws = 15000) {
    model(formula, data, ..., weights = data$w, draws = draws, warmup = 300, chains = 2, seed = 1)
  }
  marginal <- function(data, intercept, deviation) {
    nodes <- normal_nodes(40)
    Reduce(`+`, lapply(split(data, data$g), function(group) {
      eta <- intercept + outer(deviation, nodes$node)
      log(drop(exp(binomial_rows(group, cdf, function(row) eta)) %*% nodes$weight))
    }))
  }
  one_factor <- function(data, log_prior, ranges) {
    log_density <- function(b, sd) marginal(data, b, sd) + log_prior(b, sd) + log(sd)
    quadrature(
      function(at) log_density(at$b, exp(at$log_sd)), ranges,
      points = 60,
      quantities = function(at) cbind("(Intercept)" = at$b, "sd[g,(Intercept)]" = exp(at$log_sd))
    )
  }

  common <- data.frame(
    g = c(1, 1, 2, 3, 3, 4, 5), s = c(2, 1, 0, 1, 3, 2, 1), f = c(1, 0, 3, 2, 0, 2, 0),
    o = c(0.4, -0.3, 0.5, 1, 0, -0.6, 0.2), w = c(1, 2, 1, 1, 1, 1, 0)
  )
  add_exactness_case(
    paste(link, "mixed model with a half-t prior"),
    c("auto", "da", haar, "centred", "noncentred", "asis"),
    function() {
      log_prior <- function(b, sd) log(stats::dnorm(b, 0.5, 0.8) * stats::dt(sd / 0.7, 8))
      one_factor(common, log_prior, list(b = c(-4, 4), log_sd = c(-13, 2.5)))
    },
    function(algorithm) {
      sample(
        cbind(s, f) ~ offset(o) + (1 | g), common,
        prior = prior_normal(0.5, 0.8), prior_cov = prior_half_t(8, 0.7),
        algorithm = algorithm, draws = 60000
      )
    }
  )

  # Without an offset, probit's variance is drawn with the latent data's scale integrated out.
  scant <- data.frame(g = 1:6, s = c(1, 0, 2, 0, 1, 1), f = c(0, 2, 0, 1, 1, 0), o = 0, w = 1)
  add_exactness_case(
    paste(link, "mixed model with few responses to a level"), "auto",
    function() {
      log_prior <- function(b, sd) log(stats::dnorm(b, 1, 0.5) * stats::dt(sd, 8))
      one_factor(scant, log_prior, list(b = c(-2, 4), log_sd = c(-13, 3)))
    },
    function(algorithm) {
      sample(
        cbind(s, f) ~ (1 | g), scant,
        prior = prior_normal(1, 0.5), prior_cov = prior_half_t(8, 1), draws = 60000
      )
    }
  )

  rare <- data.frame(g = 1:5, s = c(0, 0, 1, 0, 2), f = 150, o = 0, w = 1)
  add_exactness_case(
    paste(link, "mixed model with rare outcomes"), "auto",
    function() {
      log_prior <- function(b, sd) stats::dnorm(b, -3, 1.5, TRUE) - 11 * log(sd) - 1 / sd^2
      one_factor(rare, log_prior, list(b = c(-9, 0), log_sd = c(-2.2, 1.2)))
    },
    function(algorithm) {
      fit <- sample(
        cbind(s, f) ~ (1 | g), rare,
        prior = prior_normal(-3, 1.5), prior_cov = prior_inv_wishart(10, 2), algorithm = algorithm
      )
      testthat::expect_identical(fit$algorithm, "collapsed+metropolis")
      fit
    }
  )

  # Two effects with covariance `covariance`, which enter a row through `loadings(row)`.
  pair <- data.frame(
    g = c("b", "a", "a", "b"), one = "k", x = c(1.5, -1, 0.5, 0.2), s = c(3, 0, 1, 1),
    f = c(0, 2, 1, 0), o = c(0.3, 0, -0.4, 1), w = c(1, 1, 2, 1)
  )
  add_pair <- function(name, formula, columns, covariance, loadings, ...) {
    arguments <- list(formula, pair, beta = c(0.7, -0.5), ...)
    log_density <- function(at) {
      u <- as.matrix(at)
      predictor <- function(row) 0.7 - 0.5 * row$x + drop(u %*% loadings(row))
      binomial_rows(pair, cdf, predictor) - 0.5 * stats::mahalanobis(u, c(0, 0), covariance)
    }
    add_exactness_case(
      paste(link, "effects alone with", name), c("auto", "da", haar),
      function() quadrature(log_density, stats::setNames(rep(list(c(-7, 7)), 2), columns), 100),
      function(algorithm) do.call(sample, c(arguments, algorithm = algorithm))
    )
  }
  known <- matrix(c(0.5, 0.4, 0.4, 1), 2, dimnames = rep(list(c("b", "a")), 2))
  add_pair(
    "a known structure", cbind(s, f) ~ x + offset(o) + (1 | g),
    c("u[g,b,(Intercept)]", "u[g,a,(Intercept)]"), 1.5 * known, function(row) row$g == c("b", "a"),
    Lambda = list(g = 1.5), structure = list(g = known)
  )
  add_pair(
    "a slope", cbind(s, f) ~ x + offset(o) + (x | one), c("u[one,k,(Intercept)]", "u[one,k,x]"),
    known, function(row) c(1, row$x),
    Lambda = list(one = unname(known))
  )
}

add_mixed_cases("probit", probit_glmm_pxda, stats::pnorm)
add_mixed_cases("logit", pg_logit_glmm, stats::plogis)
