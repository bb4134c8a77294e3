skip_if_not_installed("loo")

# A prior that holds sigma at 1, so that held-out rows have a normal law in closed form.
unit_sigma <- prior_inv_gamma(1e8, 1e8)

# The log density of each row of `y`, which has this `covariance`, given the rows of other `folds`.
held_out_normal <- function(y, covariance, folds) {
  vapply(seq_along(y), function(row) {
    rest <- folds != folds[row]
    slopes <- solve(covariance[rest, rest], covariance[rest, row])
    variance <- covariance[row, row] - sum(slopes * covariance[rest, row])
    dnorm(y[row], sum(slopes * y[rest]), sqrt(variance), log = TRUE)
  }, 0)
}

test_that("rows and whole groups that are left out get their exact density", {
  data <- survey(30)
  fit <- judged_glm(
    amount ~ dose + (1 | site), data,
    prior = prior_normal(0, 3), prior_sigma = unit_sigma, prior_cov = prior_inv_wishart(1e8, 1e8),
    draws = 10000
  )
  covariance <- 9 * (1 + tcrossprod(data$dose)) + outer(data$site, data$site, `==`) + diag(30)
  by_group <- withr::with_seed(1, loo::kfold(fit, K = 3, group = "site", cores = 1))
  expect_true(all(tapply(attr(by_group, "folds"), data$site, sd) == 0))
  for (result in list(by_group, loo::kfold(fit, folds = rep(1:3, each = 10), cores = 1))) {
    exact <- held_out_normal(data$amount, covariance, attr(result, "folds"))
    # A likelihood's coefficient of variation is under 2 here, and there are 20,000 draws.
    expect_lt(max(abs(result$pointwise[, "elpd_kfold"] - exact)), tolerance_in_errors * 2 / 141)
    expect_equal(result$estimates["elpd_kfold", "Estimate"], sum(result$pointwise[, 1]))
  }
})

test_that("loo() refits the rows that importance sampling cannot leave out", {
  data <- rbind(survey(20)[c("amount", "dose")], c(16, 9))
  fit <- judged_glm(
    amount ~ dose, data, prior = prior_normal(0, 3), prior_sigma = unit_sigma, draws = 10000
  )
  rough <- suppressWarnings(loo::loo(fit))
  expect_identical(loo::pareto_k_ids(rough, 0.7), 21L)
  expect_message(result <- expect_warning(loo::loo(fit, k_threshold = 0.7), NA), "Refitting 1 time")
  result <- suppressMessages(loo::loo(fit, k_threshold = 0.7))
  exact <- held_out_normal(data$amount, 9 * (1 + tcrossprod(data$dose)) + diag(21), 1:21)
  last <- result$pointwise[21, ]
  expect_lt(abs(last[["elpd_loo"]] - exact[21]), tolerance_in_errors * last[["mcse_elpd_loo"]])
  expect_gt(abs(rough$pointwise[21, 1] - exact[21]), tolerance_in_errors * last[["mcse_elpd_loo"]])
  expect_equal(result$estimates["elpd_loo", "Estimate"], sum(result$pointwise[, "elpd_loo"]))
  expect_length(loo::pareto_k_ids(result, 0.7), 0)
})

test_that("a refit is the fit to the remaining rows, by the same chain", {
  data <- survey()
  lasso <- function(...) {
    bayes_lasso(
      amount ~ age + dose, data, 3, ...,
      standardize = FALSE, algorithm = "collapsed", chains = 2, cores = 1, seed = 1
    )
  }
  result <- loo::kfold(lasso(), folds = data$age > 45, save_fits = TRUE, cores = 1)
  expect_identical(result$fits[[2, "omitted"]], which(data$age > 45))
  expect_identical(result$fits[[2, "fit"]]$algorithm, "collapsed")
  expect_same_posterior(result$fits[[2, "fit"]], lasso(subset = data$age <= 45))
})

