test_that("a binomial model agrees with quadrature, its binomial coefficients included", {
  data <- data.frame(x = 1:6, s = c(1, 2, 6, 5, 9, 11), f = c(11, 9, 7, 4, 3, 0))
  exact <- log_integral(function(grid) {
    chances <- plogis(grid$a + outer(grid$b, data$x))
    colSums(dbinom(data$s, data$s + data$f, t(chances), log = TRUE)) +
      dnorm(grid$a, -1, 2, log = TRUE) + dnorm(grid$b, 0.5, 1, log = TRUE)
  }, list(a = c(-8, 2), b = c(-0.5, 2.5)))
  prior <- prior_normal(c(-1, 0.5), c(2, 1))
  expect_evidence(pg_logit(cbind(s, f) ~ x, data, prior, cores = 1, seed = 1), exact)
})

test_that("a linear mixed model agrees with quadrature over its two variances", {
  skip_if_not_installed("Matrix")
  data <- survey()
  x <- cbind(1, data$age)
  known <- autoregression(unique(data$site))
  for (structure in list(NULL, list(site = known))) {
    shared <-
      if (is.null(structure)) outer(data$site, data$site, `==`) else known[data$site, data$site]
    exact <- log_integral(function(grid) {
      mapply(function(sigma, sd) {
        log_normal(data$amount, 9 * tcrossprod(x) + sd^2 * shared + diag(sigma^2, 60)) +
          log(2 * dnorm(sigma, 0, 2)) + log(2 * dt(sd, 10))
      }, grid$sigma, grid$sd)
    }, list(sigma = c(0.8, 2.6), sd = c(0, 4)), points = 30)
    fit <- judged_glm(
      amount ~ age + (1 | site), data,
      prior = prior_normal(0, 3), prior_sigma = prior_half_t(Inf, 2),
      prior_cov = prior_half_t(10, 1), structure = structure
    )
    expect_evidence(fit, exact)
  }
})

test_that("a probit mixed model agrees with quadrature over every effect", {
  skip_if_not_installed("Matrix")
  data <- mixed_data(30, 4)
  successes <- tapply(data$y, data$g, sum)
  nodes <- normal_nodes(40)
  exact <- log_integral(function(grid) {
    chances <- pnorm(grid$a + outer(grid$sd, nodes$node))
    groups <- sapply(successes, function(s) (chances^s * (1 - chances)^(4 - s)) %*% nodes$weight)
    rowSums(log(groups)) + dnorm(grid$a, log = TRUE) + log(2 * dt(grid$sd, 4))
  }, list(a = c(-1.5, 2), sd = c(0, 4)), points = 40)
  fit <- probit_glmm_pxda(
    y ~ (1 | g), data, prior_normal(0, 1), prior_half_t(4, 1), chains = 2, cores = 1, seed = 1
  )
  expect_evidence(fit, exact)
})

test_that("spike and slab agrees with the sum over all subsets", {
  data <- survey()
  x <- scale(data[c("age", "dose", "shift", "count")])
  subsets <- as.matrix(expand.grid(rep(list(0:1), 4)))
  exact <- log_integral(function(grid) {
    vapply(grid$sigma, function(sigma) {
      # The intercept's prior is on that of the columns as given.
      raw <- sweep(x, 2, attr(x, "scaled:center") / attr(x, "scaled:scale"), `+`)
      logs <- apply(subsets, 1, function(on) {
        covariance <- 25 + sigma^2 * (0.25 * raw %*% (on * t(raw)) + diag(60))
        log_normal(data$amount, covariance) + lbeta(2 + sum(on), 7 - sum(on)) - lbeta(2, 3)
      })
      log(sum(exp(logs))) + log(2 * dnorm(sigma, 0, 2))
    }, 0)
  }, list(sigma = c(0.6, 2)), points = 25)
  fit <- judged_glm(
    amount ~ age + dose + shift + count, data,
    prior = prior_spike_slab(prior_beta(2, 3), 0.5), prior_intercept = prior_normal(0, 5),
    prior_sigma = prior_half_t(Inf, 2)
  )
  expect_evidence(fit, exact)
})

test_that("every family gives the mean likelihood of draws from its prior", {
  skip_on_cran()
  skip_if_not_installed("survival")
  check <- function(label, formula, family, ...) {
    expect_prior_mean_likelihood(label, formula, family = family, prior = prior_normal(0, 0.7), ...)
  }
  check("weights", amount ~ x + offset(w / 4), gaussian(), weights = tiny_rows$times)
  check("student", amount ~ x, family_student())
  check("censored", survival::Surv(amount, event) ~ x, gaussian())
  check("quantile", amount ~ x, family_quantile(0.3), prior_sigma = prior_inv_gamma(3, 1))
  check("robit", event ~ x, family_robit(3))
  check("cloglog", event ~ x, binomial("cloglog"))
  check("poisson", count ~ x, poisson())
  check("negbin", count ~ x, family_negbin(prior_gamma(2, 1)))
  check("gamma", amount ~ x, Gamma("log"))
  check("ordinal", grade ~ x, family_ordinal(), prior_intercept = prior_student(4, c(0, 1), 1.5))
  check("multinomial", grade ~ x, family_multinomial())
})

