# Each family and each prior of bayes_glm() on a posterior of two or three dimensions.

glm_rows <- data.frame(
  x = c(-1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2), v = c(0.8, -0.9, 0.3, 1.1, 0.2, -0.6, 1.4, 0.9),
  o = c(0.3, 0, -0.4, 0.2, 0, 0.1, -0.2, 0),
  amount = c(-1.1, 0.7, -0.2, 1.9, 0.4, 2.6, 1.5, 3.8), count = c(0, 1, 0, 4, 1, 0, 9, 3),
  s = c(0, 1, 0, 1, 0, 2, 3, 2), f = c(2, 3, 1, 0, 3, 1, 1, 0),
  grade = ordered(c("a", "b", "a", "c", "b", "b", "c", "c")),
  lower = c(-Inf, 0.7, -0.5, 1.9, 0.4, 2, 1.5, 2), upper = c(0, 0.7, 0.5, 1.9, 0.4, Inf, 1.5, Inf)
)

glm_weights <- list(
  whole = c(1, 2, 1, 0, 1, 3, 1, 1), fractional = c(0.6, 2.3, 1, 0, 1.5, 2.5, 0.2, 1.1)
)

# `row_density(eta, row, at)` is the log density of a row's response at the points `at`, and
# `predictor(row, at)` gives its eta there. Axes that `ranges` names in `logged` are logarithms.
add_glm_case <- function(name, arguments, row_density, log_prior, ranges, logged = character(),
                         predictor = function(row, at) at[[1]] + at$x * row$x + row$o,
                         weights = "whole", algorithms = "auto", points = c(0, 151, 51)) {
  weights <- glm_weights[[weights]]
  natural <- function(grid) replace(grid, logged, exp(grid[logged]))
  log_density <- function(grid) {
    at <- natural(grid)
    rows <- lapply(which(weights > 0), function(index) {
      row <- glm_rows[index, ]
      weights[index] * row_density(predictor(row, at), row, at)
    })
    Reduce(`+`, rows) + log_prior(at) + Reduce(`+`, grid[logged], 0)
  }
  add_exactness_case(
    paste("bayes_glm():", name), algorithms,
    function() quadrature(log_density, ranges, points[length(ranges)], natural),
    function(algorithm) {
      how <- list(data = glm_rows, weights = weights, algorithm = algorithm, cores = 1)
      # This is the default chain, on two shards.
      if (algorithm == "shards") {
        rows <- cbind(glm_rows, times = weights, shard = rep(1:2, c(3, 5)))
        how <- list(data = shards_of(rows), weights = quote(times), engine = adda(2))
      }
      do.call(bayes_glm, c(arguments(), how, draws = 20000, warmup = 500, chains = 1, seed = 1))
    }
  )
}

log_half_t <- function(values, df, scale) stats::dt(values / scale, df, log = TRUE)

# A family under prior_normal(0.2, 0.8), with whole weights and with others. `own(at)` is the log
# prior of the parameters that are `logged`.
add_family_case <- function(name, formula, family, row_density, logged = list(),
                            own = function(at) 0, prior_sigma = NULL,
                            ranges = list("(Intercept)" = c(-3.5, 3.5), x = c(-3, 3.5)),
                            has_da = FALSE, ...) {
  arguments <- function() {
    list(formula, family = family(), prior = prior_normal(0.2, 0.8), prior_sigma = prior_sigma)
  }
  log_prior <- function(at) own(at) - rowSums((at[names(ranges)] - 0.2)^2) / (2 * 0.8^2)
  for (weights in names(glm_weights)) {
    add_glm_case(
      paste(name, "with", weights, "weights"), arguments, row_density, log_prior, c(ranges, logged),
      names(logged), ...,
      weights = weights, algorithms = c("auto", "gibbs", if (has_da && weights == "whole") "da")
    )
  }
}

