flat_design <- function(formula, data, weights = NULL, trials = NULL) {
  x <- stats::model.matrix(formula, data)
  list(
    x = x, y = as.double(data[[all.vars(formula)[1]]]), weights = weights, trials = trials,
    intercept = colnames(x)[1] == "(Intercept)"
  )
}

expect_improper <- function(code, pattern) {
  error <- expect_error(code, pattern, class = "damcmc_improper")
  expect_match(conditionMessage(error), "improper posterior.*prior_normal\\(\\)")
}

test_that("ordinary data pass for every family", {
  design <- flat_design(case ~ age + parity + education + spontaneous + induced, infert)
  for (family in c("logit", "probit", "quantile")) expect_no_error(check_propriety(design, family))
  for (df in c(1, 4, 7, 30)) expect_no_error(check_propriety(design, "robit", list(df = df)))
})

test_that("separation names its columns and no others", {
  flowers <- transform(iris, setosa = Species == "setosa")
  design <- flat_design(setosa ~ Sepal.Width + Petal.Length, flowers)
  expect_improper(check_propriety(design, "logit"), "separated.* by `Petal.Length`, so")
  design <- flat_design(am ~ qsec + I(carb > 4), mtcars)
  expect_improper(check_propriety(design, "probit"), "by `I\\(carb > 4\\)TRUE`, so")
  design <- flat_design(am ~ wt, mtcars[mtcars$am == 1, ])
  expect_improper(check_propriety(design, "robit", list(df = 7)), "same outcome.*Intercept")
})

test_that("collinearity names its columns and no others", {
  design <- flat_design(am ~ wt + qsec + hp + I(wt - hp / 3), mtcars)
  for (family in c("logit", "quantile")) {
    expect_improper(check_propriety(design, family), "columns `wt`, `hp`, `I\\(wt - hp/3\\)` are")
  }
  design <- flat_design(mpg ~ wt + vs, mtcars, weights = 1 - mtcars$vs)
  expect_improper(check_propriety(design, "quantile"), "`vs` is zero")
})

test_that("only rows with weight and trials count", {
  rows <- data.frame(y = c(1, 0, 1), dose = 0:2)
  expect_no_error(check_propriety(flat_design(y ~ dose, rows), "logit"))
  design <- flat_design(y ~ dose, rows, weights = c(3, 3, 0))
  expect_improper(check_propriety(design, "logit"), "separated")
  expect_improper(check_propriety(design, "quantile"), "too few rows \\(2\\)")
  rows$y <- c(1, 1, 0)
  expect_no_error(check_propriety(flat_design(y ~ dose, rows, trials = c(2, 2, 0)), "logit"))
})

test_that("robit needs more overlap than logit", {
  design <- flat_design(y ~ dose, data.frame(y = c(0, 0, 1, 0, 1, 1), dose = 1:6))
  expect_no_error(check_propriety(design, "robit", list(df = 2.5)))
  expect_improper(check_propriety(design, "robit", list(df = 2)), "cannot be shown.*`dose`")
})

test_that("the fitting functions run the check for a flat prior", {
  for (fit in list(pg_logit, bayes_probit, bayes_robit)) {
    expect_improper(fit(am ~ wt + gear, mtcars, prior = prior_flat()), "separated")
  }
  expect_improper(bayes_quantreg(mpg ~ wt + I(2 * wt), mtcars, prior = prior_flat()), "collinear")
})
