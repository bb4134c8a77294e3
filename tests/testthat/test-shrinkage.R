simulate_linear <- function(rows, columns, effects = c(2, -2, 1), noise = 1) {
  withr::local_seed(1)
  x <- matrix(stats::rnorm(rows * columns), rows, dimnames = list(NULL, paste0("x", 1:columns)))
  list(x = x, y = drop(x[, seq_along(effects)] %*% effects) + noise * stats::rnorm(rows))
}

fit_briefly <- function(model, data, ..., draws = 50, warmup = 120, chains = 1, cores = 1) {
  quietly(model(
    x = data$x, y = data$y, ..., draws = draws, warmup = warmup, chains = chains, cores = cores,
    seed = 1
  ))
}

sparse_group_lasso <- function(x, ...) {
  bayes_group_lasso(x = x, ..., groups = (seq_len(ncol(x)) - 1) %/% 4, lambda1 = NULL)
}

all_shrinkage <- list(
  bayes_lasso, bayes_enet, bayes_group_lasso, sparse_group_lasso, bayes_fused_lasso
)

test_that("the draws hold glm's coefficients, sigma2 and the sampled penalties", {
  fit <- quietly(bayes_enet(mpg ~ wt * factor(am), mtcars, lambda1 = 2, draws = 10, seed = 1))
  columns <- names(stats::coef(stats::lm(mpg ~ wt * factor(am), mtcars)))
  expect_identical(dimnames(fit$draws)[[3]], c(columns, "sigma2", "lambda2"))
  expect_s3_class(fit, c("damcmc_enet", "damcmc_shrinkage", "damcmc_fit"), exact = TRUE)
  expect_identical(fit$lambda, c(lambda1 = 2))
  data <- simulate_linear(20, 4)
  expect_identical(fit_briefly(bayes_group_lasso, data, lambda = 3L)$lambda, 3)
  expect_null(fit_briefly(bayes_lasso, data)$lambda)
})

test_that("ridge regression without an intercept matches its closed form", {
  for (data in list(simulate_linear(30, 5), simulate_linear(12, 40))) {
    x <- data$x
    scale <- apply(x, 2, stats::sd)
    covariance <- solve(crossprod(x) + diag(3 * scale^2))
    mean <- drop(covariance %*% crossprod(x, data$y))
    variance <- sum(data$y * (data$y - x %*% mean)) / (nrow(x) - 2)
    exact <- list(mean = mean[1:3], square = (mean^2 + variance * diag(covariance))[1:3])
    for (algorithm in c("auto", "da")) {
      fit <- bayes_enet(
        y ~ 0 + ., data.frame(x, y = data$y), 0, 3,
        algorithm = algorithm, draws = 20000, chains = 1, seed = 1
      )
      expect_exact(fit, exact, algorithm)
    }
  }
})

test_that("standardising makes the units of a column irrelevant", {
  data <- simulate_linear(30, 4)
  moved <- data
  moved$x[, 1] <- 1e8 * moved$x[, 1] + 1e8
  fits <- lapply(list(data, moved), fit_briefly, model = bayes_lasso, algorithm = "coordinate")
  expect_equal(fits[[1]]$draws[, , "x1"], 1e8 * fits[[2]]$draws[, , "x1"], tolerance = 1e-5)
})

test_that("cores leave the draws unchanged, and a chain goes on from its state", {
  tall <- simulate_linear(40, 12)
  wide <- simulate_linear(40, 2100)
  cases <- list(
    list(bayes_lasso, tall, algorithm = "whitened"), list(bayes_fused_lasso, tall),
    list(bayes_lasso, wide, algorithm = "da"), list(bayes_lasso, wide, algorithm = "collapsed"),
    list(bayes_enet, wide, algorithm = "coordinate"), list(sparse_group_lasso, wide),
    list(bayes_fused_lasso, wide, lambda1 = 20, lambda2 = 20),
    list(bayes_lasso, wide, lambda = 1, algorithm = "iterative")
  )
  for (case in cases) {
    whole <- do.call(fit_briefly, c(case, draws = 12, warmup = 10, cores = 2))
    part <- do.call(fit_briefly, c(case, draws = 4, warmup = 10))
    expect_identical(add_draws(part, 8, part$state, 1, FALSE)$draws, whole$draws)
  }
})

