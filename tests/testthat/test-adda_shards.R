# These run more threads than CRAN allows.
skip_on_cran()

# Three shards of 30 rows that share little: each has its own range of `x` and its own groups.
districts <- local({
  index <- 1:90
  data.frame(
    shard = rep(1:3, each = 30), x = index / 9 + sin(index), u = cos(index^2),
    group = c(rep(c("north", "west"), 15), rep("east", 30), rep(c("south", "east"), 15)),
    grade = factor(rep(c("high", "low", "mid"), each = 30), c("low", "unused", "mid", "high")),
    code = rep(c(10, 2, 2, 9, 9, 1), each = 15), count = rep(0:2, 30),
    outcome = rep(c("control", "case"), c(40, 50)), y = as.double(sin(index^3) > 0),
    z = 50 + index / 5 + 3 * sin(index^3)
  )
})

sharded_fit <- function(formula, rows = districts, fitter = pg_logit, ...) {
  brief_fit(fitter, formula, shards_of(rows), adda(3, 0.5), ...)
}

# The in-memory fit deals out the same blocks, so only the design could make the draws differ.
expect_as_whole <- function(formula, rows = districts, fitter = pg_logit, ...) {
  sharded <- sharded_fit(formula, rows, fitter, ...)
  whole <- brief_fit(fitter, formula, rows, adda(3, 0.5), ...)
  testthat::expect_equal(sharded$draws, whole$draws, tolerance = 1e-6)
  few <- c(3, 50)
  testthat::expect_equal(predict(sharded, rows[few, ]), predict(whole)[few], tolerance = 1e-6)
  testthat::expect_equal(nobs(sharded), nobs(whole))
  testthat::expect_identical(sharded$design$event, whole$design$event)
}

test_that("levels are pooled in the order that all rows would give", {
  expect_as_whole(y ~ group + x)
  expect_as_whole(y ~ grade * u)
  expect_as_whole(y ~ factor(code))
  expect_as_whole(y ~ grade, transform(districts, grade = as.ordered(grade)))
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  expect_as_whole(y ~ group)
})

test_that("shards may be sorted by the response", {
  expect_as_whole(outcome ~ u)
  expect_as_whole(factor(outcome) ~ u)
  declared <- transform(districts, outcome = factor(outcome, c("control", "case")))
  expect_as_whole(outcome ~ u, declared)
  expect_as_whole(outcome == "case" ~ u, fitter = bayes_probit)
  withr::local_collate("C")
  capital <- transform(districts, outcome = sub("control", "Control", outcome))
  expect_as_whole(outcome ~ u, capital)
  expect_as_whole(factor(outcome) ~ u, capital)
})

test_that("terms that depend on the data get pooled constants", {
  degree <- 3
  expect_as_whole(y ~ poly(x, degree) + scale(u))
  expect_as_whole(y ~ poly(x + 1e6, degree = 2) + scale(u, center = FALSE))
  expect_as_whole(y ~ poly(code, 2, raw = TRUE))
  expect_as_whole(y ~ splines::ns(x, df = 4) + splines::bs(u, df = 5))
  expect_as_whole(y ~ splines::ns(code, df = 2) + splines::ns(x, 3, Boundary.knots = c(2, 8)))
  expect_as_whole(y ~ log(x + 1) + I(u^2) + cut(x, c(-1, 5, 20)) + offset(u))
})

test_that("the default prior's scales are pooled", {
  expect_as_whole(z ~ x + offset(u), fitter = bayes_quantreg)
  expect_as_whole(y ~ 0 + x + I(0 * u + 5))
  fits <- sharded_fit(z ~ x, fitter = bayes_quantreg, quantile = c(0.2, 0.8))
  alone <- sharded_fit(z ~ x, fitter = bayes_quantreg, quantile = 0.2)
  expect_identical(fits[[1]]$draws, alone$draws)
})

test_that("subset, weights and missing values act as on all rows", {
  rows <- transform(districts, x = replace(x, c(2, 70), NA))
  least <- -0.9
  fit <- function(data) {
    quietly(pg_logit(
      y ~ x, data,
      subset = u > least, weights = count, offset = u / 2, engine = adda(3), draws = 5, warmup = 0
    ))
  }
  sharded <- fit(shards_of(rows))
  whole <- fit(rows)
  expect_equal(sharded$design[c("center", "scale")], whole$design[c("center", "scale")])
  expect_identical(describe_data(sharded), describe_data(whole))
  none <- NULL
  plain <- quietly(pg_logit(y ~ x, shards_of(rows), weights = none, engine = adda(3), draws = 5))
  expect_identical(nobs(plain), 88)
  expect_error(sharded_fit(y ~ x, rows, na.action = na.fail), "Worker 1 .*`x`")
})

