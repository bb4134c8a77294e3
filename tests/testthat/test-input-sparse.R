skip_if_not_installed("Matrix")

same_numbers <- function(design, expected) {
  expect_equal(as.matrix(design$x), expected$x, ignore_attr = "dimnames")
  expect_identical(colnames(design$x), colnames(expected$x))
  fields <- c("y", "weights", "center", "scale", "constant", "assign", "term_labels", "na.action")
  expect_equal(design[fields], expected[fields])
}

# Rows with a factor of 250 levels.
stores <- function(rows = 1000) {
  data <- survey(rows)
  data$store <- factor(withr::with_seed(1, sample(rep_len(1:250, rows))))
  data$grade <- ordered(data$count)
  data$old <- data$age > 50
  data$`my dose` <- rev(data$dose)
  data$day <- as.Date("2020-01-01") + data$age
  data
}

test_that("a factor with many levels gives model.matrix()'s columns, held sparse", {
  data <- stores()
  formulas <- list(
    amount ~ store, amount ~ 0 + store + arm, amount ~ age + dose + `my dose` + store + day,
    amount ~ store * dose + poly(age, 2), amount ~ 0 + dose:arm + store:old, amount ~ arm / store,
    amount ~ grade * arm + store + offset(shift), amount ~ 0 + age + old + store,
    amount ~ store:poly(dose, 2) + arm:`my dose`:old, amount ~ 0 + dose + dose:store,
    amount ~ C(arm, contr.helmert) + C(store, sum) + cbind(age, 1 / age)
  )
  for (formula in formulas) {
    design <- design_of(formula, data, takes = all_inputs)
    expected <- model.matrix(formula, data)
    expect_s4_class(design$x, "dgCMatrix")
    expect_identical(colnames(design$x), colnames(expected))
    expect_equal(as.vector(design$x), as.vector(expected))
    expect_identical(design$contrasts, attr(expected, "contrasts"))
    same_numbers(design, design_of(formula, data))
    expect_equal(new_design(design, data[3:5, ])$x, design$x[3:5, ])
  }
})

test_that("a design that is small or mostly non-zero stays dense", {
  data <- stores()
  expect_true(is.matrix(design_of(amount ~ arm * site, data, takes = all_inputs)$x))
  helmert <- list(store = "contr.helmert")
  expect_true(is.matrix(design_of(amount ~ store, data, contrasts = helmert, takes = all_inputs)$x))
})

test_that("a missing value in new rows gives NA in that row alone", {
  data <- stores()
  design <- design_of(amount ~ store * dose + age + shift, data, takes = all_inputs)
  new <- data[1:5, ]
  new$store[1] <- new$dose[2] <- new$shift[4] <- NA
  predictor <- times_design(rep(1, ncol(design$x)), new_design(design, new)$x)
  expect_identical(which(is.na(predictor)), c(1L, 2L, 4L))
  expect_refused(new_design(design, transform(new, age = Inf)), "`age`", "row 1")
})

test_that("a design whose dense form would pass the memory limit is built", {
  withr::local_options(damcmc.max_gb = 0.05)
  data <- data.frame(y = 1:40000, id = factor(1:20000))
  design <- design_of(y ~ id, data, takes = all_inputs)
  expect_identical(dim(design$x), c(40000L, 20000L))
  expect_identical(length(design$x@x), 79998L)
  expect_silent(note_collinear(design))
  expect_refused(design_of(y ~ id, data), "GB", "`id`")
})

test_that("a sparse x stays sparse through subset, missing values and weights", {
  x <- withr::with_seed(1, Matrix::rsparsematrix(60, 8, 0.2))
  x[, 2] <- 1e9 + 1:60
  x[, 3] <- 0
  x[, 4] <- 0.1
  x[5, 6] <- NA
  data <- survey()
  read <- function(x, ...) {
    design_of(x = x, y = data$amount, weights = data$count / 4, subset = 50:1, takes = all_inputs)
  }
  design <- read(x)
  expect_s4_class(design$x, "dgCMatrix")
  same_numbers(design, read(as.matrix(x)))
  expect_identical(which(design$constant), c(1L, 4L, 5L))
  expect_equal(new_design(design, x[50:48, ])$x, design$x[1:3, ])
  x[7, 1] <- NaN
  expect_refused(read(x), "`x1`", "row 7")
})

test_that("every kind of sparse matrix is taken", {
  general <- withr::with_seed(1, Matrix::rsparsematrix(9, 9, 0.3))
  kinds <- list(
    Matrix::Diagonal(9), Matrix::forceSymmetric(general), Matrix::triu(general), general != 0,
    methods::as(general, "TsparseMatrix"), methods::as(general, "RsparseMatrix"),
    methods::as(general, "nMatrix"), methods::as(9:1, "pMatrix"), general[, 1, drop = FALSE]
  )
  for (x in kinds) {
    design <- design_of(x = x, y = 1:9, takes = all_inputs)
    expect_s4_class(design$x, "dgCMatrix")
    same_numbers(design, design_of(x = as.matrix(x) + 0, y = 1:9))
  }
})

test_that("a sparse matrix may stand in a formula, beside random effects", {
  data <- survey()
  codes <- withr::with_seed(1, Matrix::rsparsematrix(60, 5, 0.2))
  codes[3, 2] <- NA
  design <- design_of(amount ~ arm + codes + (1 | site), data, subset = -1, takes = all_inputs)
  expect_s4_class(design$x, "dgCMatrix")
  new <- list(arm = data$arm[4:5], codes = codes[4:5, ], site = data$site[4:5])
  expect_equal(new_design(design, new)$x, design$x[2:3, ])
  codes <- as.matrix(codes)
  same_numbers(design, design_of(amount ~ arm + codes + (1 | site), data, subset = -1))
})

test_that("collinear columns of a sparse design are named", {
  data <- stores()
  data$first <- data$store %in% 2:3
  design <- design_of(amount ~ first + dose + store, data, takes = all_inputs)
  expect_message(note_collinear(design), ": `firstTRUE`, `store2`, `store3`.", fixed = TRUE)
  expect_silent(note_collinear(design_of(amount ~ age + dose + store, data, takes = all_inputs)))
})
