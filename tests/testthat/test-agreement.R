# Each fast path against the general chain, on models too large for quadrature.

# The same model on the general chain.
by_general_chain <- function(fit) {
  control <- c(fit$control, list(draws = nrow(fit$draws), cores = 1, progress = FALSE))
  control$seed <- control$seed + 1
  fit[c("draws", "extra", "state")] <- NULL
  fit$settings$algorithm <- "gibbs"
  suppressWarnings(sample_fit(fit, control), classes = "damcmc_warning")
}

# The kinds of state show that two samplers ran. A chain that stuck would agree with any other.
expect_agrees_with_general_chain <- function(fit) {
  general <- by_general_chain(fit)
  expect_false(setequal(names(general$state[[1]]), names(fit$state[[1]])))
  expect_gt(
    min(draw_summary(fit$draws)[, "ess_bulk"], draw_summary(general$draws)[, "ess_bulk"]), 200
  )
  expect_same_posterior(fit, general)
}

for (model in models_of("binary", "quantile", "shrinkage")) {
  test_that(paste(model, "agrees with the general chain"), {
    formula <- formula_of(model, "age + dose + arm + offset(shift)")
    expect_agrees_with_general_chain(
      fit_model(model, formula = formula, weights = survey()$count, draws = 5000, warmup = 500)
    )
  })
}

for (prior in names(shrinkage_table())) {
  test_that(paste("the linear chain under", prior, "agrees with the general one"), {
    expect_agrees_with_general_chain(
      combined_glm("gaussian", prior, "age + dose + arm + shift", draws = 5000, warmup = 500)
    )
  })
}

test_that("the chains for wide data agree with the general one", {
  x <- withr::with_seed(1, matrix(rnorm(8 * 20), 8))
  wide <- function(model, y, ...) {
    fit_model(model, NULL, NULL, x = x, y = y, draws = 5000, warmup = 500, ...)
  }
  expect_agrees_with_general_chain(wide("bayes_probit", x[, 1] > 0, prior = prior_normal(0, 0.5)))
  expect_agrees_with_general_chain(wide("bayes_lasso", x[, 1] + sin(1:8), lambda = 6))
})

test_that("a design gives one posterior as doubles, as integers and as a sparse matrix", {
  skip_if_not_installed("Matrix")
  x <- withr::with_seed(1, matrix(rbinom(60 * 5, 2, 0.15), 60))
  data <- glm_data()
  for (case in list(c("logit", "default"), c("gaussian", "lasso"), c("negbin", "horseshoe"))) {
    family <- glm_families[[case[1]]]
    fits <- Map(function(x, seed) {
      brief_glm(
        NULL, NULL, family[[2]], glm_priors[[case[2]]],
        x = x, y = data[[family[[1]]]], draws = 3000, warmup = 500, seed = seed
      )
    }, list(x + 0, x, Matrix::Matrix(x, sparse = TRUE)), 1:3)
    expect_same_posterior(fits[[1]], fits[[2]])
    expect_same_posterior(fits[[1]], fits[[3]])
  }
})

test_that("a binary lasso does without latent data, unless its chain was saved with them", {
  for (link in c("logit", "probit")) {
    fit <- function(...) combined_glm(link, "lasso", warmup = 300, draws = 4000, ...)
    default <- fit()
    augmented <- fit(algorithm = "collapsed")
    expect_identical(quietly(extend(default, 5))$algorithm, "hamiltonian")
    expect_same_posterior(default, augmented)
    longer <- quietly(extend(augmented, 5))
    augmented$settings$algorithm <- "auto"
    expect_identical(quietly(extend(augmented, 5))$draws, longer$draws)
  }
})

test_that("a tall shrunk logit without latent data agrees with the chain that has them", {
  x <- withr::with_seed(1, matrix(rnorm(2100 * 100), 2100))
  y <- x[, 1] - x[, 2] / 2 > withr::with_seed(2, rlogis(2100))
  fits <- lapply(c("auto", "collapsed"), function(algorithm) {
    quietly(bayes_glm(
      x = x, y = y, family = binomial, prior = prior_lasso(), algorithm = algorithm,
      warmup = 200, chains = 2, seed = 1
    ))
  })
  expect_identical(fits[[1]]$algorithm, "hamiltonian")
  expect_same_posterior(fits[[1]], fits[[2]])
})
