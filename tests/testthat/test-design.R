test_that("the design matrix has glm's columns, names, order and terms", {
  data <- survey()
  data$`my dose` <- rev(data$dose)
  data$old <- data$age > 50
  data$day <- as.Date("2020-01-01") + data$age
  few <- data[c("amount", "age", "dose", "arm", "my dose", "old")]
  formulas <- list(
    amount ~ ., amount ~ . - arm - age, amount ~ 1, amount ~ 0 + arm, amount ~ -1 + age + dose,
    amount ~ .^2, amount ~ (. - arm) * arm, amount ~ . + log(age), amount ~ . - age + age,
    amount ~ age:dose + `my dose` + old + scale(age), amount ~ age + dose + age + arm / old,
    amount ~ poly(age, 2) + dose + `my dose` + offset(age), log(amount + 9) ~ .
  )
  compare <- function(formula, data) {
    design <- design_of(formula, data)
    expected <- model.matrix(formula, data)
    expect_identical(colnames(design$x), colnames(expected))
    expect_identical(as.vector(design$x), as.vector(expected))
    expect_identical(design$assign, attr(expected, "assign"))
    expect_identical(design$term_labels, labels(terms(formula, data = data)))
    expect_equal(new_design(design, data[3:5, ])$x, design$x[3:5, , drop = FALSE])
  }
  for (formula in formulas) compare(formula, few)
  compare(event ~ ., data)
})

test_that("a formula may be a string, and its variables need no data frame", {
  data <- survey()
  expected <- design_of(amount ~ age + arm, data)$x
  expect_identical(design_of("amount ~ age + arm", data)$x, expected)
  expect_identical(with(data, design_of(amount ~ age + arm))$x, expected)
  expect_identical(design_of(amount ~ age + arm, as.list(data))$x, expected)
  expect_identical(design_of(amount ~ age + arm, list2env(data))$x, expected)
  expect_refused(design_of("stop('ran')", data), "`formula`")
  expect_refused(design_of(~age, data), "`formula`")
  expect_refused(design_of(amount ~ agee, data), "`agee`")
  expect_refused(design_of(amount ~ . - agee, data), "`agee`")
  expect_refused(design_of(amount ~ lgo(age), data), "`lgo(age)`")
  expect_refused(pg_logit(event ~ age + (1 | site), data), "bayes_glm")
  expect_refused(pg_logit(event ~ age + 1 | count, data), "`|`")
  expect_refused(design_of(amount ~ 0, data), "no coefficients")
  expect_refused(design_of(amount ~ age, cbind(data, age = 1)), "more than one", "`age`")
})

test_that("subset, weights, offset and na.action choose and weigh rows as in glm", {
  data <- survey()
  data$dose[c(2, 7)] <- NA
  peer <- glm(
    amount ~ dose + age + offset(log(age)), gaussian, data,
    weights = count, subset = arm != "c", offset = shift
  )
  designs <- list(
    design_of(
      amount ~ dose + age + offset(log(age)), data,
      weights = count, subset = arm != "c", offset = shift
    ),
    design_of(
      x = as.matrix(data[c("dose", "age")]), y = data$amount,
      weights = data$count, subset = data$arm != "c", offset = data$shift + log(data$age)
    )
  )
  for (design in designs) {
    expect_equal(design$x, model.matrix(peer), ignore_attr = TRUE)
    expect_equal(design[c("y", "weights", "offset")], peer[c("y", "prior.weights", "offset")],
      ignore_attr = TRUE
    )
    expect_identical(design$na.action, peer$na.action)
  }
  expect_refused(design_of(amount ~ dose, data, na.action = na.fail), "`na.action`", "`dose`")
  expect_refused(design_of(amount ~ dose, data, na.action = na.pass), "`na.action`", "`dose`")
  expect_refused(design_of(amount ~ age, data, weights = count / 2), "`weights`", "row 1")
  expect_refused(design_of(amount ~ age, data, weights = -count), "`weights`")
  expect_refused(design_of(amount ~ age, data, weights = 1:3), "`weights`", "3 rows")
  expect_refused(design_of(amount ~ age, data, subset = 61), "`subset`")
  expect_refused(design_of(amount ~ age, data, offset = 1 / (count - 1)), "`offset`", "row 1")
})

test_that("row arguments pass through a user's wrappers", {
  data <- survey()
  formula <- amount ~ age
  by_name <- function(times) design_of(formula, data, weights = times)
  by_dots <- function(...) design_of(formula, data, ...)
  expect_identical(by_name(data$count)$weights, data$count)
  expect_identical(by_dots(weights = count)$weights, data$count)
  expect_identical(by_dots(weights = rev(data$count))$weights, rev(data$count))
  through <- function(rows) by_dots(weights = rows$count)
  expect_identical(through(data[60:1, ])$weights, rev(data$count))
  expect_identical(do.call(design_of, list(formula, data, subset = 1:5))$y, data$amount[1:5])
})

