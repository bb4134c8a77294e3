# Awkward inputs that must give the same answer as clean ones.

clean <- survey()

fit_long <- function(...) fit_model(..., draws = 1500, warmup = 300)

test_models("a binary response may be spelt in any way", models_of("binomial"), function(model) {
  expected <- fit_model(model)$draws
  event <- clean$event + 1
  messy <- ifelse(event == 2, c("yes", "Yes", " YES"), c("No ", "no"))
  spellings <- list(
    "TRUE" = event == 2, sick = factor(event, labels = c("well", "sick")), yes = messy,
    yes = factor(messy), "1" = c("0", "1")[event]
  )
  for (index in seq_along(spellings)) {
    fit <- fit_model(model, replace(clean, "event", spellings[index]))
    expect_identical(fit$draws, expected)
    expect_match(tolower(printed(fit)), tolower(paste("event =", names(spellings)[index])))
  }
})

test_models("counts, proportions and single trials agree", models_of("binomial"), function(model) {
  counts <- transform(clean, trials = replace(count, 1:3, 0))
  counts$hits <- pmin(counts$trials, counts$event + (counts$age > 50))
  single <- counts[rep(seq_len(nrow(counts)), counts$trials), ]
  single$event <- as.double(sequence(counts$trials) <= single$hits)
  by_counts <- fit_long(model, counts, formula_of(model, left = "cbind(hits, trials - hits)"))
  shares <- transform(counts, event = hits / pmax(trials, 1))
  expect_identical(fit_long(model, shares, weights = shares$trials)$draws, by_counts$draws)
  expect_same_posterior(by_counts, fit_long(model, single))
  expect_identical(nobs(by_counts), 57L)
})

test_models("weights repeat rows", models_of(), function(model) {
  weights <- replace(clean$count, 1:3, 0)
  repeated <- clean[rep(seq_along(weights), weights), ]
  expect_same_posterior(fit_long(model, weights = weights), fit_long(model, repeated))
})

test_models("other kinds of table and column are plain data", models_of(), function(model) {
  skip_without("tibble", "data.table", "haven", "bit64")
  expected <- fit_model(model)
  labelled <- transform(clean,
    age = haven::labelled(age, c(youngest = 20)), event = haven::labelled(event, c(no = 0, yes = 1))
  )
  scaled <- clean
  scaled$dose <- scale(clean$dose, 0, 1)
  variants <- list(
    tibble::as_tibble(clean), data.table::as.data.table(clean), labelled, scaled,
    transform(clean, age = as.Date(age, origin = "1970-01-01")),
    transform(clean, age = bit64::as.integer64(age))
  )
  for (data in variants) {
    fit <- fit_model(model, data)
    expect_identical(fit$draws, expected$draws)
    expect_equal(predict(fit, data[1:3, ]), predict(expected)[1:3])
  }
})

test_models("integers give the draws that doubles do", models_of(), function(model) {
  data <- transform(clean, amount = round(amount), big = age * 1e4, shift = count - 2)
  whole <- c("age", "event", "amount", "big", "count", "shift")
  fit <- function(data, as_number) {
    extra <- if (model %in% models_of("normal")) {
      list(prior = prior_normal(as_number(0), as_number(3)))
    } else if (model %in% c("bayes_lasso", "bayes_group_lasso")) {
      list(lambda = as_number(2))
    } else {
      list(lambda1 = as_number(2), lambda2 = as_number(1))
    }
    data[whole] <- lapply(data[whole], as_number)
    numbers <- lapply(list(draws = 20, warmup = 10, thin = 2, chains = 2, seed = 3), as_number)
    arguments <- list(
      model, data, formula_of(model, "age + I(big * big)"),
      weights = data$count, offset = data$shift
    )
    do.call(fit_model, c(arguments, numbers, extra))$draws
  }
  expect_identical(fit(data, as.integer), fit(data, as.double))
})

test_models("odd names are kept as typed", models_of(), function(model) {
  skip_if_not(l10n_info()[["UTF-8"]])
  data <- clean[c(response_of(model), "age", "dose", "shift", "arm", "site")]
  formula <- formula_of(model, ". - site")
  expected <- fit_model(model, data, formula)
  latin1 <- function(text) iconv(text, "UTF-8", "latin1")
  names(data)[2:5] <- c("\u00e2ge (ans)", "100%s %d", "a`b", latin1("caf\u00e9"))
  levels(data[[5]]) <- latin1(c("a", "\u00e9", "\u00fc"))
  fit <- fit_model(model, data, formula)
  expect_identical(unname(fit$draws), unname(expected$draws))
  expect_named(coef(fit), c(
    "(Intercept)", "`\u00e2ge (ans)`", "`100%s %d`", "`a\\`b`", "caf\u00e9\u00e9", "caf\u00e9\u00fc"
  ))
  expect_equal(predict(fit, data), predict(expected))
  expect_match(printed(fit), "`100%s %d`", fixed = TRUE)
  data[2, 3] <- Inf
  expect_refused(fit_model(model, data, formula), "100%s %d")
})

test_models("a predictor's units and origin leave predictions alone", models_of(), function(model) {
  expected <- fit_long(model)
  predictions <- function(fit, data) {
    draws <- predict(fit, data[1:3, ], summary = FALSE, re.form = NA)
    list(draws = array(draws, c(1500, 2, 3)))
  }
  for (data in list(transform(clean, age = age * 1e8), transform(clean, age = age + 1e8))) {
    expect_same_posterior(predictions(fit_long(model, data), data), predictions(expected, clean))
  }
})

test_models("unused levels and the order of rows do not matter", models_of(), function(model) {
  expected <- fit_long(model)
  unused <- transform(clean, arm = factor(arm, c("none", "a", "b", "other", "c")))
  expect_identical(fit_long(model, unused)$draws, expected$draws)
  expect_same_posterior(fit_long(model, clean[order(clean$dose), ]), expected)
})

test_models("missing values matter only in the columns used", models_of(), function(model) {
  expect_identical(fit_model(model, transform(clean, shift = NA))$draws, fit_model(model)$draws)
  holes <- rbind(clean, NA, NA)
  holes$dose[3] <- NA
  holes$site[61] <- ""
  fit <- fit_model(model, holes)
  expect_identical(fit$draws, fit_model(model, clean[-3, ])$draws)
  expect_match(printed(fit), "59 rows.*3 rows dropped")
})

unmixed <- models_of("binary", "quantile", "shrinkage")

test_models("x and y stand for a formula", unmixed, function(model) {
  x <- as.matrix(clean[c("age", "dose")])
  fit <- fit_model(model, NULL, NULL, x = x, y = clean[[response_of(model)]])
  expected <- fit_model(model, formula = formula_of(model, "age + dose"))
  expect_identical(fit$draws, expected$draws)
  expect_equal(predict(fit, x[1:3, ]), predict(expected)[1:3])
})
