# The condition that a text predictor raises, and the values that its advice gives.
follow_advice <- function(x, formula = y ~ x) {
  data <- data.frame(y = seq_along(x), x = x, g = seq_along(x) %% 2)
  condition <- tryCatch(design_of(formula, data), condition = identity)
  pattern <- ".*`x`.*Convert it with (.*?[)])(, which|[.] | or, if|[.]$).*"
  code <- sub(pattern, "\\1", conditionMessage(condition), perl = TRUE)
  list(condition = condition, values = suppressWarnings(eval(str2lang(code), data)))
}

test_that("numbers as text get advice that gives the numbers", {
  numbers <- round(1002.92 + 371.07 * -8:31, 2)
  spell <- function(...) formatC(numbers, format = "f", digits = 2, ...)
  refused <- list(
    spell(big.mark = ","), spell(big.mark = ".", decimal.mark = ","), spell(decimal.mark = ","),
    spell(big.mark = " ", decimal.mark = ","), spell(big.mark = "'"), paste0(spell(), "%"),
    paste0("$", spell(big.mark = ",")), sprintf("%.6e", numbers)
  )
  doubted <- list(
    paste(spell(), "kg"), paste0(spell(decimal.mark = ","), "\u00b0C"), paste(spell(), "kg/m2"),
    paste(spell(), "lbs."), paste("USD", spell(big.mark = ",")), paste("Rs.", spell()),
    spell(big.mark = "\u202f", decimal.mark = ","), paste(sub("-", "\u2212", spell()), "mm"),
    paste0("(", sub("-", "", spell()), ")")
  )
  for (text in c(refused, doubted)) {
    expected <- if (startsWith(text[1], "(")) -abs(numbers) else numbers
    for (x in list(c(text, "n/a"), factor(c(text, "n/a")))) {
      advice <- follow_advice(x)
      kind <- if (list(text) %in% doubted) "damcmc_warning" else "damcmc_error"
      expect_s3_class(advice$condition, kind)
      expect_equal(advice$values, c(expected, NA))
    }
  }
  expect_equal(follow_advice(format(1:20 * 1001, big.mark = ","))$values, 1:20 * 1001)
  expect_equal(follow_advice(sprintf("0,%03d", 101:120))$values, 101:120 / 1000)
  expect_equal(follow_advice(paste(1:20, "kg"), y ~ (0 + x | g))$values, 1:20)
  expect_equal(follow_advice(paste0(1:20, ",5"), x ~ y)$values, 1:20 + 0.5)
  expect_equal(follow_advice(paste(1:20, "kg"), y ~ log(x))$values, 1:20)
  for (x in list(paste0(101:120, "/80"), paste0(5, "'", 0:11, "\""))) {
    expect_warning(design_of(y ~ x, list(y = seq_along(x), x = x)), "`x`.*columns of numbers")
  }
  mixed <- follow_advice(paste(1:20, c("kg", "lb")))$condition
  expect_match(conditionMessage(mixed), "units differ")
})

test_that("dates and times as text get advice that gives them", {
  days <- as.Date("2023-01-07") + 3 * 0:40
  refused <- c("%d.%m.%Y", "%Y%m%d")
  formats <- c("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d%b%Y", "%B %d, %Y", "%a %d %b %Y", refused)
  for (format in formats) {
    advice <- follow_advice(format(days, format))
    expect_s3_class(advice$condition, if (format %in% refused) "error" else "damcmc_warning")
    expect_equal(advice$values, days)
  }
  times <- as.POSIXct("2023-01-07 10:00:00", tz = "UTC") + 4001 * 0:40
  expect_equal(follow_advice(factor(format(times, "%Y-%m-%dT%H:%M:%SZ")))$values, times)
  months <- seq(as.Date("2020-01-01"), by = "month", length.out = 30)
  expect_equal(follow_advice(format(months, "%Y-%m"))$values, months)
  expect_equal(as.double(follow_advice(sprintf("%d:30", 1:20))$values), 60 * 1:20 + 30)
  either <- follow_advice(paste0(1:12, "/", 12:1, "/2020"))$condition
  expect_match(conditionMessage(either), "%d/%m/%Y.*%m/%d/%Y")
})

test_that("categories that hold digits pass in silence", {
  categories <- list(
    paste0("s", 1:30), paste0(1:10, rep(c("a", "b", "c"), each = 10)), paste(c(5, 10, 20), "mg"),
    paste0(seq(0, 95, 5), "-", seq(4, 99, 5)), paste("site", 1:30), ordered(paste(1:20, "kg"))
  )
  for (x in categories) expect_silent(design_of(y ~ x, data.frame(y = 1:60, x = x)))
  expect_silent(design_of(y ~ factor(x), data.frame(y = 1:60, x = paste(1:20, "kg"))))
  expect_silent(design_of(y ~ (1 | x), data.frame(y = 1:60, x = format(Sys.Date() + 1:20))))
})