test_that("x may be a matrix, a vector, a data frame or a sparse matrix", {
  data <- survey()
  x <- unname(as.matrix(data[c("age", "dose")]))
  design <- design_of(x = x, y = data$amount)
  expect_identical(colnames(design$x), c("(Intercept)", "x1", "x2"))
  expect_identical(new_design(design, x[2:3, ])$x, design$x[2:3, ])
  expect_identical(new_design(design, cbind(x2 = x[, 2], x1 = x[, 1]))$x, design$x)
  expect_identical(design_of(x = x[, 1], y = data$amount)$x, design$x[, 1:2])
  expect_identical(
    design_of(x = data[c("age", "arm")], y = data$amount)$x, design_of(amount ~ age + arm, data)$x
  )
  odd <- design_of(x = `colnames<-`(x, c("y", "a b")), y = data$amount)
  expect_identical(colnames(odd$x), c("(Intercept)", "y", "a b"))
  expect_identical(new_design(odd, odd$x[, -1])$x, odd$x)
  expect_refused(new_design(design, x[, c(1, 1, 2)]), "`newdata`", "2 columns")
  expect_refused(design_of(x = x, y = 1:3), "`y` has 3 rows")
  expect_refused(design_of(amount ~ age, data, x = x), "either")
  expect_refused(design_of(x = as.matrix(data), y = data$amount), "`x`")
  skip_if_not_installed("Matrix")
  expect_identical(design_of(x = Matrix::Matrix(x, sparse = TRUE), y = data$amount)$x, design$x)
})

test_that("20,000 columns pass through a formula, with a dot or spelt out", {
  data <- as.data.frame(matrix(seq_len(4 * 20000)^2 %% 11, 4))
  spelt <- paste("y ~", paste(names(data), collapse = " + "))
  data <- cbind(id = letters[1:4], data, y = 1:4)
  design <- design_of(y ~ . - id, data)
  expect_identical(dim(design$x), c(4L, 20001L))
  expect_identical(design_of(spelt, data)$x, design$x)
  expect_identical(new_design(design, data[2:3, -1])$x, design$x[2:3, ])
  expect_identical(colnames(design_of(y ~ ., data)$x)[4:5], c("idd", "V1"))
  expect_refused(design_of(y ~ .^2, data[c(1:500, 20002)]), "`formula`", "125,250 terms")
})

test_that("columns are centred and scaled as if rows were repeated", {
  data <- survey()
  design <- design_of(amount ~ age + dose, data, weights = count)
  repeated <- data[rep(seq_len(nrow(data)), data$count), c("age", "dose")]
  expect_equal(design$center, c(0, colMeans(repeated)), ignore_attr = TRUE)
  expect_equal(design$scale, c(1, sapply(repeated, sd)), ignore_attr = TRUE)
  expect_identical(design_of(amount ~ 0 + age, data)$center, 0)
  data$rounded <- rep_len(c(0.3, 0.1 + 0.2), nrow(data))
  expect_identical(design_of(amount ~ age + rounded, data)$constant, c(TRUE, FALSE, TRUE))
  expect_refused(design_of(amount ~ I(age * 1e200), data), "`I(age * 1e+200)`", "rescale")
})

test_that("text predictors are tidied, and numbers among them are refused", {
  data <- survey()
  clean <- design_of(amount ~ site, data[-4, ])$x
  data$site[1:4] <- c(" s1", "s2 ", "s3\u00a0", "")
  expect_identical(design_of(amount ~ site, data)$x, clean)
  data$site[1] <- "S1"
  expect_message(design_of(amount ~ site, data), "only in case")
  data$code <- as.character(data$count)
  expect_identical(colnames(design_of(amount ~ code, data)$x)[-1], c("code2", "code3"))
  data$code[1] <- "n/a"
  expect_refused(design_of(amount ~ code, data), "`code`", "n/a")
  expect_identical(ncol(design_of(amount ~ factor(code), data)$x), 4L)
  data$read <- factor(sub(".", ",", data$dose, fixed = TRUE))
  expect_refused(design_of(amount ~ read, data), "`read`")
  expect_identical(design_of(amount ~ arm, data, subset = arm == "a")$constant, c(TRUE, TRUE))
})

test_that("latin1 bytes are read as such, even if a reader called them UTF-8", {
  skip_if_not(l10n_info()[["UTF-8"]])
  for (mark in c("unknown", "UTF-8")) {
    text <- `Encoding<-`(rawToChar(as.raw(c(0x62, 0xe9))), mark)
    data <- setNames(data.frame(1:4, c("a", text)), c("y", text))
    expect_identical(colnames(design_of(y ~ ., data)$x)[2], "b\u00e9b\u00e9")
  }
})

test_that("a dot finds accented names in an ASCII locale", {
  withr::local_locale(c(LC_CTYPE = "C"))
  data <- setNames(data.frame(1:3, 4:6, 7:9), c("y", "\u00e2ge", "b\u00e9"))
  expect_equal(new_design(design_of(y ~ ., data), data)$x, cbind(1, 4:6, 7:9), ignore_attr = TRUE)
})

