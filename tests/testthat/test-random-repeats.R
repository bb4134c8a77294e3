test_that("an effect that the formula repeats is fitted once, and the fit says so", {
  fit <- function(right) {
    pg_logit_glmm(paste("event ~", right), survey(), draws = 20, chains = 1, cores = 1, seed = 1)
  }
  same <- list(
    c("(dose || site) + (shift || site)", "(dose + shift || site)"),
    c("(1 | site) + (dose | site)", "(dose | site)"),
    c("(dose | site) + (shift | site)", "(dose | site) + (0 + shift | site)"),
    c("(1 | site / arm) + (1 | site)", "(1 | site / arm)")
  )
  for (pair in same) {
    expect_message(repeated <- suppressWarnings(fit(pair[1])), "Intercept.` of `site`")
    once <- quietly(fit(pair[2]))
    expect_identical(repeated$draws, once$draws)
    expect_identical(predict(repeated, survey(), re.form = reformulate(pair[1])), predict(once))
  }
})

test_that("two names for one grouping are reported", {
  data <- transform(survey(), code = match(site, rev(site)), five = rep(1:5, each = 12))
  expect_message(design_of(amount ~ (1 | site) + (1 | code), data), "`site`, `code`")
  expect_silent(design_of(amount ~ (1 | site) + (1 | five) + (0 + dose | code), data))
})