test_that("sweeps over a rounded design have the block chain's posterior in both directions", {
  data <- simulate_linear(64, 4200)
  fit <- function(...) fit_briefly(bayes_lasso, data, lambda = 30, warmup = 100, ...)
  few <- function(fit) list(draws = fit$draws[, , c(1:6, 2100, 4201:4202), drop = FALSE])
  swept <- fit(algorithm = "coordinate", draws = 500, chains = 6)
  expect_setequal(vapply(swept$state, `[[`, 0, "backwards"), 0:1)
  expect_same_posterior(few(swept), few(fit(algorithm = "collapsed", draws = 1000)))

  whole <- fit(algorithm = "coordinate", draws = 12, chains = 1, cores = 2)
  part <- fit(algorithm = "coordinate", draws = 4, chains = 1)
  expect_identical(add_draws(part, 8, part$state, 1, FALSE)$draws, whole$draws)
  # Up to version 0.5.0 a state held the true design's residual.
  names(part$state[[1]])[names(part$state[[1]]) == "rounded_residual"] <- "residual"
  expect_equal(add_draws(part, 8, part$state, 1, FALSE)$draws, whole$draws, tolerance = 1e-6)
})

test_that("joint draws by conjugate gradients have the block chain's posterior", {
  data <- simulate_linear(40, 150)
  data$x <- data$x + 3 * data$x[, 150]
  fit <- function(algorithm) {
    fit_briefly(bayes_lasso, data, lambda = 1, algorithm = algorithm, draws = 4000)
  }
  expect_same_posterior(fit("iterative"), fit("collapsed"))
})

test_that("auto keeps the sweeps only where they mix", {
  wide <- simulate_linear(100, 1500)
  ran <- function(data, ...) fit_briefly(bayes_lasso, data, ..., draws = 5, warmup = 300)$algorithm
  expect_identical(ran(simulate_linear(100, 30)), "collapsed")
  expect_identical(ran(simulate_linear(200, 60)), "whitened")
  expect_identical(ran(wide, lambda = 30), "coordinate")
  expect_identical(ran(wide, lambda = 1), "iterative")
  expect_identical(fit_briefly(bayes_lasso, wide, lambda = 30, warmup = 9)$algorithm, "collapsed")
})

test_that("sweeps that prove slow at the end of warm-up still give way", {
  dense <- simulate_linear(200, 210, rep(1, 210), noise = 0.01)
  whole <- fit_briefly(bayes_lasso, dense, draws = 12, warmup = 150)
  expect_identical(whole$algorithm, "collapsed")
  part <- fit_briefly(bayes_lasso, dense, draws = 4, warmup = 150)
  expect_identical(add_draws(part, 8, part$state, 1, FALSE)$draws, whole$draws)
})

test_that("the default hyperpriors mix with many more columns than rows", {
  data <- simulate_linear(25, 400)
  for (model in all_shrinkage) {
    fit <- fit_briefly(model, data, draws = 1000, warmup = 200)
    expect_gt(min(draw_summary(fit$draws, 0.5, 1)[, "ess_bulk"]), 100, label = fit$title)
  }
})

test_that("\"eb\" finds the maximum that quadrature finds", {
  grid <- shrinkage_grid()
  data <- shrinkage_data$tall
  likelihood <- rowSums(shrinkage_likelihood(data, grid)$weight)
  for (name in c("lasso", "group lasso", "elastic net", "sparse group lasso")) {
    model <- shrinkage_models[[name]]
    others <- rep(0.2, length(model$penalties) - 1)
    marginal <- function(lambda) {
      log(sum(likelihood * shrinkage_prior(model, grid, cbind(lambda, t(others)))))
    }
    best <- stats::optimize(marginal, c(0.05, 10), maximum = TRUE)$maximum
    fit <- quietly(fit_small_shrinkage(model, data, c(list("eb"), others), draws = 5))
    expect_equal(fit$lambda[[1]], best, tolerance = 0.02, label = name)
  }
})

