# Rows of the exactness table for counts, categories and censored responses. The offsets and weights
# are those of family_rows(), and the coefficients' prior is normal with mean 0.2 and sd 1.
# Beside its algorithms, each row is fitted by the general sampler on a "sparse" design.

# `ranges` are those of the grid, and `quantities` turns that into the fit's columns. `log_own` is
# the log prior of the grid's other columns, with their Jacobian. `...` go to bayes_glm().
add_family_case <- function(name, algorithms, ranges, log_own = function(grid) 0,
                            quantities = identity, weights = identity, points = 40, ...) {
  data <- function() replace(family_rows(), "w", list(weights(family_rows()$w)))
  log_density <- function(grid) {
    rows <- data()[data()$w > 0, ]
    at <- quantities(grid)
    terms <- family_examples[[name]]$density(rows, example_predictor(at, rows), at)
    coefficients <- as.matrix(grid[grep("x$|Intercept", names(grid))])
    drop(terms %*% rows$w) - rowSums((coefficients - 0.2)^2) / 2 + log_own(grid)
  }
  add_exactness_case(
    paste(name, if (identical(weights, identity)) "regression" else "with fractional weights"),
    c(algorithms, "sparse"),
    exact = function() quadrature(log_density, ranges, points, quantities),
    fit = function(algorithm) {
      example <- family_examples[[name]]
      for (package in c(example$needs, "Matrix")) testthat::skip_if_not_installed(package)
      sparse <- algorithm == "sparse"
      (if (sparse) sparse_example_fit else example_fit)(
        example, data = data(), prior = prior_normal(0.2, 1), ...,
        algorithm = if (sparse) "gibbs" else algorithm, draws = 15000, warmup = 500
      )
    }
  )
}

line_ranges <- function(intercept, slope, ...) list("(Intercept)" = intercept, x = slope, ...)

from_logarithm <- function(name) function(grid) replace(grid, name, exp(grid[name]))

add_family_case("poisson", c("auto", "gibbs"), line_ranges(c(-1.3, 1.7), c(-0.3, 1.8)))
add_family_case("cloglog", c("auto", "gibbs"), line_ranges(c(-2.7, 0.6), c(-0.8, 2.1)))

add_family_case(
  "negbin", c("auto", "gibbs", "da"),
  line_ranges(c(-1.8, 2.8), c(-1.3, 2.8), size = c(-2.2, 3)),
  function(grid) 4 * grid$size - 2 * exp(grid$size), from_logarithm("size"),
  family = family_negbin(prior_gamma(4, 2))
)

# The shape has its default prior, which is inverse gamma.
add_family_case(
  "gamma", c("auto", "gibbs"), line_ranges(c(-1.3, 1.8), c(-0.8, 2), shape = c(-1.3, 3.6)),
  function(grid) -0.5 * grid$shape - 0.05 * exp(-grid$shape), from_logarithm("shape"),
  points = 50
)

# The grid's second threshold is the logarithm of the gap. The thresholds' prior is that of the
# coefficients, restricted to their order.
add_ordinal_case <- function(name, algorithms, ...) {
  thresholds <- function(grid) {
    replace(grid, "mid|high", list(grid[["low|mid"]] + exp(grid[["mid|high"]])))
  }
  add_family_case(
    name, algorithms, list(x = c(-1.8, 3.4), "low|mid" = c(-3.4, 2.2), "mid|high" = c(-2.4, 1.9)),
    function(grid) grid[["mid|high"]] - rowSums((thresholds(grid)[2:3] - 0.2)^2) / 2, thresholds,
    prior_intercept = prior_normal(0.2, 1), ...
  )
}

add_ordinal_case("ordinal_logit", c("auto", "gibbs", "da"))
add_ordinal_case("ordinal_probit", c("auto", "gibbs", "da"))
add_ordinal_case("ordinal_probit", c("auto", "gibbs"), weights = function(w) 0.85 * w)

add_family_case(
  "multinomial", c("auto", "gibbs"),
  list(
    "mid:(Intercept)" = c(-3, 3.4), "mid:x" = c(-2.8, 3.8),
    "high:(Intercept)" = c(-3.9, 2.8), "high:x" = c(-2.4, 4.4)
  ),
  points = 16
)

for (name in c("censored_gaussian", "censored_student")) {
  add_family_case(
    name, c("auto", "gibbs", "da"), line_ranges(c(-1.1, 2), c(-0.4, 2.5), sigma = c(-2.4, 1.1)),
    function(grid) -3 * grid$sigma - 2 * exp(-grid$sigma), from_logarithm("sigma"),
    prior_sigma = prior_inv_gamma(3, 2), points = 50
  )
}
