# These run more threads than CRAN allows.
skip_on_cran()

# What a fit keeps of the user's code.

expect_predicts_when_reread <- function(formula) {
  fit <- fit_model("pg_logit", formula = formula)
  expect_equal(predict(reread(fit), survey()), predict(fit))
}

test_that("a variable is needed unless it is sure to be assigned first", {
  needed <- function(fun) sort(free_names(fun)$variables)
  expect_identical(needed(function(i, j = k) rows <- rows[i, ]), c("k", "rows"))
  expect_identical(needed(function() rows$field <- stats::sd), "rows")
  expect_identical(needed(function(total) total <<- lapply(..1, function(z) z)), c("...", "total"))
  expect_identical(needed(function() tally[k] <<- 1), c("k", "tally"))
  branching <- function(i) {
    if (i) both <- one <- 1 else both <- 2
    for (step in both) print(step ~ one)
  }
  expect_identical(needed(branching), "one")
  expect_true("second<-" %in% free_names(function(x) second(x)[1] <- 0)$functions)
})

test_that("a saved fit predicts with a package's function under another name", {
  logit <- stats::qlogis # nolint: object_usage_linter.
  curve <- stats::splinefun(2:7 * 10, c(1, 3, 2, 5, 4, 6)) # nolint: object_usage_linter.
  expect_predicts_when_reread(event ~ logit(age / 100))
  expect_predicts_when_reread(event ~ curve(age))
})

test_that("a formula's function keeps variables that are NULL or that it reassigns", {
  power <- 1
  shift <- NULL
  raise <- function(values) { # nolint: object_usage_linter.
    power <- power + 1
    values^power + sum(shift)
  }
  expect_predicts_when_reread(event ~ raise(dose))
})

test_that("formulas and shards may call the S4 generics of an attached package", {
  skip_if_not_installed("Matrix")
  withr::local_package("Matrix")
  workspace <- list2env(list(rows = adda_rows), parent = globalenv())
  expect_predicts_when_reread(evalq(event ~ I(dose - mean(dose)), workspace))
  shards <- evalq(function(number) head(rows[rows$shard == number, ], 4), workspace)
  expect_equal(nobs(brief_fit(pg_logit, y ~ x, shards, adda(3))), 10)
})

test_that("a shard's function may reassign its rows, pass dots on, and use subset()", {
  fit <- function(rows, shard, ...) {
    brief_fit(pg_logit, y ~ x, engine = adda(3), data = function(number) {
      rows <- subset(rows, shard == number)
      head(rows, ...)
    })
  }
  expect_equal(nobs(fit(adda_rows, n = 4)), 10)
})

test_that("a chain whose steps pass dots on extends, even if there are none", {
  chain <- function(count, ...) {
    step <- function(value) rnorm(1, ...)
    quietly(da_chain(0, step, step, draws = count, warmup = 0, seed = 1))
  }
  expect_identical(quietly(extend(reread(chain(2)), 3))$draws, chain(5)$draws)
  expect_identical(quietly(extend(reread(chain(2, sd = 3)), 3))$draws, chain(5, sd = 3)$draws)
})

test_that("a term may add up hundreds of columns", {
  data <- as.data.frame(matrix(sin(1:1500), 5))
  formula <- paste("V1 ~ I(", paste(names(data), collapse = " + "), ")")
  expect_equal(design_of(formula, data)$x[, 2], unname(rowSums(data)))
})
