ordinal_fit <- function(y, formula = y ~ x, ...) {
  data <- data.frame(y = y, x = sin(seq_along(y)))
  fit_model("bayes_glm", data, formula, family = family_ordinal(), ...)
}

test_that("satisfaction with housing agrees with polr() under both links", {
  housing <- sweep_data("housing", "MASS")
  formula <- Sat ~ Infl + Type + Cont
  for (link in c("logistic", "probit")) {
    fit <- default_fit(formula, housing, family_ordinal(link), weights = housing$Freq)
    peer <- MASS::polr(formula, housing, Freq, method = link, Hess = TRUE)
    expect_identical(fit$variables, colnames(vcov(peer)))
    expect_as_peer(fit, peer, c(coef(peer), peer$zeta))
    expect_equal(predict(fit, type = "probs"), fitted(peer), tolerance = 0.01)
  }
  classes <- predict(fit, type = "class")
  expect_identical(levels(classes), levels(housing$Sat))
  expect_true(is.ordered(classes))
  expect_gt(mean(as.character(classes) == predict(peer)), 0.9)
})

test_that("soup with an effect for each taster agrees with clmm()", {
  soup <- sweep_data("soup", "ordinal")
  soup <- droplevels(soup[as.integer(soup$RESP) <= 80, ])
  formula <- SURENESS ~ PROD + (1 | RESP)
  fit <- default_fit(formula, soup, family_ordinal("probit"))
  peer <- ordinal::clmm(formula, data = soup, link = "probit")
  expect_as_peer(fit, peer)
  expect_covered(fit, c("sd[RESP,(Intercept)]" = peer$ST$RESP[1]))
})

test_that("twenty categories converge, of which some are rare or empty", {
  withr::local_seed(1)
  cuts <- qlogis(1:19 / 20)
  cuts[c(8, 15)] <- cuts[c(7, 14)] + c(1e-6, 0.01)
  data <- data.frame(x = rnorm(500))
  data$y <- ordered(findInterval(data$x + rlogis(500), cuts), 0:19)
  expect_message(fit <- default_fit(y ~ x, data, family_ordinal()), "No row of `y` is \"7\"")
  expect_covered(fit, c(x = 1, "0|1" = cuts[1], "9|10" = 0))
  expect_true(all(diff(t(as.matrix(fit)[, -1])) > 0))
  expect_lt(mean(fitted(fit)[, "7"]), 3 / 500)
})

test_that("numbers are categories in their own order", {
  fit <- ordinal_fit(rep(c(10, 2, -1), 5))
  expect_identical(fit$variables, c("x", "-1|2", "2|10"))
  expect_identical(ordinal_fit(rep(1:3, 5), y ~ 1)$variables, c("1|2", "2|3"))
})

test_that("an order that is unknown or doubtful is reported", {
  grades <- rep(c("low", "mid", "high"), 5)
  expect_refused(ordinal_fit(grades), "`y`", "\"high\", \"low\", \"mid\"", "ordered(y, levels")
  expect_warning(ordinal_fit(factor(grades)), "alphabetical order")
  expect_warning(ordinal_fit(factor(rep(c("1", "10", "2"), 5))), "alphabetical order")
  expect_silent(ordinal_fit(factor(grades, c("low", "mid", "high"))))
  expect_silent(ordinal_fit(ordered(rep(c("a", "b", "c"), 5))))
  expect_warning(ordinal_fit(rep(1:3, 5), y ~ 0 + x), "thresholds stand for the intercept")
  expect_refused(family_ordinal("cauchit"), "`link`", "cauchit")
})

test_that("a flat prior is refused where the categories are separated", {
  y <- findInterval(sin(1:30), c(-0.5, 0.5))
  expect_refused(ordinal_fit(y, prior = prior_flat()), "separated", "`x`")
  expect_s3_class(ordinal_fit(rev(y), prior = prior_flat()), "damcmc_glm")
})
