markers <- function(rows, columns) {
  withr::with_seed(1, matrix(stats::rbinom(rows * columns, 2, 0.3), rows))
}

test_that("integers stay integers for a caller that takes them", {
  x <- markers(1100, 1000)
  x[4, 7] <- NA
  design <- design_of(x = x, y = 1:1100, subset = -2, takes = all_inputs)
  doubles <- design_of(x = x + 0, y = 1:1100, subset = -2)
  expect_identical(unname(design$x), cbind(1L, x[-c(2, 4), ]))
  expect_identical(design$x + 0, doubles$x)
  expect_identical(design[c("center", "scale", "y")], doubles[c("center", "scale", "y")])
  expect_identical(design_of(x = x, y = 1:1100, subset = -2)$x, doubles$x)
  expect_identical(new_design(design, x[5:6, ])$x, design$x[3:4, ])
  expect_identical(new_design(design, x[5:6, ] / 2)$x[, -1], design$x[3:4, -1] / 2)
  expect_type(design_of(x = x[5:9, 1:3] > 0, y = 1:5, takes = all_inputs)$x, "integer")
  table <- data.frame(y = 1:20, x[1:20, 11:310])
  expect_type(design_of(y ~ ., table, takes = all_inputs)$x, "integer")
  expect_equal(design_of(y ~ . + log(y), table, takes = all_inputs)$x[, 302], log(1:20))
})

test_that("a large integer matrix is copied once", {
  x <- markers(2000, 2500)
  used <- function(column) gc(reset = column == 1)["Vcells", column] * 8
  before <- used(1)
  design <- design_of(x = x, y = 1:2000, subset = -1, takes = all_inputs)
  expect_lt(used(5) - before, 1.5 * 4 * length(x))
})

test_that("products agree in every storage", {
  skip_if_not_installed("Matrix")
  x <- markers(1100, 1000)
  draws <- matrix(sin(1:2000), 2)
  for (stored in list(x, x + 0, as_sparse_columns(x + 0))) {
    expect_equal(times_design(draws, stored), tcrossprod(draws, x))
    expect_equal(design_times(stored, draws[1, ]), x %*% draws[1, ], ignore_attr = "dimnames")
    expect_equal(design_crossprod(stored, 1:1100), crossprod(x, 1:1100), ignore_attr = "dimnames")
    expect_identical(unname(dense_block(stored, 2:3, 5:9)), x[2:3, 5:9] + 0)
  }
})

test_that("many small integers are kept in bytes, and act as the doubles do", {
  markers <- withr::with_seed(1, matrix(stats::rbinom(2^20 + 2^12, 2, 0.3), ncol = 2^6))
  y <- markers[, 1] - markers[, 2] + sin(seq_len(nrow(markers)))
  used <- seq_along(y) != 2
  for (prior in list(NULL, prior_flat(), prior_lasso(), prior_horseshoe())) {
    fit <- function(x) {
      quietly(bayes_glm(
        x = x, y = y, prior = prior, subset = used, draws = 10, warmup = 10, chains = 1, seed = 1
      ))
    }
    bytes <- fit(markers)
    doubles <- fit(markers + 0)
    expect_type(bytes$design$x, "raw")
    expect_equal(bytes$prior, doubles$prior)
    expect_equal(model.matrix(bytes), model.matrix(doubles))
    expect_equal(model.frame(bytes), model.frame(doubles))
    expect_equal(coef(bytes), coef(doubles), tolerance = 0.01)
    doubles$draws <- bytes$draws
    expect_equal(fitted(bytes), fitted(doubles))
    expect_equal(predict(bytes, markers), predict(doubles, markers + 0))
    expect_identical(nrow(quietly(extend(bytes, 2))$draws), 12L)
  }
  expect_type(fit(markers - 1L)$design$x, "integer")
})
