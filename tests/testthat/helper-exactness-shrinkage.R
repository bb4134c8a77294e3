# Shrinkage posteriors with two penalised columns, by quadrature.
#
# Given b = beta / sigma, the variance and the penalties are independent. So each is summed out on
# its own grid for every point of a grid over b.

shrinkage_data <- list(
  tall = data.frame(
    y = c(1.9, 0.2, 2.8, 3.9, 1.1, 3.0), u = c(0.1, -1.2, 0.9, 1.6, -0.4, 0.5),
    v = c(0.8, -0.9, 0.3, 1.1, 0.2, -0.6), w = c(1, 2, 1, 1, 3, 1), o = c(0, 0.3, 0, -0.2, 0, 0.4)
  ),
  wide = data.frame(y = c(0.3, 2.9), u = c(-1, 1), v = c(0.9, -0.3), w = 1, o = 0)
)

# `norms(u, v)` gives what each penalty multiplies, and `power` the power that has the gamma law.
shrinkage_models <- list(
  lasso = list(
    fit = "bayes_lasso", penalties = "lambda", power = 2,
    algorithms = c("coordinate", "iterative", "whitened"),
    norms = function(u, v) cbind(abs(u) + abs(v))
  ),
  "elastic net" = list(
    fit = "bayes_enet", penalties = c("lambda1", "lambda2"), power = 1,
    algorithms = c("coordinate", "iterative", "whitened"),
    norms = function(u, v) cbind(abs(u) + abs(v), (u^2 + v^2) / 2)
  ),
  "group lasso" = list(
    fit = "bayes_group_lasso", penalties = "lambda", power = 1,
    algorithms = c("coordinate", "iterative"),
    arguments = list(groups = c(1, 1), group_weights = 1.5),
    norms = function(u, v) cbind(1.5 * sqrt(u^2 + v^2))
  ),
  "sparse group lasso" = list(
    fit = "bayes_group_lasso", penalties = c("lambda", "lambda1"), power = 1,
    algorithms = c("coordinate", "iterative"), arguments = list(groups = c(1, 1)),
    norms = function(u, v) cbind(sqrt(u^2 + v^2), abs(u) + abs(v))
  ),
  "fused lasso" = list(
    fit = "bayes_fused_lasso", penalties = c("lambda1", "lambda2"), power = 1,
    norms = function(u, v) cbind(abs(u) + abs(v), abs(u - v))
  )
)

# Polar coordinates, with the kinks of every penalty on the edges of cells.
shrinkage_grid <- function() {
  grid <- expand.grid(radius = exp(seq(-6, 6, by = 0.2)), angle = 2 * pi * (1:160 - 0.5) / 160)
  list(u = grid$radius * cos(grid$angle), v = grid$radius * sin(grid$angle), area = grid$radius^2)
}

# The likelihood at each point of the grid (rows) and each sigma (columns), times the prior of log
# sigma, which is inverse gamma with shape 6 and scale 4 on the variance.
shrinkage_likelihood <- function(data, grid) {
  center <- vapply(list(data$y - data$o, data$u, data$v), stats::weighted.mean, 0, data$w)
  y <- data$y - data$o - center[1]
  fitted <- outer(grid$u, data$u - center[2]) + outer(grid$v, data$v - center[3])
  sigma <- exp(seq(-1.8, 2, by = 0.08))
  log_weight <- outer(drop(fitted %*% (data$w * y)), 1 / sigma) - drop(fitted^2 %*% data$w) / 2
  by_sigma <- -(sum(data$w) - 1 + 12) * log(sigma) - (4 + sum(data$w * y^2) / 2) / sigma^2
  list(weight = exp(sweep(log_weight, 2, by_sigma, "+")), sigma = sigma, center = center)
}

# The prior mass of each point of the grid (rows) at each row of `penalties` (columns).
shrinkage_prior <- function(model, grid, penalties) {
  mass <- grid$area * exp(-tcrossprod(model$norms(grid$u, grid$v), penalties))
  sweep(mass, 2, colSums(mass), "/")
}

shrinkage_exact <- function(model, data, sampled) {
  grid <- shrinkage_grid()
  count <- length(model$penalties)
  values <- if (sampled) rep(list(exp(seq(-2.1, 1.8, by = 0.26))), count) else list(1.3, 0.6)
  penalties <- as.matrix(expand.grid(values[seq_len(count)]))
  powers <- penalties^model$power
  hyperprior <- exp(rowSums(6 * log(powers) - 5 * powers))
  prior <- shrinkage_prior(model, grid, penalties)
  likelihood <- shrinkage_likelihood(data, grid)
  joint <- likelihood$weight * drop(prior %*% hyperprior)
  joint <- joint / sum(joint)
  by_penalty <- drop(rowSums(likelihood$weight) %*% prior) * hyperprior
  sigma <- likelihood$sigma
  center <- likelihood$center
  values <- list(
    "(Intercept)" = center[1] - outer(center[2] * grid$u + center[3] * grid$v, sigma),
    u = outer(grid$u, sigma), v = outer(grid$v, sigma), sigma2 = outer(grid$u^0, sigma^2)
  )
  moment <- function(order) {
    of_penalties <- stats::setNames(drop(by_penalty %*% penalties^order), model$penalties)
    of_rest <- vapply(values, function(value) sum(joint * value^order), 0)
    c(of_rest, if (sampled) of_penalties / sum(by_penalty))
  }
  exact <- list(mean = moment(1), square = moment(2))
  exact$square[1] <- exact$square[1] + exact$mean[["sigma2"]] / sum(data$w)
  exact
}

fit_small_shrinkage <- function(model, data, penalties, ...) {
  names(penalties) <- model$penalties
  do.call(model$fit, c(penalties, model$arguments, list(
    formula = y ~ u + v, data = data, weights = data$w, offset = data$o, standardize = FALSE,
    prior_sigma2 = prior_inv_gamma(6, 4), seed = 1, cores = 1, chains = 1, ...
  )))
}

add_shrinkage_case <- function(name, shape, sampled) {
  model <- shrinkage_models[[name]]
  data <- shrinkage_data[[shape]]
  penalties <- if (sampled) rep(list(prior_gamma(6, 5)), 2) else list(1.3, 0.6)
  lacking <- c(tall = "iterative", wide = "whitened")[[shape]]
  add_exactness_case(
    paste(name, "on", shape, "data with", if (sampled) "sampled" else "fixed", "penalties"),
    setdiff(c("da", "collapsed", model$algorithms), lacking),
    function() shrinkage_exact(model, data, sampled),
    function(algorithm) {
      used <- penalties[seq_along(model$penalties)]
      fit_small_shrinkage(model, data, used, algorithm = algorithm, draws = 40000)
    }
  )
}

for (name in names(shrinkage_models)) {
  for (shape in names(shrinkage_data)) {
    for (sampled in c(FALSE, TRUE)) add_shrinkage_case(name, shape, sampled)
  }
}