# `density` and `cdf` are those of the standard errors.
add_errors_case <- function(name, family, density, cdf = NULL, sigma = c(-1.7, 1.7)) {
  add <- function(name, formula, row_density) {
    add_family_case(
      name, formula, family, row_density, list(sigma = sigma),
      function(at) log_half_t(at$sigma, 20, 0.8), prior_half_t(20, 0.8),
      has_da = TRUE
    )
  }
  exact <- function(y, eta, at) log(density((y - eta) / at$sigma) / at$sigma)
  add(name, amount ~ x + offset(o), function(eta, row, at) exact(row$amount, eta, at))
  if (!is.null(cdf)) {
    formula <- survival::Surv(lower, upper, type = "interval2") ~ x + offset(o)
    add(paste("censored", name), formula, function(eta, row, at) {
      if (row$lower == row$upper) {
        return(exact(row$lower, eta, at))
      }
      log(cdf((row$upper - eta) / at$sigma) - cdf((row$lower - eta) / at$sigma))
    })
  }
}

add_errors_case("gaussian", stats::gaussian, stats::dnorm, stats::pnorm)
add_errors_case(
  "student", function() family_student(2), function(z) (2 + z^2)^-1.5,
  function(z) ifelse(is.finite(z), z / sqrt(2 + z^2), sign(z)) / 2,
  sigma = c(-4.5, 1.7)
)
add_errors_case(
  "quantile", function() family_quantile(0.3), function(z) exp(-z * (0.3 - (z < 0))),
  sigma = c(-2.8, 1.2)
)

add_family_case(
  "student with sampled df", amount ~ offset(o), function() family_student(prior_gamma(6, 1.5)),
  function(eta, row, at) log(stats::dt((row$amount - eta) / at$sigma, at$df) / at$sigma),
  list(sigma = c(-2.5, 1.7), df = c(-1.5, 3)),
  function(at) log_half_t(at$sigma, 20, 0.8) + stats::dgamma(at$df, 6, 1.5, log = TRUE),
  prior_half_t(20, 0.8), list("(Intercept)" = c(-2.5, 3.5)),
  predictor = function(row, at) at[[1]] + row$o
)

binomial_density <- function(chance) {
  function(eta, row, at) stats::dbinom(row$s, row$s + row$f, chance(eta), log = TRUE)
}

add_link_case <- function(name, family, chance) {
  add_family_case(name, cbind(s, f) ~ x + offset(o), family, binomial_density(chance))
}

add_link_case("logit", stats::binomial, stats::plogis)
add_link_case("probit", function() stats::binomial("probit"), stats::pnorm)
add_link_case("robit", function() family_robit(4), function(eta) stats::pt(eta, 4))
add_link_case("cloglog", function() stats::binomial("cloglog"), function(eta) -expm1(-exp(eta)))

poisson_density <- function(eta, row, at) row$count * eta - exp(eta)

add_family_case("poisson", count ~ x + offset(o), stats::poisson, poisson_density)
add_family_case(
  "negbin", count ~ x + offset(o), function() family_negbin(prior_gamma(6, 3)),
  function(eta, row, at) stats::dnbinom(row$count, at$size, mu = exp(eta), log = TRUE),
  list(size = c(-2.5, 2.5)), function(at) stats::dgamma(at$size, 6, 3, log = TRUE),
  has_da = TRUE
)

# The default prior of the shape is inverse gamma with shape 0.5 and scale 0.05.
add_family_case(
  "gamma", I(count + 0.5) ~ x + offset(o), function() stats::Gamma("log"),
  function(eta, row, at) stats::dgamma(row$count + 0.5, at$shape, at$shape / exp(eta), log = TRUE),
  list(shape = c(-3, 2.7)), function(at) -1.5 * log(at$shape) - 0.05 / at$shape
)

add_ordinal_case <- function(link, cdf) {
  arguments <- function() {
    list(
      grade ~ x + offset(o),
      family = family_ordinal(link), prior = prior_normal(0.2, 0.8),
      prior_intercept = prior_normal(0, 0.9)
    )
  }
  row_density <- function(eta, row, at) {
    ends <- list(-Inf, at[["a|b"]], at[["b|c"]], Inf)[as.integer(row$grade) + 0:1]
    log(pmax(cdf(ends[[2]] - eta) - cdf(ends[[1]] - eta), 0))
  }
  log_prior <- function(at) -(at$x - 0.2)^2 / (2 * 0.8^2) - (at[[2]]^2 + at[[3]]^2) / (2 * 0.9^2)
  for (weights in names(glm_weights)) {
    add_glm_case(
      paste("ordinal", link, "with", weights, "weights"), arguments, row_density, log_prior,
      list(x = c(-2, 4), "a|b" = c(-4.5, 2), "b|c" = c(-2, 4.5)),
      predictor = function(row, at) at$x * row$x + row$o, weights = weights,
      algorithms = c("auto", "gibbs", if (weights == "whole") "da")
    )
  }
}