test_that("a response of one value keeps its meaning", {
  read <- function(y) design_of(y ~ 1, kind = "binomial")$y
  expect_identical(read(c("Yes", "yes ")), c(1, 1))
  expect_identical(read(c("no", "no")), c(0, 0))
  expect_identical(read(factor(c("dead", "dead"), c("alive", "dead"))), c(1, 1))
  expect_identical(read(factor(c("a", "b"), c("b", "unused", "a"))), c(1, 0))
  expect_refused(read(c("dead", "dead")), "`y`", "\"dead\"")
  expect_refused(read(c(1, 2)), "`y`", "1, 2")
})

test_that("the event is a factor's second level, also where capitals sort first", {
  withr::local_collate("C")
  event <- function(y) design_of(y ~ 1, kind = "binomial")$event
  expect_identical(event(factor(c("case", "Control"), c("Control", "case"))), "case")
  expect_identical(event(c("case", "Control")), "Control")
  expect_identical(event(factor(c("no", "Yes"))), "Yes")
  expect_identical(event(factor(c("no", "yes"), c("yes", "no"))), "no")
})

test_that("new rows must have the fit's variables, kinds and levels", {
  data <- survey()
  design <- design_of(amount ~ age + dose + arm, data, extra = list(quote(site)))
  expect_refused(new_design(design, data["age"]), "`newdata` lacks", "`dose`", "`site`")
  expect_refused(new_design(design, transform(data, arm = "z")), "`arm`", "\"z\"")
  expect_refused(new_design(design, transform(data, dose = "1")), "`dose`", "text")
  expect_refused(new_design(design, transform(data, age = Inf)), "`age`", "row 1")
  expect_identical(new_design(design, data[1:3], extra = FALSE)$x, design$x)
  unseen <- new_design(design, transform(data[1:2, ], site = c("new", "s2")))
  expect_identical(as.integer(unseen$frame$site), c(6L, 2L))
})

test_that("weights need not be whole, and their size does not change the scales", {
  data <- survey()
  read <- function(times) design_of(amount ~ age, data, weights = times, takes = all_inputs)
  expect_identical(read(data$count / 2)$weights, data$count / 2)
  expect_true(has_fractional_weights(read(data$count / 2)))
  expect_false(has_fractional_weights(read(data$count * (0.1 + 0.2) / 0.3)))
  spread <- sqrt(cov.wt(data["age"], data$count, method = "ML")$cov[1])
  expect_equal(read(data$count * 1e-9)$scale[2], spread)
  expect_refused(read(-data$count / 2), "`weights`", "row 1")
})

test_that("`contrasts` codes factors as in glm, also in new rows", {
  data <- transform(survey(), old = age > 50)
  choices <- list(
    list(arm = "contr.sum", old = "contr.sum"), list(arm = contr.treatment, site = contr.helmert),
    list(arm = cbind(trend = 1:3)), list(arm = c(1, 0, -1))
  )
  for (contrasts in choices) {
    design <- design_of(amount ~ arm * old + site, data, contrasts = contrasts)
    expected <- model.matrix(amount ~ arm * old + site, data, contrasts.arg = contrasts)
    expect_identical(colnames(design$x), colnames(expected))
    expect_equal(as.vector(design$x), as.vector(expected))
    expect_equal(new_design(design, data[2, ])$x, design$x[2, , drop = FALSE])
  }
  read <- function(contrasts) design_of(amount ~ arm + age, data, contrasts = contrasts)
  expect_warning(read(list(age = "contr.sum")), "`age`")
  expect_refused(read("contr.sum"), "`contrasts`")
  expect_refused(read(list(arm = "contr.summ")), "`contr.summ`")
  expect_refused(read(list(arm = diag(2))), "`contrasts$arm`", "3 rows")
})

test_that("a design for thresholds is that with an intercept, less its column", {
  data <- survey()
  whole <- design_of(amount ~ arm + age, data)
  design <- design_of(amount ~ arm + age, data, drop_intercept = TRUE)
  expect_identical(design$x, whole$x[, -1])
  expect_identical(design[c("center", "assign")], lapply(whole[c("center", "assign")], `[`, -1))
  expect_false(design$intercept)
  expect_identical(new_design(design, data[1:2, ])$x, design$x[1:2, ])
  expect_warning(bare <- design_of(amount ~ 0 + arm + age, data, drop_intercept = TRUE), "remove")
  expect_identical(bare$x, design$x)
  given <- design_of(x = design$x, y = data$amount, drop_intercept = TRUE)
  expect_identical(given[c("x", "center")], design[c("x", "center")])
  expect_identical(given$assign, 1:3)
  expect_identical(dim(design_of(amount ~ 1, data, drop_intercept = TRUE)$x), c(60L, 0L))
})

test_that("only columns that are dependent on all rows are called collinear", {
  data <- survey(600)
  data$rare <- replace(numeric(600), 2, 1)
  expect_silent(note_collinear(design_of(amount ~ I(age + 1e8) + dose + rare, data)))
  expect_message(
    note_collinear(design_of(amount ~ age + rare + dose + I(age - 2 * dose + 1), data)),
    ": `age`, `dose`, `I(age - 2 * dose + 1)`.",
    fixed = TRUE
  )
})