test_that("what cannot be made to agree is refused", {
  terms <- c(
    "I(x - mean(x))", "cut(x, 3)", "as.numeric(factor(group))", "I(scale(x)^2)", "cumsum(u)",
    "pmin(u, max(u))", "scale(cbind(x, u))", "centred(shard)"
  )
  centred <- function(values) values - mean(values)
  for (term in terms) {
    expect_error(sharded_fit(reformulate(term, "y")), paste0("`", term, "` depends"), fixed = TRUE)
  }
  expect_error(
    pg_logit(y ~ x, shards_of(districts), subset = 1:9, engine = adda(3)), "`subset` must"
  )
  outside <- 1:30
  expect_error(sharded_fit(y ~ outside), "`outside` must come")
  expect_error(sharded_fit(y ~ poly(code, 4)), "distinct values")
  expect_error(sharded_fit(group ~ x), "must be binary")

  odd_second <- function(change) {
    data <- function(number) {
      rows <- districts[districts$shard == number, ]
      if (number == 2) change(rows) else rows
    }
    brief_fit(pg_logit, y ~ x + grade, data, adda(3))
  }
  expect_error(odd_second(function(rows) rows[-2]), "Shard 2 lacks `x`")
  expect_error(odd_second(function(rows) transform(rows, x = format(x))), "`x` .* text in shard 2")
  reversed <- function(rows) transform(rows, grade = factor(grade, rev(levels(grade))))
  expect_error(odd_second(reversed), "order of the levels of `grade`")
  expect_error(odd_second(function(rows) rows[0, ]), "Worker 2 .*no rows")
  expect_error(odd_second(function(rows) stop("100% full")), "Worker 2 failed: 100% full")
  expect_error(odd_second(function(rows) "file.csv"), "Worker 2 .*data frame")
  expect_error(pg_logit(y ~ x, shards_of(districts)), "only `engine = adda\\(\\)`")
  expect_null(live$workers)
})

test_that("a function that ignores its argument draws a warning", {
  expect_warning(brief_fit(pg_logit, y ~ x, function(number) districts, adda(2)), "same rows")
})

test_that("collinear columns are judged on all rows", {
  expect_silent(sharded_fit(y ~ shard + group))
  expect_message(sharded_fit(y ~ u + x + I(2 * x)), "Collinear.*`x`, `I\\(2 \\* x\\)`")
})

test_that("a flat prior needs a shard that makes the posterior proper", {
  expect_as_whole(y ~ u, prior = prior_flat())
  expect_error(sharded_fit(shard > 1 ~ shard, prior = prior_flat()), class = "damcmc_improper")
  expect_error(sharded_fit(I(u > 0) ~ u, prior = prior_flat()), class = "damcmc_improper")
})

test_that("a sharded fit holds no rows, and says so when they are needed", {
  make <- function(number) data.frame(x = sin(number * 1:2e4), y = rep(0:1, 1e4))
  fit <- brief_fit(pg_logit, y ~ log(x + 2), make, adda(2))
  expect_lt(length(serialize(fit, NULL)), 2e4)
  expect_output(print(fit), "40,000 rows")
  expect_identical(rownames(summary(fit)), c("(Intercept)", "log(x + 2)"))
  for (method in list(predict, fitted, residuals, model.matrix, model.frame)) {
    expect_error(method(fit), "sharded data does not hold them")
  }
})

test_that("a sharded fit extends after saveRDS(), unless a shard has changed", {
  files <- replicate(3, withr::local_tempfile(.local_envir = teardown_env()))
  for (number in 1:3) saveRDS(shards_of(districts)(number), files[number])
  run <- function(draws) {
    read <- function(number) readRDS(files[number])
    brief_fit(bayes_probit, outcome ~ poly(x, 2) + group, read, adda(3, 0.5), draws)
  }
  fit <- reread(run(4))
  expect_identical(quietly(extend(fit, 6))$draws, run(10)$draws)
  saveRDS(shards_of(districts)(3)[-1, ], files[3])
  expect_error(extend(fit, 6), "Shard 3 has changed")
})
