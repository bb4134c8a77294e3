expect_loo_of_matrix <- function(fit) {
  values <- rstantools::log_lik(fit)
  efficiency <- suppressWarnings(loo::relative_eff(exp(values), rep(1:2, each = nrow(values) / 2)))
  expected <- suppressWarnings(loo::loo(values, r_eff = efficiency))
  expect_equal(suppressWarnings(loo::loo(fit))$pointwise, expected$pointwise, ignore_attr = TRUE)
}

test_models("loo is loo of the log-likelihood matrix", models_of(), function(model) {
  skip_if_not_installed("rstantools")
  skip_if_not_installed("loo")
  expect_loo_of_matrix(fit_model(model, survey(20), draws = 100))
})

test_that("loo works in pieces, and skips rows that count for nothing", {
  skip_if_not_installed("rstantools")
  skip_if_not_installed("loo")
  expect_loo_of_matrix(fit_model("pg_logit", survey(270), draws = 2000))
  fit <- fit_model("bayes_probit", draws = 200, weights = rep(0:1, c(5, 55)))
  expect_identical(nrow(suppressWarnings(loo::loo(fit))$pointwise), 55L)
})

test_that("whole weights count as the spelt-out rows", {
  skip_without("loo")
  data <- survey(20)
  weighted <- fit_model("pg_logit", data, weights = quote(count), draws = 200)
  spelt <- fit_model("pg_logit", data[rep(1:20, data$count), ], draws = 200)
  spelt$draws <- weighted$draws
  saved <- function(fit) loo::loo(fit, save_psis = TRUE)
  for (criterion in c(saved, loo::waic)) {
    results <- suppressWarnings(lapply(list(weighted, spelt), criterion))
    expect_equal(results[[1]], results[[2]])
  }
})

test_that("a table of counts has the elpd of its cells' shares", {
  skip_without("loo")
  data <- as.data.frame(UCBAdmissions)
  fit <- pg_logit(Admit ~ Dept, data, weights = Freq, seed = 1, cores = 1)
  result <- expect_silent(loo::loo(fit))
  # Under a flat prior on the log odds, the chance of a left-out outcome is its share of the rest.
  cells <- xtabs(Freq ~ Admit + Dept, data)
  exact <- sum(cells * log((cells - 1) / rep(colSums(cells) - 1, each = 2)))
  expect_equal(result$estimates["elpd_loo", "Estimate"], exact, tolerance = 2e-4)
  expect_equal(result$estimates["p_loo", "Estimate"], 6, tolerance = 0.1)
  data$Freq <- data$Freq * 1e4
  fit <- pg_logit(Admit ~ Dept, data, weights = Freq, seed = 1, cores = 1)
  expect_warning(result <- loo::loo(fit), "too many to list")
  expect_equal(result$estimates["p_loo", "Estimate"], 6, tolerance = 0.1)
  expect_equal(sum(result$pointwise[, "looic"]), result$estimates["looic", "Estimate"])
})

test_that("waic is that of the log-likelihood matrix, and near AIC", {
  skip_without("loo", "rstantools")
  fit <- clinic_fit("logit")
  result <- loo::waic(fit)
  expect_equal(result$estimates, loo::waic(rstantools::log_lik(fit))$estimates)
  expect_equal(result$estimates["waic", "Estimate"], AIC(clinic_peer("logit")), tolerance = 0.002)
})

test_that("loo_compare names the models, and warns of different responses", {
  skip_without("loo")
  data <- survey(20)
  fit <- function(formula) fit_model("pg_logit", data, formula, draws = 100)
  small <- fit(event ~ 1)
  large <- fit(event ~ dose)
  other <- fit(I(1 - event) ~ dose)
  results <- suppressWarnings(list(loo::loo(small), loo::loo(large), loo::loo(other)))
  table <- expect_silent(loo::loo_compare(results[[1]], results[[2]]))
  expect_match(printed(table), "large.*small|small.*large")
  expect_warning(loo::loo_compare(results[[2]], results[[3]]), "same y")
})

test_that("loo and waic take a choice of draws, but no other rows", {
  skip_without("loo", "rstantools")
  fit <- fit_model("pg_logit", survey(20), draws = 100)
  for (choice in list(list(draws = 120), list(ndraws = 120), list(draw_ids = 51:170))) {
    with_choice <- function(method) suppressWarnings(do.call(method, c(list(fit), choice)))
    expected <- suppressWarnings(loo::waic(with_choice(rstantools::log_lik)))
    expect_equal(with_choice(loo::waic)$estimates, expected$estimates)
    expect_equal(dim(with_choice(loo::loo)), c(120, 20))
  }
  expect_refused(loo::loo(fit, newdata = survey(20)), "`newdata`")
  expect_refused(rstantools::loo_R2(fit, newdata = survey(20)), "`newdata`")
})

test_that("no row can be left out of a prior", {
  skip_without("loo", "rstantools")
  prior <- brief_glm(amount ~ dose, prior_only = TRUE)
  for (method in c(loo::loo, rstantools::loo_predict, rstantools::loo_R2)) {
    expect_refused(method(prior), "`prior_only = TRUE`")
  }
})