test_that("\"eb\" finds both penalties of the elastic net", {
  # With orthogonal columns and sigma2 pinned at 1 the marginal likelihood is a product.
  withr::local_seed(1)
  count <- 150
  effects <- stats::rnorm(20 * count, 0, 4)
  effects <- effects[stats::rexp(20 * count) > 0.35 * abs(effects)][1:count]
  y <- 3 * effects + stats::rnorm(count)
  b <- seq(-30, 30, by = 0.02) + 0.01
  likelihood <- stats::dnorm(outer(y, 3 * b, "-"))
  marginal <- function(log_penalties) {
    prior <- exp(-exp(log_penalties[1]) * abs(b) - exp(log_penalties[2]) * b^2 / 2)
    sum(log(likelihood %*% prior / sum(prior)))
  }
  best <- exp(stats::optim(c(-1, -2), marginal, control = list(fnscale = -1, reltol = 1e-12))$par)
  fit <- quietly(bayes_enet(
    y ~ 0 + ., data.frame(y, diag(3, count)), "eb", "eb",
    standardize = FALSE, prior_sigma2 = prior_inv_gamma(1e7, 1e7), draws = 5, warmup = 5, seed = 1
  ))
  expect_lt(max(abs(log(fit$lambda / best))), 0.03)
})

test_that("\"eb\" matches the ridge's closed form on wide data, and repeats with its seed", {
  data <- simulate_linear(30, 200, rep(0.3, 200))
  data$x <- data$x * rep(exp(seq(-1.5, 1.5, length.out = 30)), 200)
  data$y <- drop(data$x %*% rep(c(0.1, -0.1), 100)) + withr::with_seed(2, stats::rnorm(30))
  spectrum <- eigen(tcrossprod(scale(data$x)), symmetric = TRUE)
  rotated <- drop(crossprod(spectrum$vectors, data$y))[1:29]
  marginal <- function(log_penalty) {
    variances <- 1 + spectrum$values[1:29] / exp(log_penalty)
    -sum(log(variances)) / 2 - 29 * log(sum(rotated^2 / variances)) / 2
  }
  best <- exp(stats::optimize(marginal, c(-3, 12), maximum = TRUE)$maximum)
  estimate <- function(cores) {
    fit_briefly(bayes_enet, data, lambda1 = 0, lambda2 = "eb", cores = cores)$lambda
  }
  expect_equal(estimate(1)[["lambda2"]], best, tolerance = 0.01)
  expect_identical(estimate(1), estimate(2))
})

test_that("\"eb\" says when the maximum is on the boundary", {
  data <- simulate_linear(40, 3)
  data$y <- stats::resid(stats::lm(data$y ~ data$x))
  expect_warning(
    fit_briefly(bayes_lasso, data, lambda = "eb"), "`lambda` goes to infinity",
    class = "damcmc_boundary"
  )
  exact <- simulate_linear(40, 3, noise = 0)
  expect_warning(fit_briefly(bayes_lasso, exact, lambda = "eb"), "`lambda` goes to zero")
})

test_that("a nearly perfect fit gives the least-squares answer, with duplicate columns too", {
  data <- simulate_linear(60, 4, noise = 1e-9)
  variance <- summary(stats::lm(data$y ~ data$x))$sigma^2
  twin <- list(x = cbind(data$x, twin = data$x[, 1]), y = data$y)
  for (model in all_shrinkage) {
    for (case in list(data, twin)) {
      draws <- suppressMessages(fit_briefly(model, case, draws = 200))$draws[, 1, ]
      total <- rowSums(draws[, colnames(draws) %in% c("x1", "twin"), drop = FALSE])
      expect_lt(max(abs(total - 2)), 1e-8)
      expect_lt(abs(log(mean(draws[, "sigma2"]) / variance)), 0.2)
    }
  }
})

test_that("extreme penalties give their limits", {
  data <- simulate_linear(50, 3)
  means <- function(...) colMeans(fit_briefly(..., draws = 2000)$draws[, 1, 2:4])
  least_squares <- stats::coef(stats::lm(data$y ~ data$x))[-1]
  expect_lt(max(abs(means(bayes_lasso, data, lambda = 1e-40) - least_squares)), 0.02)
  expect_lt(max(abs(means(bayes_lasso, data, lambda = 1e40))), 1e-39)
  common <- stats::coef(stats::lm(data$y ~ rowSums(data$x)))[[2]]
  fused <- means(bayes_fused_lasso, data, lambda1 = 1e-6, lambda2 = 1e12, standardize = FALSE)
  expect_lt(max(abs(fused - common)), 0.03)
})

