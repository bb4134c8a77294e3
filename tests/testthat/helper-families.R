# Each family written out a second time, from R's own densities and the textbook formulas.

# Rows with a response for each family. `lower` and `upper` are the ends of a censored one.
family_rows <- function() {
  data <- data.frame(
    x = c(-1.5, -1, -0.6, -0.2, 0, 0.3, 0.5, 0.9, 1.2, 1.6, 2, 2.4), g = c("p", "q", "r"),
    o = c(0.3, 0, -0.4, 0.2, 0, 0.1, -0.2, 0, 0.5, 0, -0.3, 0.4),
    w = c(1, 2, 1, 0, 1, 3, 1, 1, 2, 1, 1, 1), count = c(0, 1, 0, 7, 0, 2, 5, 1, 3, 0, 21, 4),
    cost = c(0.4, 1.1, 0.2, 9, 0.9, 1.6, 0.7, 3.1, 2.2, 0.8, 6.5, 4),
    s = c(0, 1, 0, 3, 1, 1, 0, 2, 2, 1, 3, 2), f = c(2, 3, 1, 0, 3, 1, 2, 0, 1, 1, 0, 1),
    lower = c(-Inf, -0.3, -Inf, 5, 0.2, 0, 1.9, 0.4, 1.5, 1, 2, 2.8),
    upper = c(0, -0.3, 0.5, 5, 0.2, 1, 1.9, 0.4, Inf, 2.5, Inf, 2.8)
  )
  grades <- c("low", "mid", "high")
  data$grade <- ordered(grades[c(1, 1, 2, 3, 1, 2, 3, 1, 3, 2, 3, 2)], grades)
  data
}

# Below, `eta` is a matrix of points by rows, or for the multinomial family a list of two, and `own`
# a data frame of the family's parameters at those points.
#
# density  function(data, eta, own): the log density of each row's response, in the shape of `eta`
# fitted   function(eta, own): the mean, or a list of the categories' probabilities
family_example <- function(family, left, density, fitted, own = character(), needs = NULL) {
  as.list(environment())
}

along_rows <- function(values, eta) matrix(values, nrow(eta), ncol(eta), byrow = TRUE)

censored_example <- function(family, density, cdf) {
  family_example(
    family, "survival::Surv(lower, upper, type = \"interval2\")",
    function(data, eta, own) {
      lower <- (along_rows(data$lower, eta) - eta) / own$sigma
      upper <- (along_rows(data$upper, eta) - eta) / own$sigma
      log(ifelse(lower == upper, density(lower) / own$sigma, cdf(upper) - cdf(lower)))
    },
    function(eta, own) eta, "sigma", "survival"
  )
}

categorical_example <- function(family, chances, own = character()) {
  density <- function(data, eta, own) {
    chances <- chances(eta, own)
    picked <- Map(function(chance, level) {
      chance * along_rows(data$grade == level, chance)
    }, chances, levels(data$grade))
    log(Reduce(`+`, picked))
  }
  family_example(family, "grade", density, chances, own)
}

ordinal_example <- function(link, cdf) {
  chances <- function(eta, own) {
    below <- list(cdf(own[["low|mid"]] - eta), cdf(own[["mid|high"]] - eta))
    list(below[[1]], below[[2]] - below[[1]], 1 - below[[2]])
  }
  categorical_example(function() family_ordinal(link), chances, c("low|mid", "mid|high"))
}

exponential_mean <- function(eta, own) exp(eta)

family_examples <- list(
  poisson = family_example(
    stats::poisson, "count",
    function(data, eta, own) stats::dpois(along_rows(data$count, eta), exp(eta), log = TRUE),
    exponential_mean
  ),
  negbin = family_example(
    function() family_negbin(), "count",
    function(data, eta, own) {
      stats::dnbinom(along_rows(data$count, eta), own$size, mu = exp(eta), log = TRUE)
    },
    exponential_mean, "size"
  ),
  gamma = family_example(
    function() stats::Gamma("log"), "cost",
    function(data, eta, own) {
      stats::dgamma(along_rows(data$cost, eta), own$shape, own$shape / exp(eta), log = TRUE)
    },
    exponential_mean, "shape"
  ),
  cloglog = family_example(
    function() stats::binomial("cloglog"), "cbind(s, f)",
    function(data, eta, own) {
      trials <- along_rows(data$s + data$f, eta)
      stats::dbinom(along_rows(data$f, eta), trials, exp(-exp(eta)), log = TRUE)
    },
    function(eta, own) 1 - exp(-exp(eta))
  ),
  ordinal_logit = ordinal_example("logit", stats::plogis),
  ordinal_probit = ordinal_example("probit", stats::pnorm),
  multinomial = categorical_example(function() family_multinomial(), function(eta, own) {
    odds <- list(1, exp(eta[[1]]), exp(eta[[2]]))
    lapply(odds, `/`, Reduce(`+`, odds))
  }),
  censored_gaussian = censored_example(stats::gaussian, stats::dnorm, stats::pnorm),
  censored_student = censored_example(
    function() family_student(4), function(z) stats::dt(z, 4), function(z) stats::pt(z, 4)
  )
)

# The linear predictors of `~ x + offset(o)` at `points`, whose columns are named as a fit's are.
example_predictor <- function(points, data) {
  one <- function(prefix) {
    intercept <- points[[paste0(prefix, "(Intercept)")]] %||% 0
    slope <- points[[paste0(prefix, "x")]] %||% numeric(nrow(points))
    intercept + outer(slope, data$x) + rep(data$o, each = nrow(points))
  }
  if ("mid:x" %in% names(points)) list(one("mid:"), one("high:")) else one("")
}

# A short fit with weights and an offset. `...` are as in fit_model().
example_fit <- function(example, right = "x + offset(o)", data = family_rows(), weights = data$w,
                        ...) {
  formula <- paste(example$left, "~", right)
  fit_model("bayes_glm", data, formula, family = example$family(), weights = weights, ...)
}

# One test for each family, of which `check(example)` is the body.
test_families <- function(description, check) {
  for (name in names(family_examples)) {
    testthat::test_that(paste0(name, ": ", description), {
      for (package in c("rstantools", family_examples[[name]]$needs)) {
        testthat::skip_if_not_installed(package)
      }
      check(family_examples[[name]])
    })
  }
}

# A fit with all defaults but the seed and the cores. It must not warn.
default_fit <- function(...) {
  arguments <- list(..., cores = 1, seed = 1)
  withCallingHandlers(do.call(bayes_glm, arguments), warning = function(warning) {
    testthat::fail(conditionMessage(warning))
  })
}

# The posterior of the variables that `estimates` names lies within a third of a standard error of
# maximum likelihood, and is as wide to within 15%.
expect_as_likelihood <- function(fit, estimates, errors) {
  draws <- as.matrix(fit)[, names(estimates), drop = FALSE]
  testthat::expect_lt(max(abs(apply(draws, 2, stats::median) - estimates) / errors), 1 / 3)
  testthat::expect_lt(max(abs(log(apply(draws, 2, stats::sd) / errors))), 0.15)
}

expect_as_peer <- function(fit, peer, estimates = stats::coef(peer)) {
  expect_as_likelihood(fit, estimates, sqrt(diag(as.matrix(stats::vcov(peer))))[names(estimates)])
}

# The central 99.9% of each named variable's draws holds its true value.
expect_covered <- function(fit, truth) {
  below <- colMeans(sweep(as.matrix(fit)[, names(truth), drop = FALSE], 2, truth) < 0)
  testthat::expect_gt(min(below, 1 - below), 0.0005)
}
