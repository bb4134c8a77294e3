# Each pair prints alike.
twin_labels <- list(
  c("New York", "New\u00a0York"), c("a b", "a\u202fb"), c("Jos\u00e9", "Jose\u0301"),
  c("Vi\u1ec7t", "Vie\u0302\u0323t"), c("\ud55c", "\u1112\u1161\u11ab"),
  c("\u304c", "\u304b\u3099"),
  c("site", "\ufeffsite"), c("ab", "a\u200bb"), c("x-y", "x\u2011y"), c("\u00b5g", "\u03bcg")
)

grouped <- function(labels, rows = 40) {
  data.frame(y = rep_len(c(0, 1, 1), rows), x = sin(seq_len(rows)), g = rep_len(labels, rows))
}

group_fit <- function(data) fit_model("pg_logit_glmm", data, y ~ x + (1 | g))

test_that("labels that print alike are one level, in the fit and in new rows", {
  for (pair in twin_labels) {
    data <- grouped(c(pair, "other"))
    expect_length(design_of(y ~ g, data)$xlevels$g, 2)
    expect_length(design_of(y ~ factor(g), data)$xlevels[[1]], 2)
    expect_length(design_of(y ~ (1 | g), transform(data, g = factor(g)))$random[[1]]$levels, 2)
    design <- design_of(y ~ g, grouped(c(pair[2], "other")))
    expect_identical(new_design(design, data[1, ])$x, design$x[1, , drop = FALSE])
  }
  apart <- c("m2", "m\u00b2", "Jose", "Jos\u00e9")
  expect_length(suppressMessages(design_of(y ~ g, grouped(apart)))$xlevels$g, 4)
})

test_that("labels that print alike are one level in an ASCII locale", {
  withr::local_locale(c(LC_CTYPE = "C"))
  expect_length(design_of(y ~ g, grouped(unlist(twin_labels[1:3])))$xlevels$g, 3)
})

test_that("a fit that has two levels that print alike keeps them apart", {
  model <- factor(twin_labels[[1]], twin_labels[[1]])
  expect_identical(conform_factor(rev(twin_labels[[1]]), model, "g", FALSE), rev(model))
  expect_identical(match_levels(rev(twin_labels[[1]]), levels(model)), 2:1)
})

test_that("labels that nearly agree are reported, for groups as for fixed factors", {
  for (formula in c(y ~ g, y ~ (1 | g), y ~ (1 | factor(g)), y ~ (0 + g | x))) {
    expect_message(design_of(formula, grouped(c("Leeds", "leeds", "York"))), "only in case.*eeds")
  }
  for (pair in list(c("01", "1"), c("St Ives", "St. Ives"), c("Malmo", "Malm\u00f6"))) {
    expect_message(design_of(y ~ (1 | g), grouped(pair)), "kept apart")
  }
  distinct <- c("A+", "A-", "1-11", "11-1", "1.05", "1.5", "15", "-15", "s10", "s100", "s1")
  expect_silent(design_of(y ~ (1 | g), grouped(distinct)))
})

test_that("unseen groups are named, with a warning if they look like a slip", {
  fit <- group_fit(grouped(sprintf("%03d", 1:20)))
  new <- function(g, ...) predict(fit, data.frame(x = 0, g = g), ...)
  expect_silent(new(c("001", " 002", NA)))
  expect_message(new(c("001", "021")), "\"021\"")
  expect_warning(new(1:2), "\"1\", \"2\" nearly match the fit's \"001\", \"002\"")
  expect_warning(new(c("001", "2")), "nearly matches")
  expect_warning(new(c("a", "b")), "None is among")
  expect_silent(new(c("a", "b"), allow.new.levels = TRUE))
  expect_warning(new(1, allow.new.levels = TRUE), "nearly matches")
  expect_refused(new(c("001", "a"), allow.new.levels = FALSE), "`g`", "\"a\"")
  expect_silent(new("a", re.form = NA))
  fit <- group_fit(grouped(c("X01", "X02")))
  expect_warning(new(c("x01", "X02")), "\"x01\" nearly matches the fit's \"X01\"")
  fit <- group_fit(grouped(1:5))
  expect_warning(new(c("01", "2")), "nearly matches")
  expect_refused(new_design(design_of(y ~ g, grouped(c("A", "B"))), list(g = "a")), "fit's \"A\"")
})

test_that("long identifiers keep all their digits", {
  skip_if_not_installed("bit64")
  for (first in c("9007199254740993000", "1000000000000001")) {
    ids <- bit64::as.integer64(first) + 0:19
    data <- grouped(1:20)
    data$id <- rep(ids, 2)
    for (formula in c(y ~ (1 | id), y ~ (1 | factor(id)), y ~ (1 | base::paste(id)))) {
      design <- design_of(formula, data)
      term <- design$random[[1]]
      expect_identical(term$levels, as.character(ids))
      expect_identical(term_level(term, new_design(design, data[7:8, ])$frame), 7:8)
    }
    expect_identical(ncol(design_of(y ~ factor(id), data)$x), 20L)
    expect_identical(design_of(y ~ x, data, subset = id == ids[3])$x[, 2], data$x[c(3, 23)])
    expect_equal(design_of(y ~ id, data)$x[1, 2], as.double(first), ignore_attr = TRUE)
  }
  data$id <- data$id * 1000L
  expect_warning(design_of(y ~ ave(x, id), data), "last digits of `id`")
  expect_identical(ncol(design_of(y ~ factor(g), grouped(1e15 + 1:5))$x), 5L)
  expect_warning(design_of(y ~ (1 | g), grouped(1e18 + 1:4 * 1e6)), "`g`.*may have merged")
  expect_length(design_of(y ~ (1 | g), grouped(c(0.3, 0.1 + 0.2, 1)))$random[[1]]$levels, 2)
})
