draw_table <- function(fit) as.data.frame(as.matrix(fit))

as_array <- function(values) if (is.list(values)) simplify2array(values) else values

test_families("predictions and the log-likelihood follow the textbook", function(example) {
  data <- family_rows()
  fit <- example_fit(example)
  at <- draw_table(fit)
  expect_identical(utils::tail(names(at), length(example$own)), example$own)
  eta <- example_predictor(at, data)
  expect_equal(rstantools::posterior_linpred(fit), as_array(eta), ignore_attr = "dimnames")
  means <- as_array(example$fitted(eta, at))
  expect_equal(rstantools::posterior_epred(fit), means, ignore_attr = "dimnames")
  expect_equal(fitted(fit), colMeans(means), ignore_attr = c("names", "dimnames"))
  density <- example$density(data, eta, at)
  kept <- data$w > 0
  expect_equal(unname(rstantools::log_lik(fit))[, kept], t(t(density) * data$w)[, kept])
  one_row <- rstantools::log_lik(fit, newdata = data[11, ])
  expect_equal(unname(one_row), density[, 11, drop = FALSE])
})

test_families("random effects enter each linear predictor", function(example) {
  data <- family_rows()[-4, ]
  fit <- example_fit(example, "x + offset(o) + (1 | g)", data, weights = NULL, keep_effects = TRUE)
  at <- draw_table(fit)
  effects <- matrix(fit$extra, nrow(at))
  add <- function(eta, before = 0) eta + effects[, before + match(data$g, c("p", "q", "r"))]
  eta <- example_predictor(at, data)
  eta <- if (is.list(eta)) Map(add, eta, c(0, 3)) else add(eta)
  expect_equal(unname(rstantools::log_lik(fit)), example$density(data, eta, at), tolerance = 1e-6)
  means <- as_array(example$fitted(eta, at))
  expect_equal(rstantools::posterior_epred(fit, data), means, ignore_attr = "dimnames")
})

test_families("simulated responses have the law of the density", function(example) {
  fit <- example_fit(example)
  fit$draws[] <- rep(fit$draws[1, 1, ], each = 40)
  row <- family_rows()[6, ]
  simulated <- c(rstantools::posterior_predict(fit, row[rep(1, 500), ], seed = 1))
  at <- draw_table(fit)[1, ]
  density <- function(...) {
    rows <- do.call(data.frame, utils::modifyList(as.list(row), list(...)))
    c(exp(example$density(rows, example_predictor(at, rows), at)))
  }
  expected <- switch(example$left,
    count = cumsum(density(count = 0:2)),
    "cbind(s, f)" = cumsum(density(s = 0:1, f = 2:1)),
    grade = c(0, cumsum(density(grade = sort(unique(family_rows()$grade))[1:2]))),
    cost = c(0, vapply(1:2, function(end) integrate(\(y) density(cost = y), 0, end)$value, 0)),
    density(lower = -Inf, upper = 0:2)
  )
  observed <- colMeans(outer(simulated, seq_along(expected) - 1, `<=`))
  errors <- sqrt(expected * (1 - expected) / length(simulated))
  expect_true(all(abs(observed - expected) <= tolerance_in_errors * errors))
})

test_families("a saved fit predicts and goes on as if it had never stopped", function(example) {
  for (right in c("x + offset(o)", "x + (1 | g)")) {
    fit <- example_fit(example, right)
    restored <- reread(fit)
    expect_identical(fitted(restored), fitted(fit))
    longer <- quietly(extend(restored, draws = 10, cores = 1))
    expect_equal(longer$draws, example_fit(example, right, draws = 30)$draws)
  }
})

test_families("a row with a missing value keeps its place", function(example) {
  data <- family_rows()
  data$x[2] <- NA
  fit <- example_fit(example, data = data, na.action = na.exclude)
  for (values in list(fitted(fit), residuals(fit), predict(fit, data, type = "response"))) {
    expect_identical(unname(which(is.na(as.matrix(values)[, 1]))), 2L)
    expect_identical(NROW(values), 12L)
  }
  simulated <- expect_silent(rstantools::posterior_predict(fit, data))
  expect_identical(unname(which(is.na(colSums(simulated)))), 2L)
})
