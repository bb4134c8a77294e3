# Inputs that must be refused, with a message that names the cause.

test_models("a flat prior needs a proper posterior", models_of("normal"), function(model) {
  data <- transform(survey(), twin = 2 * dose, sign = event - 0.5)
  flat <- function(right) fit_model(model, data, formula_of(model, right), prior = prior_flat())
  expect_refused(flat("age + dose + twin"), "improper", "`twin`", "prior_normal")
  if (model %in% models_of("binomial")) {
    expect_refused(flat("age + sign"), "improper", "`sign`", "prior_normal")
  }
})

test_models("a response must be binary or counts", models_of("binomial"), function(model) {
  fit <- function(left, ...) fit_model(model, formula = formula_of(model, "dose", left), ...)
  expect_refused(fit("count"), "`count`", "1, 2, 3")
  expect_refused(fit("arm"), "`arm`", "\"a\", \"b\", \"c\"")
  expect_refused(fit("cbind(count, 2 - count)"), "cbind(count, 2 - count)", "row 3 has 3 and -1")
  expect_refused(fit("I(count / 3)"), "count/3", "`weights`")
  expect_refused(fit("I(count / 3)", weights = rep(2, 60)), "count/3", "row 1")
})

test_models("a response must be numbers", models_of("quantile", "shrinkage"), function(model) {
  data <- survey()
  expect_refused(fit_model(model, within(data, amount[4] <- "n/a")), "`amount`", "\"n/a\"")
  expect_refused(fit_model(model, within(data, amount[4] <- Inf)), "`amount`", "row 4")
})

test_models("predictors must be finite numbers", models_of(), function(model) {
  data <- survey()
  for (value in c(Inf, -Inf, NaN)) {
    expect_refused(fit_model(model, within(data, dose[c(7, 9)] <- value)), "`dose`", "row 7")
  }
  expect_refused(
    fit_model(model, within(data, dose <- sub(".", ",", dose, fixed = TRUE))), "`dose`"
  )
  expect_refused(fit_model(model, within(data, age[5] <- "n/a")), "`age`", "\"n/a\"")
})

test_models("a bad argument is named", models_of(), function(model) {
  bad <- list(
    draws = 0, warmup = -1, thin = 1.5, chains = NA, seed = "a", algorithm = "fast", init = "a",
    progress = "yes", engine = 1, lambda = -1, lambda1 = -1, lambda2 = -1, quantile = 1, df = 0,
    prior = 1, prior_sigma2 = prior_flat(), prior_sigma = prior_flat(), prior_cov = prior_flat()
  )
  for (name in intersect(names(bad), names(formals(model)))) {
    expect_refused(do.call(fit_model, c(model, bad[name])), paste0("`", name, "`"))
  }
  expect_error(fit_model(model, drawz = 10), "drawz")
})

test_models("a precision must fit the coefficients", models_of("normal"), function(model) {
  expect_refused(fit_model(model, prior = prior_normal(precision = diag(2))), "`precision`")
  expect_refused(fit_model(model, prior = prior_normal(precision = -diag(5))), "`precision`")
})

test_models("some rows must be left", models_of(), function(model) {
  data <- survey()
  expect_refused(fit_model(model, data[0, ]), "no rows")
  expect_refused(fit_model(model, subset = data$age > 100), "No rows", "`subset`")
  expect_refused(fit_model(model, transform(data, dose = NA)), "No rows", "`dose`")
  expect_refused(fit_model(model, weights = rep(0, 60)), "No rows", "`weights`")
})

test_models("a constant response needs a proper prior", models_of("shrinkage"), function(model) {
  data <- transform(survey(), amount = 2)
  expect_refused(fit_model(model, data), "constant", "`prior_sigma2`")
  expect_true(all(is.finite(fit_model(model, data, prior_sigma2 = prior_inv_gamma(2, 1))$draws)))
})

test_models("a request past the memory limit says how large it is", models_of(), function(model) {
  expect_refused(fit_model(model, draws = 1e10), "`draws`", "GB", "`thin`")
  data <- data.frame(event = 0:1, amount = 1:2, id = 1:40000, site = c("a", "a", "b", "b"))
  expect_refused(fit_model(model, data, formula_of(model, "factor(id)")), "GB", "`factor(id)`")
})

test_models("a dense system is refused", models_of("binary", "quantile"), function(model) {
  x <- matrix(c(0, 1), 2, 40000)
  expect_refused(
    fit_model(model, NULL, NULL, x = x, y = 0:1), "40001 by 40001", "GB", "bayes_lasso"
  )
})

test_that("memory stays flat over 10,000 refusals from Rust", {
  skip_on_cran()
  skip_if_not(file.exists("/proc/self/statm"))
  fit <- fit_model("pg_logit", survey(2000))
  fit$state[[1]] <- list(edited = numeric(2000))
  fit$settings$algorithm <- strrep("x", 10000)
  resident_megabytes <- function(refusals) {
    for (index in seq_len(refusals)) {
      result <- tryCatch(add_draws(fit, 1, fit$state, 1, FALSE), error = identity)
    }
    expect_s3_class(result, "damcmc_error")
    gc()
    scan("/proc/self/statm", quiet = TRUE)[2] * 4096 / 1e6
  }
  before <- resident_megabytes(2000)
  expect_lt(resident_megabytes(10000) - before, 20)
})
