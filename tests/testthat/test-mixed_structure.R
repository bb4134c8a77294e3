test_that("every form of a structure gives the same draws", {
  skip_if_not_installed("Matrix")
  covariance <- autoregression(sprintf("g%02d", 1:14))
  precision <- zapsmall(solve(covariance), 14)
  draws <- function(known) {
    short_glmm(y ~ x + (x | g), structure = list(g = known), draws = 5, algorithm = "da")$draws
  }
  forms <- list(
    covariance[, 14:1], as.data.frame(covariance), Matrix::Matrix(covariance, sparse = FALSE),
    Matrix::Matrix(covariance, sparse = TRUE), list(precision = precision),
    list(precision = Matrix::Matrix(precision, sparse = TRUE))
  )
  for (form in forms) expect_equal(draws(form), draws(covariance), tolerance = 1e-6)
  identity <- Matrix::Diagonal(12)
  dimnames(identity) <- rep(list(sprintf("g%02d", 1:12)), 2)
  expect_equal(draws(identity), short_glmm(y ~ x + (x | g), draws = 5, algorithm = "da")$draws)
})

test_that("a level without data has its conditional normal law", {
  covariance <- autoregression(c("unseen", sprintf("g%02d", 12:1)), 0.8)
  fit <- short_glmm(
    y ~ x + (1 | g),
    structure = list(g = covariance), beta = c(0, 1), Lambda = list(g = 2), draws = 5000
  )
  effect <- function(level) fit$draws[, , paste0("u[g,", level, ",(Intercept)]")]
  innovation <- effect("unseen") - 0.8 * effect("g12")
  expect_lt(abs(standardised_error(innovation, 0)), tolerance_in_errors)
  expect_lt(abs(standardised_error(innovation^2, 2 * (1 - 0.8^2))), tolerance_in_errors)
  expect_length(predict(fit, data.frame(x = 0, g = "unseen")), 1)
  expect_error(predict(fit, data.frame(x = 0, g = "other")), "no row for \"other\"")
})

test_that("numeric levels match names however R printed them", {
  known <- list(h = autoregression(1:5 * 1e5))
  fit <- short_glmm(y ~ (1 | h), transform(mixed_data(), h = h * 100000L), structure = known)
  expect_identical(nrow(ranef(fit)$h), 5L)
})

test_that("bad structures are refused by name", {
  good <- autoregression(1:5)
  refused <- function(known, message) {
    expect_error(short_glmm(y ~ (1 | h), structure = known), message, class = "damcmc_error")
  }
  refused(good, "`structure` must be a list")
  refused(list(good), "named by grouping factor")
  refused(list(g = good), "`structure` names `g`")
  refused(list(h = good[, -1]), "`structure\\$h` must be a square")
  refused(list(h = good[-1, -1]), "`structure` of `h` has no row for \"1\"")
  refused(list(h = unname(good)), "row names")
  refused(list(h = `colnames<-`(good, 2:6)), "same names")
  refused(list(h = replace(good, 2, 0)), "symmetric")
  refused(list(h = replace(good, 1, NA)), "finite")
  refused(list(h = list(precision = good - diag(5))), "`structure\\$h` must be positive definite")
  skip_if_not_installed("Matrix")
  sparse <- function(values) {
    list(h = list(precision = Matrix::Matrix(values, sparse = TRUE, dimnames = dimnames(good))))
  }
  refused(sparse(good - diag(5)), "positive definite")
  refused(sparse(crossprod(diff(diag(5))) / 3), "positive definite")
  refused(sparse(replace(good, 2, 0)), "symmetric")
})

test_that("a structure too tangled to factor extends as one longer run would", {
  skip_if_not_installed("Matrix")
  withr::local_seed(1)
  links <- Matrix::rsparsematrix(800, 800, 0.004)
  precision <- Matrix::crossprod(links) + Matrix::Diagonal(800)
  dimnames(precision) <- list(1:800, 1:800)
  data <- data.frame(g = 1:800, x = rnorm(800), y = rbinom(800, 1, 0.4))
  for (family in list(gaussian(), binomial("probit"))) {
    run <- function(draws) {
      quietly(bayes_glm(
        y ~ x + (1 | g), data, family,
        structure = list(g = list(precision = precision)), draws = draws, warmup = 30, seed = 1
      ))
    }
    expect_identical(quietly(extend(run(20), 40))$draws, run(60)$draws)
  }
})
