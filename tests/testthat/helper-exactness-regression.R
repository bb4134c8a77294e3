# Rows of the exactness table for binary and quantile regression.

link_cdf <- list(
  logit = stats::plogis, probit = stats::pnorm,
  robit = function(q, ...) stats::pt(q, df = 4, ...)
)
binary_fitter <- list(
  logit = pg_logit, probit = bayes_probit, robit = function(...) bayes_robit(..., df = 4)
)
binary_algorithms <- lapply(
  list(logit = "calibrated", probit = c("asis", "calibrated"), robit = "partial_haar"),
  function(own) c("auto", "da", "haar", own, "independence", "hamiltonian")
)
quantile_algorithms <- c("auto", "da", "haar", "haar2", "collapsed", "independence", "hamiltonian")

small_counts <- data.frame(
  x = c(-2, -1.5, -0.5, 0, 0.5, 1, 2, 3, 3.5, 4),
  o = c(0.4, -0.3, 0, 0.8, -1, 0.2, 0, 0.5, 0, -0.6),
  s = c(0, 1, 0, 1, 0, 2, 1, 2, 0, 3), f = c(2, 3, 1, 0, 3, 1, 2, 0, 1, 1),
  w = c(1, 2, 1, 1, 0, 1, 1, 2, 1, 1)
)
tilted_prior <- list(mean = c(0.5, -0.3), precision = matrix(c(1, 0.6, 0.6, 2), 2))

# NULL is the flat prior.
log_normal_prior <- function(grid, prior) {
  if (is.null(prior)) {
    return(0)
  }
  deviation <- sweep(as.matrix(grid[seq_along(prior$mean)]), 2, prior$mean)
  -rowSums(deviation %*% prior$precision * deviation) / 2
}

binary_log_likelihood <- function(grid, data, link) {
  margin <- outer(grid[[1]], data$o, "+") + outer(grid[[2]], data$x)
  cdf <- link_cdf[[link]]
  successes <- cdf(margin, log.p = TRUE) %*% (data$w * data$s)
  drop(successes + cdf(-margin, log.p = TRUE) %*% (data$w * data$f))
}

add_binary_case <- function(name, link, data, prior, ranges) {
  log_density <- function(grid) {
    binary_log_likelihood(grid, data, link) + log_normal_prior(grid, prior)
  }
  add_exactness_case(
    paste(link, name), binary_algorithms[[link]],
    exact = function() quadrature(log_density, stats::setNames(ranges, c("(Intercept)", "x"))),
    fit = function(algorithm) {
      binary_fitter[[link]](
        cbind(s, f) ~ x + offset(o), data,
        prior = if (is.null(prior)) prior_flat() else do.call(prior_normal, prior),
        weights = data$w, algorithm = algorithm, draws = 25000, seed = 1
      )
    }
  )
}

for (link in names(link_cdf)) local({
  link <- link
  add_binary_case(
    "with a tilted prior", link, small_counts, tilted_prior, list(c(-4, 3), c(-1.5, 2))
  )
  add_binary_case(
    "with a flat prior", link, transform(small_counts, o = 0), NULL, list(c(-6, 3), c(-1.5, 3.5))
  )
  add_binary_case(
    "on separated data", link,
    data.frame(x = 1:4 - 2, o = 0, s = c(0, 0, 1, 1), f = c(1, 1, 0, 0), w = 1),
    list(mean = c(0, 0), precision = diag(0.25, 2)), list(c(-11, 10), c(-5, 13))
  )
})

small_responses <- data.frame(
  x = c(-2, -1, -0.5, 0, 0.5, 1, 2, 3), y = c(-1.1, 0.7, -0.2, 1.9, 0.4, 2.6, 1.5, 3.8),
  o = c(0.3, 0, -0.4, 0.2, 0, 0.1, -0.2, 0), w = c(1, 2, 1, 0, 1, 3, 1, 1)
)

add_quantile_case <- function(name, level, prior, ranges) {
  data <- small_responses
  # The grid is in log sigma, whose Jacobian cancels one power of the inverse gamma prior's.
  log_density <- function(grid) {
    residual <- outer(-grid[[1]], data$y - data$o, "+") - outer(grid[[2]], data$x)
    loss <- drop((residual * (level - (residual < 0))) %*% data$w)
    -(sum(data$w) + 3) * grid$sigma - (loss + 1) / exp(grid$sigma) + log_normal_prior(grid, prior)
  }
  ranges <- stats::setNames(ranges, c("(Intercept)", "x", "sigma"))
  add_exactness_case(
    paste("quantile regression", name), quantile_algorithms,
    exact = function() {
      quadrature(log_density, ranges, 110, function(grid) replace(grid, "sigma", exp(grid$sigma)))
    },
    fit = function(algorithm) {
      bayes_quantreg(
        y ~ x + offset(o), data, level,
        prior = if (is.null(prior)) prior_flat() else do.call(prior_normal, prior),
        prior_sigma = prior_inv_gamma(3, 1), weights = data$w, algorithm = algorithm,
        draws = 25000, seed = 1
      )
    }
  )
}

add_quantile_case(
  "with a tilted prior", 0.8, tilted_prior, list(c(-1, 4.5), c(-1.5, 2.5), c(-2.7, 1))
)
add_quantile_case("with a flat prior", 0.4, NULL, list(c(-3, 4), c(-1.5, 3), c(-2.5, 1.2)))

# Two rows and five columns. The posterior of the two predictors comes from quadrature, and the
# coefficients are normal given them.
wide_x <- rbind(c(1, -0.5, 2, 0.3), c(0.2, 1.5, -1, 1))
add_exactness_case(
  "logit with more columns than rows", c("auto", "da"),
  exact = function() {
    design <- cbind(1, wide_x)
    mean <- c(0.5, -0.3, 0, 0.2, 0.4)
    gain <- t(solve(tcrossprod(design), design))
    prior <- list(mean = drop(design %*% mean), precision = solve(tcrossprod(design)))
    log_density <- function(grid) {
      log_normal_prior(grid, prior) + 3 * stats::plogis(grid$a, log.p = TRUE) +
        stats::plogis(-grid$b, log.p = TRUE)
    }
    given <- function(grid) {
      means <- t(mean + gain %*% (t(as.matrix(grid)) - prior$mean))
      `colnames<-`(means, c("(Intercept)", paste0("x", 1:4)))
    }
    exact <- quadrature(log_density, list(a = c(-8, 16), b = c(-14, 10)), quantities = given)
    exact$square <- exact$square + 1 - diag(gain %*% design)
    exact
  },
  fit = function(algorithm) {
    pg_logit(
      x = wide_x, y = cbind(c(3, 0), c(0, 1)), prior = prior_normal(c(0.5, -0.3, 0, 0.2, 0.4), 1),
      algorithm = algorithm, draws = 25000, seed = 1
    )
  }
)
