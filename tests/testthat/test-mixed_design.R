test_that("groups as text, factors, integers or doubles give the same draws", {
  data <- mixed_data()
  expected <- short_glmm(y ~ x + (x | g), data)$draws
  codes <- match(data$g, unique(data$g))
  forms <- list(
    factor(data$g, c("unused", unique(data$g))), codes, codes * 1e5, codes + 1e15,
    as.Date("2020-01-01") + codes, paste0(data$g, c("", " "))
  )
  for (form in forms) {
    expect_identical(short_glmm(y ~ x + (x | g), transform(data, g = form))$draws, expected)
  }
})

test_that("shuffled rows, counts and weights give the same posterior", {
  data <- mixed_data()
  counts <- aggregate(cbind(s = y, n = 1) ~ g + f, transform(data, n = 1), sum)
  counts <- rbind(counts, data.frame(g = "g01", f = "p", s = 0, n = 0))
  cells <- aggregate(n ~ y + g + f, transform(data, n = 1), sum)
  for (model in c(probit_glmm_pxda, pg_logit_glmm)) {
    fits <- list(
      model(y ~ f + (1 | g), data, seed = 1),
      model(y ~ f + (1 | g), data[order(data$x), ], seed = 2),
      model(cbind(s, n - s) ~ f + (1 | g), counts, seed = 3),
      model(y ~ f + (1 | g), cells, weights = n, seed = 4)
    )
    for (fit in fits[-1]) expect_same_posterior(fit, fits[[1]])
  }
})

test_that("a slope's units change only its own columns", {
  data <- mixed_data()
  draws <- function(data) as.matrix(short_glmm(y ~ x + (x | g), data, algorithm = "asis"))
  plain <- draws(data)
  scaled <- draws(transform(data, x = x * 1e8))
  expect_equal(sweep(scaled, 2, c(1, 1e8, 1, 1e8, 1), `*`), plain, tolerance = 1e-5)
})

test_that("missing groups, subsets and odd names are handled", {
  data <- mixed_data()
  expected <- unname(short_glmm(y ~ x + (1 | g), data[-(1:20), ])$draws)
  expect_identical(unname(short_glmm(y ~ x + (1 | g), data, subset = g != "g01")$draws), expected)
  data$g[1:20] <- NA
  names(data)[1] <- "50%s of \u00e9"
  fit <- short_glmm(paste0("y ~ x + (1 | `", names(data)[1], "`)"), data)
  expect_identical(unname(fit$draws), expected)
  expect_identical(fit$variables[3], paste0("sd[", names(data)[1], ",(Intercept)]"))
  expect_output(print(fit), "11 levels")
})

test_that("degenerate groups and responses give finite draws", {
  data <- transform(mixed_data(4, 5), row = 1:20, one = 1, zero = 0, all = 1)
  formulas <- c(
    y ~ (1 | row), y ~ (1 | one), y ~ (zero | g), all ~ x + (x | g), y ~ (one | g / row)
  )
  for (formula in formulas) {
    for (model in c(probit_glmm_pxda, pg_logit_glmm)) {
      expect_true(all(is.finite(short_glmm(formula, data, model = model, draws = 200)$draws)))
    }
  }
})

test_that("bad groups and slopes are refused", {
  data <- mixed_data()
  expect_error(short_glmm(y ~ (x | g), transform(data, x = replace(x, 3, Inf))), "`x`.*row 3")
  expect_error(short_glmm(y ~ (1 | h), transform(data, h = replace(h, 4, Inf))), "`h`.*row 4")
  expect_error(short_glmm(y ~ (x | g), transform(data, x = x * 1e200)), "rescale")
  colons <- data.frame(y = 0:1, a = c("p:q", "p"), b = c("r", "q:r"))
  expect_error(short_glmm(y ~ (1 | a:b), colons), "same name")
  withr::local_options(damcmc.max_gb = 1e-4)
  expect_error(short_glmm(y ~ (x | g:h), chains = 100), "120 random effects")
})
