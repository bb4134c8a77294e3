test_that("probabilities are averaged over the effects, draw by draw", {
  rows <- data.frame(x = c(-2, 0, 3, NA), h = 1)
  average <- function(fit, ...) {
    predict(fit, rows, type = "response", summary = FALSE, average_effects = TRUE, ...)
  }
  fit <- short_glmm(y ~ x + (x | g) + (1 | h), keep_effects = TRUE)
  draws <- as.data.frame(as.matrix(fit))
  x <- rep(rows$x, each = nrow(draws))
  slope <- draws$`sd[g,x]` * x
  level <- draws$`sd[g,(Intercept)]`
  variance <- level^2 + slope^2 + 2 * draws$`cor[g,(Intercept),x]` * level * slope
  link <- function(re.form) predict(fit, rows, summary = FALSE, re.form = re.form)
  expected <- pnorm(link(NA) / sqrt(1 + variance + draws$`sd[h,(Intercept)]`^2))
  expect_lt(max(abs(average(fit) - expected)[, 1:3]), 1e-5)
  expect_true(all(is.na(average(fit)[, 4])))
  expected <- pnorm(link(~ (1 | h)) / sqrt(1 + variance))
  expect_lt(max(abs(average(fit, re_formula = ~ (1 | h)) - expected)[, 1:3]), 1e-5)
  expect_identical(predict(fit, rows, summary = FALSE, average_effects = TRUE), link(NA))
  expect_refused(average(fit, re.form = NA, re_formula = NA), "`re.form`", "`re_formula`")
  expect_refused(predict(fit, average_effects = "yes"), "`average_effects`")
})

test_that("the grid is accurate for narrow and wide effects under each link", {
  for (inverse in list(plogis, function(eta) -expm1(-exp(eta)))) {
    for (spread in c(0.1, 1, 6)) {
      exact <- integrate(function(z) inverse(0.7 + spread * z) * dnorm(z), -9, 9, rel.tol = 1e-10)
      expect_lt(abs(average_over_grid(inverse, 0.7, spread) - exact$value), 1e-5)
    }
  }
})

test_that("new responses share fresh effects within a level, as a known structure says", {
  skip_if_not_installed("Matrix")
  data <- mixed_data(40, 2)
  known <- 2 * autoregression(unique(data$g))
  fit <- short_glmm(
    y ~ (1 | g), data, structure = list(g = known), beta = 0, Lambda = list(g = 1.5), draws = 2000
  )
  effects <- function(rows) {
    design <- prediction_design(fit, rows, 1:4000, FALSE, average_effects = TRUE)
    withr::with_seed(1, with_fresh_effects(matrix(0, 4000, nrow(rows)), design))
  }
  named <- effects(data.frame(g = c("g07", "g07", "g08", "g30")))
  unnamed <- effects(data.frame(x = 1:2))
  expect_identical(named[, 1], named[, 2])
  products <- c(lapply(2:4, function(row) named[, 1] * named[, row]), list(
    unnamed[, 1]^2, unnamed[, 1] * unnamed[, 2]
  ))
  errors <- mapply(standardised_error, products, c(3, 1.8, 0, 3, 0))
  expect_lt(max(abs(errors)), tolerance_in_errors)
})

test_that("counts and categories are averaged as simulated effects would average them", {
  data <- transform(survey(), grade = cut(amount, 3, ordered_result = TRUE))
  models <- list(count = poisson(), grade = family_ordinal(), arm = family_multinomial())
  for (response in names(models)) {
    fit <- brief_glm(paste(response, "~ dose + (dose | site)"), data, models[[response]])
    rows <- data.frame(dose = 1, site = paste0("new", 1:500))
    averaged <- predict(fit, rows[1, ], type = "response", average_effects = TRUE)
    simulated <- withr::with_seed(1, predict(fit, rows, "response", allow.new.levels = TRUE))
    for (column in seq_along(averaged)) {
      expect_sample_mean(as.matrix(simulated)[, column], averaged[column])
    }
  }
})

test_that("a structure's mean variance is that of its diagonal, sparse or dense", {
  skip_if_not_installed("Matrix")
  for (size in c(5, 41)) {
    known <- outer(1:size, 1:size) * autoregression(paste0("g", 1:size))
    term <- read_structure(known, "known")
    expect_equal(structure_variance(term), mean(diag(known)))
    expect_equal(structure_variance(term, 3), mean(diag(known)[spaced(size, 3)]))
  }
})
