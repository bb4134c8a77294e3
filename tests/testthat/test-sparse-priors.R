# The mean of the draws is right, and known to a fifth of their standard deviation.
expect_mean <- function(draws, expected, label) {
  miss <- standardised_error(draws, expected)
  expect_lt(abs(miss), tolerance_in_errors, label = label)
  power <- abs(standardised_error(draws, expected + stats::sd(draws) / 5) - miss)
  expect_gt(power, tolerance_in_errors, label = paste(label, "power"))
}

expect_paired_posterior <- function(family, law, nulls, draws, sparse = FALSE, ...) {
  data <- paired_data(family, nulls)
  exact <- paired_posterior(data, family, law)
  x <- if (sparse) Matrix::Matrix(data$x, sparse = TRUE) else data$x
  fit <- quietly(bayes_glm(
    y ~ 0 + x, list(y = data$y, x = x),
    family = family, prior = law$prior, standardize = FALSE,
    prior_sigma = if (family$family == "gaussian") prior_half_t(8, 1),
    draws = draws, warmup = 400, chains = 2, cores = 1, seed = 1, ...
  ))
  dimnames(fit$draws)[[3]][seq_len(ncol(x))] <- colnames(x)
  label <- paste(family$family, family$link, law$prior$kind, ncol(x), "columns:")
  for (name in names(exact)) {
    expect_mean(paired_feature(fit, name), exact[[name]], paste(label, name))
  }
  # Each chain by itself gives the signal to the first of the two twins in the right proportion.
  for (chain in 1:2) {
    miss <- standardised_error(paired_feature(fit, "b1 large")[, chain], exact[["b1 large"]], 50)
    expect_lt(abs(miss), tolerance_in_errors, label = paste(label, "chain", chain))
  }
}

test_that("the spike and slab matches the enumeration of all 1,024 models", {
  x <- as.matrix(datasets::mtcars[-1])
  exact <- enumerate_models(x, datasets::mtcars$mpg)
  for (algorithm in c("auto", "gibbs")) {
    fit <- bayes_glm(
      mpg ~ ., datasets::mtcars,
      prior = prior_spike_slab(prior_beta(1, 2), prior_half_t(8, 1)),
      prior_intercept = prior_flat(), prior_sigma = prior_inv_gamma(0, 0),
      algorithm = algorithm, draws = 10000, chains = 2, cores = 1, seed = 1
    )
    for (name in colnames(x)) {
      expect_mean(1 * (fit$draws[, , name] != 0), exact$included[[name]], paste(algorithm, name))
    }
    for (name in names(exact$mean)) {
      expect_mean(fit$draws[, , name], exact$mean[[name]], paste(algorithm, name, "mean"))
    }
  }
})

test_that("both priors match quadrature on ten columns, of which two are nearly equal", {
  skip_if_not_installed("Matrix")
  for (family in list(gaussian(), binomial(), binomial("probit"), poisson())) {
    slab <- if (family$family == "gaussian") Inf else 2.5
    expect_paired_posterior(family, horseshoe_law(0.3, slab), 3, 5000)
    expect_paired_posterior(family, spike_slab_law(1, 2), 3, 5000)
  }
})

test_that("they do so where most columns are visited one at a time", {
  skip_on_cran()
  skip_if_not_installed("Matrix")
  for (law in list(horseshoe_law(0.1, 2.5), spike_slab_law(2, 12), lasso_law())) {
    expect_paired_posterior(gaussian(), law, 58, 2000)
    expect_paired_posterior(binomial(), law, 110, 2000, sparse = TRUE)
  }
})