test_that("a constant column is named and keeps its prior", {
  data <- simulate_linear(30, 3)
  data$x[, 2] <- 0.1
  expect_message(fit <- fit_briefly(bayes_lasso, data, lambda = 2, draws = 20000), "`x2`")
  size <- abs(fit$draws[, , "x2"]) / sqrt(fit$draws[, , "sigma2"])
  expect_lt(abs(standardised_error(size, 1 / 2)), tolerance_in_errors)
})

test_that("improper posteriors are refused, and a proper prior on sigma2 cures them", {
  constant <- list(x = simulate_linear(20, 3)$x, y = rep(0.1, 20))
  repeated <- lapply(simulate_linear(8, 30), function(part) as.matrix(part)[c(1:8, 1:4), ])
  cases <- list(
    "response is constant" = constant, "fit the response exactly" = repeated,
    "fit the response exactly" = simulate_linear(20, 3, noise = 0)
  )
  for (index in seq_along(cases)) {
    expect_error(fit_briefly(bayes_lasso, cases[[index]]), names(cases)[index])
    fit <- fit_briefly(bayes_lasso, cases[[index]], prior_sigma2 = prior_inv_gamma(1, 1))
    expect_gt(min(fit$draws[, , "sigma2"]), 0.01)
  }
  expect_error(bayes_lasso(mpg ~ wt, mtcars[1, ]), "One observation")
})

test_that("bad arguments are refused by name", {
  for (lambda in list(-1, 0, NA, "EB", c(1, 2), Inf, prior_flat())) {
    expect_error(bayes_lasso(mpg ~ wt, mtcars, lambda), "`lambda`", class = "damcmc_error")
  }
  expect_error(bayes_enet(mpg ~ wt, mtcars, 0, 0), "At least one of `lambda1`, `lambda2`")
  expect_error(bayes_enet(mpg ~ wt, mtcars, "eb"), "beside a hyperprior")
  expect_error(bayes_fused_lasso(mpg ~ wt, mtcars, "eb", 1), "`lambda1`")
  expect_error(bayes_fused_lasso(mpg ~ wt, mtcars, algorithm = "coordinate"), "`algorithm`")
  expect_error(bayes_lasso(mpg ~ ., mtcars[1:4, ], algorithm = "whitened"), "independent rows")
  expect_error(bayes_lasso(mpg ~ ., mtcars, algorithm = "iterative"), "twice as many columns")
  expect_error(bayes_lasso(mpg ~ wt, mtcars, prior_sigma2 = prior_gamma(1, 1)), "`prior_sigma2`")
  expect_error(bayes_lasso(mpg ~ wt, mtcars, init = c(0, 0, -1, 1)), "`init`")
  expect_error(bayes_lasso(mpg ~ 1, mtcars), "no predictors")
  expect_error(bayes_lasso(mpg ~ sigma2, transform(mtcars, sigma2 = wt)), "`sigma2`")
  withr::local_options(damcmc.max_gb = 0.001)
  expect_error(fit_briefly(bayes_lasso, simulate_linear(100, 200)), "dense systems")
})

test_that("markers held as integers stay so, and give the posterior of their doubles", {
  markers <- withr::with_seed(1, matrix(rbinom(210 * 260, 2, 0.3), 210))
  y <- withr::with_seed(2, markers[, 1] - markers[, 2] + rnorm(210))
  fits <- lapply(list(markers, markers + 0), function(x) {
    quietly(bayes_lasso(x = x, y = y, warmup = 300, chains = 2, cores = 1, seed = 1))
  })
  expect_type(fits[[1]]$design$x, "integer")
  expect_identical(fits[[1]]$algorithm, "annealed")
  expect_same_posterior(fits[[1]], fits[[2]])
  expect_equal(predict(fits[[1]], markers[1:3, ]), predict(fits[[1]])[1:3], ignore_attr = TRUE)
})