test_that("every prior gives the mean likelihood of its draws", {
  skip_on_cran()
  priors <- list(
    default = NULL, student = prior_student(3, 0.2, 1), lasso = prior_lasso(),
    enet = prior_enet(), group = prior_group_lasso(c(1, 1), lambda1 = 1),
    fused = prior_fused_lasso(), horseshoe = prior_horseshoe(), spike = prior_spike_slab()
  )
  for (name in names(priors)) {
    expect_prior_mean_likelihood(name, event ~ x + w, family = binomial(), prior = priors[[name]])
  }
  for (name in c("lasso", "horseshoe")) {
    expect_prior_mean_likelihood(paste(name, "with sigma"), amount ~ x + w, prior = priors[[name]])
  }
})

test_that("random effects give the mean likelihood of draws from their prior", {
  skip_on_cran()
  skip_if_not_installed("Matrix")
  check <- function(label, formula, family = binomial(), prior = prior_normal(0, 1), ...) {
    expect_prior_mean_likelihood(label, formula, family = family, prior = prior, ...)
  }
  check("slopes", event ~ x + (x | g))
  check("wishart", count ~ (w | g), poisson(), prior_cov = prior_inv_wishart(5, 1))
  check("levels", grade ~ (1 | g), family_multinomial(), prior_cov = prior_half_t(3, 1))
  check("spike", event ~ x + w + (1 | g), prior = prior_spike_slab())
})

test_that("the standard error is that of repeated estimates", {
  skip_on_cran()
  estimates <- withr::with_seed(1, vapply(1:30, function(seed) {
    fit <- quietly(bayes_probit(
      event ~ x, tiny_rows, prior_normal(0, 2), algorithm = "da", chains = 2, cores = 1, seed = seed
    ))
    unlist(suppressWarnings(marginal_likelihood(fit))[c("log", "se")])
  }, numeric(2)))
  ratio <- sd(estimates["log", ]) / sqrt(mean(estimates["se", ]^2))
  expect_lt(abs(log(ratio)), tolerance_in_errors / sqrt(2 * 29))
})

test_that("improper priors and doubtful estimates are reported", {
  refused <- function(fit, ...) expect_refused(marginal_likelihood(fit), ...)
  refused(brief_glm(amount ~ age, prior = prior_flat()), "`(Intercept)`, `age`", "improper")
  refused(brief_glm(amount ~ age, prior_sigma = prior_inv_gamma()), "`sigma`", "improper")
  refused(fit_model("bayes_lasso"), "improper", "prior_lasso()")
  refused(brief_glm(amount ~ age, prior_only = TRUE), "prior_only")
  refused(brief_glm(amount ~ age), "extend()")
  refused(lm(amount ~ age, survey()), "`fit`")
  short <- brief_glm(amount ~ age, draws = 60)
  expect_warning(estimate <- marginal_likelihood(short), class = "damcmc_unreliable")
  expect_false(estimate$reliable)
  expect_warning(marginal_likelihood(judged_glm(amount ~ x, weights = times / 2)), "pseudo")
})

test_that("bridgesampling's functions take the estimate", {
  skip_if_not_installed("bridgesampling")
  fits <- lapply(c(event ~ dose, event ~ 1), judged_glm, survey(), binomial(), prior_normal())
  own <- lapply(fits, function(fit) withr::with_seed(1, marginal_likelihood(fit)))
  bridges <- lapply(fits, function(fit) withr::with_seed(1, bridgesampling::bridge_sampler(fit)))
  expect_identical(bridgesampling::logml(bridges[[1]]), own[[1]]$log)
  factor <- exp(own[[1]]$log - own[[2]]$log)
  expect_equal(bridgesampling::bf(bridges[[1]], bridges[[2]])$bf, factor)
  expect_equal(bridgesampling::post_prob(bridges[[1]], bridges[[2]])[[1]], factor / (1 + factor))
  # error_measures() reads these densities, which must give the estimate by importance sampling too.
  expect_sample_mean(with(bridges[[1]], exp(q21 - q22 - logml)), 1)
  expect_gt(bridgesampling::error_measures(bridges[[1]])$cv, 0)
  expect_length(bridgesampling::bridge_sampler(fits[[1]], repetitions = 3)$logml, 3)
})
