# The textbook chains in vectorised R, as a careful user would write them.

# Polson, Scott and Windle (2013).
logit_loop <- function(problem, draws, warmup, seed) {
  x <- with_intercept(problem)
  linear <- crossprod(x, problem$data$y - 0.5)
  prior_precision <- diag(1 / prior_sd^2, ncol(x))
  beta <- numeric(ncol(x))
  kept <- matrix(0, ncol(x), draws, dimnames = list(colnames(x), NULL))
  for (iteration in seq_len(warmup + draws) - warmup) {
    latent <- pgdraw::pgdraw(1, drop(x %*% beta))
    root <- chol(crossprod(x * sqrt(latent)) + prior_precision)
    beta <- backsolve(root, backsolve(root, linear, transpose = TRUE) + rnorm(ncol(x)))
    if (iteration > 0) kept[, iteration] <- beta
  }
  t(kept)
}

# That of the exponential prior on a sampled lambda^2, as in bayes_lasso().
lasso_rate <- function(x) 1 / (10 * ncol(x))

lasso_variables <- function(x, sampled) {
  c("(Intercept)", colnames(x), "sigma2", if (sampled) "lambda")
}

# The two-block chain: the latent variances given beta and sigma2, then sigma2 and beta given those.
# `make_step(x, y)` returns the second block as a function of the variances; x is centred. A sampled
# lambda is drawn given the variances (Park and Casella 2008).
lasso_loop <- function(make_step, problem, draws, warmup, seed) {
  x <- predictors(problem)
  center <- mean(response(problem))
  step <- make_step(x, response(problem) - center)
  sampled <- is.null(problem$lambda)
  lambda <- problem$lambda %||% sqrt(ncol(x))
  variances <- rep(2 / lambda^2, ncol(x))
  variables <- lasso_variables(x, sampled)
  kept <- matrix(0, length(variables), draws, dimnames = list(variables, NULL))
  for (iteration in seq_len(warmup + draws) - warmup) {
    state <- step(variances)
    variances <- 1 / inverse_gaussian(lambda * state$sigma / abs(state$beta), lambda^2)
    if (sampled) lambda <- sqrt(rgamma(1, ncol(x) + 1, sum(variances) / 2 + lasso_rate(x)))
    intercept <- rnorm(1, center, state$sigma / sqrt(nrow(x)))
    if (iteration > 0) kept[, iteration] <- c(intercept, state$beta, state$sigma^2, lambda[sampled])
  }
  t(kept)
}

tall_lasso_step <- function(x, y) {
  gram <- crossprod(x)
  linear <- crossprod(x, y)
  diagonal <- seq(1, length(gram), by = ncol(x) + 1)
  function(variances) {
    root <- chol(replace(gram, diagonal, gram[diagonal] + 1 / variances))
    half <- drop(backsolve(root, linear, transpose = TRUE))
    sigma <- sqrt((sum(y^2) - sum(half^2)) / rchisq(1, nrow(x) - 1))
    list(sigma = sigma, beta = backsolve(root, half + sigma * rnorm(ncol(x))))
  }
}

# Bhattacharya, Chakraborty and Mallick (2016).
wide_lasso_step <- function(x, y) {
  transposed <- t(x)
  identity <- diag(nrow(x))
  function(variances) {
    root <- chol(crossprod(transposed * sqrt(variances)) + identity)
    sigma <- sqrt(sum(backsolve(root, y, transpose = TRUE)^2) / rchisq(1, nrow(x) - 1))
    prior_draw <- sigma * sqrt(variances) * rnorm(ncol(x))
    residual <- y - x %*% prior_draw - sigma * rnorm(nrow(x))
    solved <- backsolve(root, backsolve(root, residual, transpose = TRUE))
    list(sigma = sigma, beta = prior_draw + variances * drop(transposed %*% solved))
  }
}

inverse_gaussian <- function(means, shape) {
  spread <- means * rnorm(length(means))^2 / (2 * shape)
  factor <- 1 + spread + sqrt(spread * (spread + 2))
  ifelse(runif(length(means)) * (1 + factor) < factor, means / factor, means * factor)
}
