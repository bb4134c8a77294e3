cars <- transform(mtcars, make = rep_len(c("b", "a", "c"), 32), z = qsec)
cars$hp[3] <- NA

test_that("a new row gets the fit's own value of a term that depends on other rows", {
  unit <- function(x) (x - min(x)) / diff(range(x))
  terms <- c(
    "I(wt - mean(wt))", "base::scale(wt)", "scale(wt, FALSE)", "scale(wt)[, 1]", "I(scale(wt)^2)",
    "log(wt / max(wt))", "I(wt > median(wt))", "pmin(wt, quantile(wt, 0.8))", "cut(wt, 3)",
    "cut(wt, quantile(wt), include.lowest = TRUE)", "stats::poly(wt, 2)", "poly(wt, 2)[, 2]",
    "poly(wt, z, degree = 2)", "as.numeric(factor(make))", "relevel(factor(make), 'c')", "unit(wt)",
    "factor(am, labels = c('a', 'm'))", "I(wt - tapply(wt, make, mean)[make])",
    "I(wt * rep(2, length(wt)))", "offset(wt - mean(wt))", "ifelse(is.na(hp), mean(wt), hp)"
  )
  for (term in terms) {
    design <- design_of(reformulate(c("disp", term), "mpg"), cars, subset = -1)
    for (row in c(3, 16, 20)) {
      new <- expect_silent(new_design(design, cars[row, ]))
      expect_equal(new$x, design$x[row - 1, , drop = FALSE], label = term)
      expect_equal(new$offset, design$offset[row - 1])
    }
  }
  design <- design_of(mpg ~ I(wt - mean(wt)) + hp, cars, offset = z - mean(z))
  new <- new_design(design, data.frame(wt = 9, hp = 1, z = 0))
  expect_equal(unname(c(new$x[2], new$offset)), c(9 - mean(cars$wt), -mean(cars$z)))
})

test_that("a call that reads a factor's codes gets the fit's levels", {
  design <- design_of(mpg ~ as.numeric(make), transform(cars, make = factor(make)))
  for (make in list("c", factor("c"))) {
    expect_equal(new_design(design, list(make = make))$x[1, 2], 3, ignore_attr = TRUE)
  }
})

test_that("groups, slopes and the response get the fit's own values too", {
  design <- design_of(scale(mpg) ~ wt + z + (I(wt - mean(wt)) | cut(z, 4)), cars)
  new <- new_design(design, cars[9, ], response = TRUE)
  term <- design$random[[1]]
  expect_identical(term_level(term, new$frame), term_level(term, design$frame)[9])
  expect_equal(term_columns(term, new$frame)[1, ], term_columns(term, design$frame)[9, ])
  expect_equal(new$y, design$y[9])
})

test_that("where it has none, a warning names the term", {
  centre <- function(x) x - mean(x)
  terms <- c("centre(wt)", "rank(wt)", "cumsum(wt)", "stats::ave(wt, make)", "seq_along(wt)")
  for (term in terms) {
    design <- design_of(reformulate(term, "mpg"), cars)
    expect_warning(new_design(design, cars[5:6, ]), paste0("`", term, "`"), fixed = TRUE)
    expect_identical(expect_silent(new_design(design, cars))$x, design$x)
  }
})

test_that("a fit whose recipes predate the check gets the same", {
  unsettled <- function(formula, ...) {
    design <- design_of(formula, cars, ...)
    design$recipes[[2]] <- c(list(call = formula[[3]]), design$recipes[[2]][c("columns", "scope")])
    design
  }
  design <- unsettled(mpg ~ I(wt - mean(wt)))
  expect_equal(new_design(design, cars[5, ])$x, design$x[5, , drop = FALSE])
  expect_warning(new_design(unsettled(mpg ~ I(wt - mean(wt)), subset = 1:9), cars[5, ]), "mean")
  expect_silent(new_design(unsettled(mpg ~ substr(make, 1, 1)), cars[5, ]))
})

test_that("the check leaves R's random numbers alone", {
  after <- function(code) withr::with_seed(1, c(length(code), stats::runif(1))[2])
  expect_identical(after(design_of(mpg ~ jitter(wt), cars)), after(jitter(cars$wt)))
})
