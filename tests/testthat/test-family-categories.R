for (name in c("ordinal_logit", "multinomial")) {
  example <- family_examples[[name]]

  test_that(paste0(name, ": a response that holds no categories is refused"), {
    refit <- function(y, ...) {
      data <- data.frame(y = y, x = seq_along(y))
      fit_model("bayes_glm", data, y ~ x, family = example$family(), ...)
    }
    expect_refused(refit(ordered(c("b", "b", "b"), c("a", "b"))), "`y` is always \"b\"")
    expect_refused(refit(c(4, 4, 5), weights = c(1, 1, 0)), "`y` is always \"4\"")
    expect_refused(refit(1:60 / 4), "`y`", "60 distinct numbers")
    expect_refused(refit(c(1, 2, Inf)), "`y`", "row 3")
    counts <- replace(example, "left", "cbind(s, f)")
    expect_refused(example_fit(counts), "cbind(s, f)", "`weights`")
  })

  test_that(paste0(name, ": probabilities have a column for each category"), {
    fit <- example_fit(example)
    new <- data.frame(x = c(-30, 0, NA, 30), o = 0)
    draws <- predict(fit, new, type = "response", summary = FALSE)
    expect_identical(dimnames(draws)[[3]], c("low", "mid", "high"))
    expect_equal(rowSums(draws[, -3, ], dims = 2), matrix(1, 40, 3), ignore_attr = "dimnames")
    summary <- predict(fit, new, type = "probs", interval = "credible", level = 0.8, se.fit = TRUE)
    expect_equal(summary$fit[, , "fit"], colMeans(draws))
    expect_equal(summary$fit[2, "mid", "upr"], unname(quantile(draws[, 2, "mid"], 0.9)))
    expect_equal(summary$se.fit[2, "high"], sd(draws[, 2, "high"]))
    likeliest <- colnames(summary$se.fit)[max.col(colMeans(draws))]
    expect_identical(as.character(predict(fit, new, type = "class")), likeliest)
    expect_identical(dim(predict(fit, new[2, ], type = "probs")), c(1L, 3L))
    expect_refused(predict(fit, type = "class", interval = "credible"), "no `interval`")
    expect_refused(predict(fit, interval = "prediction"), "no `interval`")
    seen <- outer(family_rows()$grade, c("low", "mid", "high"), `==`)
    expect_equal(residuals(fit), seen - fitted(fit), ignore_attr = "dimnames")
  })

  test_that(paste0(name, ": new responses are matched by their labels"), {
    skip_if_not_installed("rstantools")
    fit <- example_fit(example, weights = NULL)
    data <- transform(family_rows(), grade = as.character(grade))
    expect_equal(rstantools::log_lik(fit, data), rstantools::log_lik(fit))
    data$grade[5] <- "top"
    expect_refused(rstantools::log_lik(fit, data), "`grade`", "row 5 has top")
  })
}
