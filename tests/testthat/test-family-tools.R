# What other packages get from a fit of each family, against the textbook formulas.

test_families("loo leaves one observation out", function(example) {
  skip_if_not_installed("loo")
  data <- family_rows()
  fit <- example_fit(example, draws = 200)
  at <- as.data.frame(as.matrix(fit))
  density <- example$density(data, example_predictor(at, data), at)[, rep(1:12, data$w)]
  efficiency <- loo::relative_eff(exp(density), chain_id = rep(1:2, each = 200))
  suppressWarnings(
    expect_equal(loo::loo(fit)$estimates, loo::loo(density, r_eff = efficiency)$estimates)
  )
})

test_families("tidy() and plot() name the coefficients and thresholds", function(example) {
  fit <- example_fit(example)
  terms <- setdiff(fit$variables, c("size", "shape", "sigma"))
  table <- quietly(tidy(fit))
  expect_identical(table$term, terms)
  expect_equal(table$estimate, unname(colMeans(as.matrix(fit))[terms]))
  expect_setequal(intersect(plotted_text(plot(fit)), fit$variables), fit$variables)
  shown <- plotted_text(plot(fit, "coef"))
  expect_setequal(intersect(shown, fit$variables), grep("x$", fit$variables, value = TRUE))
})

test_families("emmeans gives the medians of the fitted values", function(example) {
  skip_if_not_installed("emmeans")
  fit <- example_fit(example, draws = 21, chains = 1)
  grid <- data.frame(x = c(-1, 2), o = mean(family_rows()$o))
  at <- as.list(grid["x"])
  means <- if (example$left == "grade") {
    emmeans::emmeans(fit, c("x", "grade"), at = at, mode = "prob", nesting = NULL)
  } else {
    emmeans::emmeans(fit, "x", at = at, type = "response", nesting = NULL)
  }
  at <- as.data.frame(as.matrix(fit))
  fitted <- matrix(unlist(example$fitted(example_predictor(at, grid), at)), nrow(at))
  table <- summary(means)
  expect_equal(table[[attr(table, "estName")]], apply(fitted, 2, median))
})

test_families("pp_check() codes the responses as it does their replicates", function(example) {
  skip_if_not_installed("bayesplot")
  data <- family_rows()
  plot <- bayesplot::pp_check(example_fit(example, weights = NULL), "intervals", seed = 1)
  shown <- plot$data$y_obs
  switch(example$left,
    count = , cost = , grade = expect_equal(shown, as.double(data[[example$left]])),
    "cbind(s, f)" = expect_equal(shown, data$s),
    expect_true(all(data$lower <= shown & shown <= data$upper & is.finite(shown)))
  )
  if (example$left == "grade") expect_equal(range(plot$data[c("ll", "hh")]), c(1, 3))
})