add_ordinal_case("logit", stats::plogis)
add_ordinal_case("probit", stats::pnorm)

add_family_case(
  "multinomial", grade ~ 0 + x, function() family_multinomial(),
  function(eta, row, at) eta[, as.integer(row$grade)] - log(rowSums(exp(eta))),
  ranges = list("b:x" = c(-3.5, 4), "c:x" = c(-3, 4.5)),
  predictor = function(row, at) cbind(0, at[[1]], at[[2]]) * row$x
)

add_glm_case(
  "flat prior", function() list(count ~ x + offset(o), family = "poisson", prior = prior_flat()),
  poisson_density, function(at) 0, list("(Intercept)" = c(-4, 2), x = c(-1.2, 3)),
  algorithms = c("auto", "gibbs")
)

# A prior on the slope of a logistic regression, whose intercept is Student-t. `log_slope(x)` is its
# log density, or its log mass over a cell of the grid that has this `width`.
add_slope_case <- function(name, prior, log_slope) {
  add_glm_case(
    paste(name, "prior"),
    function() {
      list(
        cbind(s, f) ~ x + offset(o),
        family = "binomial", prior = prior(), prior_intercept = prior_student(5, 0.3, 0.7)
      )
    },
    binomial_density(stats::plogis),
    function(at) {
      slopes <- unique(at$x)
      log_slope(slopes, width = 10 / 151)[match(at$x, slopes)] +
        stats::dt((at[[1]] - 0.3) / 0.7, 5, log = TRUE)
    },
    list("(Intercept)" = c(-4.5, 3), x = c(-5, 5))
  )
}

# The shrinkage priors are on the slope times this, in which each trial counts.
slope_scale <- stats::sd(rep(glm_rows$x, glm_weights$whole * (glm_rows$s + glm_rows$f)))

normal_cell <- function(x, width, sd) {
  stats::pnorm(-abs(x) + width / 2, sd = sd) - stats::pnorm(-abs(x) - width / 2, sd = sd)
}

add_slope_case(
  "Student-t", function() prior_student(2, -0.2, 0.4),
  function(x, width) stats::dt((x + 0.2) / 0.4, 2, log = TRUE)
)
add_slope_case("lasso", function() prior_lasso(2), function(x, width) -2 * abs(x * slope_scale))
add_slope_case(
  "elastic net", function() prior_enet(1, 3),
  function(x, width) -abs(x * slope_scale) - 3 * (x * slope_scale)^2 / 2
)
add_slope_case("horseshoe", function() prior_horseshoe(0.2, slab = 1.5), function(x, width) {
  local <- 0.2 * tan(pi / 2 * (1:2000 - 0.5) / 2000)
  sd <- 1 / sqrt(1 / local^2 + 1 / 1.5^2) / slope_scale
  log(rowMeans(outer(x, sd, normal_cell, width = width)))
})
add_slope_case("spike-and-slab", function() prior_spike_slab(0.3, 1.2), function(x, width) {
  log(0.7 * (abs(x) < width / 2) + 0.3 * normal_cell(x, width, 1.2 / slope_scale))
})

# A penalty that ties two slopes of a Poisson regression together.
add_pair_case <- function(name, prior, penalty) {
  add_glm_case(
    paste(name, "prior"),
    function() list(count ~ 0 + x + v, family = "poisson", prior = prior(), standardize = FALSE),
    poisson_density, function(at) -penalty(at$x, at$v), list(x = c(-2, 2.5), v = c(-2, 2.5)),
    predictor = function(row, at) at$x * row$x + at$v * row$v
  )
}

add_pair_case(
  "group lasso", function() prior_group_lasso(c(1, 1), 4, lambda1 = 1, group_weights = 1.5),
  function(x, v) 4 * 1.5 * sqrt(x^2 + v^2) + abs(x) + abs(v)
)
add_pair_case(
  "fused lasso", function() prior_fused_lasso(2, 3),
  function(x, v) 2 * (abs(x) + abs(v)) + 3 * abs(x - v)
)
