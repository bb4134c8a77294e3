# Blocks of unequal size, a delayed worker, an offset and a prior that is off centre. Each iteration
# leaves a block stale, unless it is a full wait.

uneven_engine <- function(schedule, workers = 3, r = 0.6) {
  with_straggler(adda(workers, r, epsilon = 0.3, schedule = schedule))
}

long_fit <- function(fitter, ..., draws = 24000) {
  fitter(..., draws = draws, warmup = 200, chains = 1, seed = 6)
}

# For each schedule, the algorithms with the draws that give their comparison enough power.
binary_cases <- list(
  logit = list(fitter = pg_logit, cdf = plogis, random = c(da = 14000), race = c(da = 14000)),
  probit = list(
    fitter = bayes_probit, cdf = pnorm, random = c(da = 24000, haar = 20000), race = c(haar = 20000)
  ),
  robit = list(
    fitter = function(...) bayes_robit(..., df = 3), cdf = function(...) pt(..., df = 3),
    random = c(da = 70000, partial_haar = 40000, haar = 40000), race = c(haar = 42000)
  )
)

for (name in names(binary_cases)) {
  test_that(paste(name, "with stale blocks matches quadrature"), {
    case <- binary_cases[[name]]
    exact <- adda_binary_posterior(case$cdf)
    for (schedule in c("random", "race")) {
      for (algorithm in names(case[[schedule]])) {
        fit <- long_fit(
          case$fitter, y ~ x + offset(known), shards_of(adda_rows),
          prior = adda_prior(), algorithm = algorithm, engine = uneven_engine(schedule),
          draws = case[[schedule]][[algorithm]]
        )
        expect_exact(fit, exact, paste(schedule, algorithm))
      }
    }
  })
}

test_that("quantile regression with stale blocks matches quadrature", {
  log_density <- function(grid) {
    residuals <- -sweep(adda_predictors(grid), 2, adda_rows$z)
    loss <- rowSums(residuals * (0.7 - (residuals < 0)))
    adda_log_prior(grid) - (3 + 18) * grid$log_sigma - (2 + loss) / exp(grid$log_sigma)
  }
  ranges <- list("(Intercept)" = c(-1, 3.2), x = c(-0.6, 2.8), log_sigma = c(-2.2, 0.6))
  exact <- quadrature(log_density, ranges, 70, function(grid) {
    cbind(grid[1:2], sigma = exp(grid$log_sigma))
  })
  cases <- list(c("random", "da"), c("random", "haar"), c("random", "haar2"), c("race", "haar"))
  for (case in cases) {
    fit <- long_fit(
      bayes_quantreg, z ~ x + offset(known), shards_of(adda_rows), 0.7, adda_prior(),
      prior_inv_gamma(3, 2),
      algorithm = case[2], engine = uneven_engine(case[1])
    )
    expect_exact(fit, exact, toString(case))
  }
})

# The columns are orthogonal, so given sigma and the penalties the coefficients are independent and
# the posterior is a sum over a grid of those two of products of one-dimensional sums.
orthogonal_x <- cbind(a = c(-1, 1), b = c(-1, -1, 1, 1), c = rep(c(1, -1, -1, 1), 3))
orthogonal_y <- c(-1.2, 1.9, -0.3, 2.4, -2, 0.7, 0.8, 1.1, -0.9, 0.2, -1.4, 2.8)

# `lambda` is a grid for the lasso penalty, on which its prior has the log weights `log_prior`.
orthogonal_posterior <- function(lambda, log_prior, ridge) {
  slope <- seq(-4, 5, length.out = 901)
  grid <- expand.grid(sigma = exp(seq(-1.5, 1.5, length.out = 60)), index = seq_along(lambda))
  sigma <- grid$sigma
  lambda <- lambda[grid$index]
  estimate <- drop(crossprod(orthogonal_x, orthogonal_y)) / 12
  leftover <- sum((orthogonal_y - mean(orthogonal_y))^2) - 12 * sum(estimate^2)
  sums <- lapply(estimate, function(centre) {
    squares <- outer(1 / sigma^2, 12 * (slope - centre)^2 + ridge * slope^2) / 2
    exp(-squares - outer(lambda / sigma, abs(slope))) %*% cbind(1, slope, slope^2)
  })
  # The error's 11 degrees of freedom, three slopes, and an inverse gamma (3, 2) prior on sigma^2.
  weight <- exp(log_prior[grid$index] - (2 + leftover / 2) / sigma^2) * sigma^-(11 + 3 + 6)
  weight <- weight * Reduce(`*`, lapply(sums, function(sum) lambda * sum[, 1]))
  moment <- function(power) {
    slopes <- vapply(sums, function(sum) sum[, power + 1] / pmax(sum[, 1], 1e-300), sigma)
    sampled <- if (length(log_prior) > 1) lambda^power
    values <- cbind(slopes, sigma2 = sigma^(2 * power), lambda = sampled)
    colSums(weight * values) / sum(weight)
  }
  list(mean = moment(1), square = moment(2))
}

test_that("the lasso and the elastic net with stale coefficients match quadrature", {
  lambda <- exp(seq(-3, 2, length.out = 40))
  lasso <- orthogonal_posterior(lambda, 2 * 2 * log(lambda) - lambda^2, ridge = 0)
  net <- orthogonal_posterior(2, 0, ridge = 3)
  for (schedule in c("random", "race")) {
    fit <- function(fitter, ...) {
      long_fit(
        fitter, ...,
        x = orthogonal_x, y = orthogonal_y, standardize = FALSE,
        prior_sigma2 = prior_inv_gamma(3, 2), engine = uneven_engine(schedule, workers = 2, r = 0.5)
      )
    }
    expect_exact(fit(bayes_lasso, lambda = prior_gamma(2, 1)), lasso, paste(schedule, "lasso"))
    elastic <- fit(bayes_enet, lambda1 = 2, lambda2 = 3, draws = 10000)
    expect_exact(elastic, net, paste(schedule, "elastic net"))
  }
})
