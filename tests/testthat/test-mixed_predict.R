test_that("predictions add the terms that re.form names", {
  data <- mixed_data()
  fit <- short_glmm(y ~ x + offset(h / 5) + (x | g) + (1 | h), data)
  effects <- ranef(fit, summary = FALSE)
  row <- data[50, ]
  fixed <- drop(as.matrix(fit)[, 1:2] %*% c(1, row$x)) + row$h / 5
  of_g <- drop(effects$g[, row$g, ] %*% c(1, row$x))
  predicted <- function(...) predict(fit, row, summary = FALSE, ...)[, 1]
  expect_equal(predicted(), fixed + of_g + effects$h[, row$h, 1])
  expect_equal(predicted(re.form = ~ (1 + x | g)), fixed + of_g)
  expect_equal(predicted(re.form = NA), fixed)
  expect_equal(predicted(re.form = ~0), fixed)
  expect_equal(predict(fit, row[c("x", "h")], re.form = NA)[[1]], mean(fixed))
  expect_equal(fitted(fit)[[50]], mean(pnorm(predicted())))
  expect_error(predicted(re.form = ~ (1 | g)), "`re.form` must repeat")
  expect_error(predicted(re.form = "g"), "`re.form` must be")
  expect_error(predict(fit, row[c("x", "h")]), "lacks `g`")
})

test_that("thinned effects stay with their own draws of the coefficients", {
  data <- mixed_data(5000, 2)
  fit <- function(...) short_glmm(y ~ x + (1 | g), data, draws = 101, algorithm = "da", ...)
  all <- predict(fit(keep_effects = TRUE), data[1:3, ], summary = FALSE)
  kept <- c(seq(1, 101, 2), seq(102, 202, 2))
  expect_equal(predict(fit(), data[1:3, ], summary = FALSE), all[kept, ])
})

test_that("a few new rows equal those rows of the full prediction", {
  data <- mixed_data()
  contrasts(data$f) <- contr.sum(3)
  fit <- short_glmm(y ~ x + (f | g) + (0 + poly(x, 2) | g:h), data, model = pg_logit_glmm)
  rows <- c(200, 3, 77)
  expect_equal(predict(fit, transform(data[rows, ], f = as.character(f))), predict(fit)[rows])
  incomplete <- predict(fit, transform(data[rows, ], h = c(1, NA, 2)))
  expect_identical(unname(is.na(incomplete)), c(FALSE, TRUE, FALSE))
  expect_error(predict(fit, transform(data[rows, ], f = "new")), "never saw")
})

test_that("each unseen group gets its own effect, shared by its rows", {
  lambda <- matrix(c(1, -0.9, -0.9, 2), 2)
  fit <- short_glmm(y ~ (x | g), beta = 0.5, Lambda = list(g = lambda), draws = 5000)
  rows <- data.frame(g = c("new", "other", "new", "new", "g01"), x = c(0, 0, 0, 1, 0))
  new <- function(rows, ...) predict(fit, rows, ..., allow.new.levels = TRUE)
  draws <- withr::with_seed(1, new(rows, summary = FALSE)) - 0.5
  expect_identical(draws[, 1], draws[, 3])
  expect_equal(draws[, 5], c(fit$draws[, , 1]))
  slope <- draws[, 4] - draws[, 1]
  products <- list(draws[, 1]^2, draws[, 1] * slope, slope^2, draws[, 1] * draws[, 2])
  expect_lt(max(abs(mapply(standardised_error, products, c(1, -0.9, 2, 0)))), tolerance_in_errors)
  # More rows than one piece holds.
  expect_length(unique(new(rows[rep(1, 300), ])), 1)
})

test_that("Stan's generics take re.form and unseen levels", {
  skip_if_not_installed("rstantools")
  fit <- short_glmm(y ~ x + (1 | g), model = pg_logit_glmm)
  rows <- data.frame(y = 1, x = 1, g = c("g02", "new"))
  probability <- function(...) rstantools::posterior_epred(fit, rows, ...)
  expect_equal(probability(re.form = NA)[, 2], plogis(rowSums(as.matrix(fit)[, 1:2])))
  expect_equal(rstantools::log_lik(fit, rows)[, 1], log(probability()[, 1]))
  expect_setequal(rstantools::posterior_predict(fit, rows, seed = 1), 0:1)
})
