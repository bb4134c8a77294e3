group_draws <- function(...) {
  quietly(bayes_group_lasso(mpg ~ wt + factor(cyl), mtcars, ..., draws = 20, seed = 1))$draws
}

test_that("each term of the formula is a group by default", {
  expect_identical(group_draws(), group_draws(groups = c(1, 2, 2)))
  expect_false(identical(group_draws(), group_draws(groups = 1:3)))
})

test_that("groups and weights are matched by name", {
  named <- c("factor(cyl)8" = "b", wt = "a", "factor(cyl)6" = "b")
  expected <- group_draws(group_weights = c(1, 3))
  expect_identical(group_draws(groups = named, group_weights = c(b = 3, a = 1)), expected)
  expect_identical(group_draws(group_weights = c("factor(cyl)" = 3, wt = 1)), expected)
})

test_that("a column's name needs no backticks in `groups`", {
  design <- design_of(y ~ ., setNames(mtcars[1:3], c("y", "my x", "z")))
  expect_identical(penalty_groups(c(z = "a", "my x" = "b"), 2:3, design), factor(c("b", "a")))
})

test_that("bad groups and weights are refused", {
  expect_error(group_draws(groups = 1:4), "`groups` must be one label for each of the 3 columns")
  expect_error(group_draws(groups = c(1, NA, 2)), "`groups`")
  expect_error(group_draws(groups = c(a = 1, b = 1, wt = 2)), "none for `factor.cyl.6`")
  expect_error(group_draws(group_weights = c(1, 0)), "`group_weights`")
  expect_error(group_draws(group_weights = 1), "each of the 2 groups")
})