test_that("whole weights give the result of the spelt-out rows", {
  table <- data.frame(y = c(0, 1, 0, 1, 1), x = c(0, 0, 1, 1, 2), n = c(9, 3, 4, 8, 0))
  fit <- function(data, ...) judged_glm(y ~ x, data, binomial(), prior_normal(), ..., draws = 5000)
  folds <- rep(1:3, 8)
  weighted <- loo::kfold(fit(table, weights = table$n), folds = folds, cores = 1)
  spelt <- loo::kfold(fit(table[rep(1:5, table$n), ]), folds = folds, cores = 1)
  expect_lt(max(abs(weighted$pointwise[, 1] - spelt$pointwise[, 1])), tolerance_in_errors * 0.01)
  expect_silent(loo::loo_compare(weighted, spelt))
})

test_that("every family and prior can be refitted, and agrees with loo()", {
  skip_on_cran()
  data <- transform(survey(), grade = cut(amount, 3, ordered_result = TRUE))
  models <- list(
    list(amount ~ age + dose, family_student(), prior_horseshoe()),
    list(survival::Surv(amount, event) ~ age + dose, gaussian(), prior_enet()),
    list(amount ~ age + dose, gaussian(), prior_spike_slab()),
    list(amount ~ dose, family_quantile(), NULL),
    list(event ~ dose + arm + (1 | site), binomial("cloglog"), prior_group_lasso()),
    list(cbind(count, event) ~ dose, family_robit(), prior_flat()),
    list(count ~ dose + offset(shift), family_negbin(), prior_student()),
    list(exp(amount / 2) ~ age + dose, Gamma("log"), prior_fused_lasso()),
    list(grade ~ dose + (1 | site), family_ordinal(), prior_lasso()),
    list(arm ~ dose, family_multinomial(), NULL)
  )
  for (model in models) {
    fit <- quietly(judged_glm(model[[1]], data, model[[2]], model[[3]], draws = 500))
    folded <- quietly(loo::kfold(fit, folds = rep(1:4, each = 15), cores = 1))
    single <- suppressWarnings(loo::loo(fit))
    expect_gt(cor(folded$pointwise[, 1], single$pointwise[, 1]), 0.5, label = fit$title)
    expect_lt(abs(mean(folded$pointwise[, 1] - single$pointwise[, 1])), 0.2, label = fit$title)
  }
})

test_that("the result does not depend on the cores", {
  fit <- brief_glm(event ~ dose + (1 | site), family = binomial())
  run <- function(cores) quietly(withr::with_seed(1, loo::kfold(fit, K = 4, cores = cores)))
  expect_identical(run(2), run(1))
})

test_that("folds follow the data's rows, and bad ones are refused", {
  data <- survey()
  data$dose[2] <- NA
  fit <- brief_glm(amount ~ dose + arm, data)
  run <- function(...) quietly(loo::kfold(fit, ..., cores = 1))
  expect_identical(attr(run(folds = data$count), "folds"), as.integer(data$count[-2]))
  expect_identical(attr(run(group = data$site), "K"), 5L)
  expect_refused(run(K = 1), "`K`")
  expect_refused(run(K = 60), "`K`")
  expect_refused(run(folds = 1:3), "`folds`", "59 rows")
  expect_refused(run(folds = data$count, K = 4), "`K`", "`folds`")
  expect_refused(run(group = "site"), "`site`")
  expect_refused(run(k = 3), "`k`")
  expect_refused(loo::kfold(brief_glm(amount ~ dose, prior_only = TRUE)), "prior_only")
  flat <- brief_glm(amount ~ arm, prior = prior_flat())
  expect_refused(loo::kfold(flat, group = "arm", cores = 1), "Without fold", "improper")
})

test_that("any numeric predictor can name the groups", {
  fit <- brief_glm(amount ~ dose + count)
  folds <- attr(quietly(loo::kfold(fit, group = "count", cores = 1)), "folds")
  expect_identical(match(folds, folds), match(survey()$count, survey()$count))
})
