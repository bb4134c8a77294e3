fixtures <- Sys.glob(test_path("fixtures", "format-*", "*.rds"))

test_that("there is a saved fit of each named model", {
  folder <- test_path("fixtures", paste0("format-", fit_format))
  saved <- lapply(Sys.glob(file.path(folder, "*.rds")), readRDS)
  made_by <- vapply(saved, function(one) deparse(one$fit$call[[1]]), "")
  expect_identical(setdiff(models_of(), made_by), character())
})

for (path in fixtures) {
  test_that(paste(basename(dirname(path)), basename(path), "prints, predicts and extends"), {
    saved <- readRDS(path)
    fit <- saved$fit
    expect_output(print(fit))
    expect_equal(coef(fit), saved$coef)
    if (!is.null(saved$newdata)) expect_equal(predict(fit, saved$newdata), saved$predictions)
    if (inherits(fit, "damcmc_fit")) {
      longer <- as.array(quietly(extend(fit, 5)))
      expect_identical(longer[1:10, , , drop = FALSE], as.array(fit))
      expect_true(nrow(longer) == 15 && all(is.finite(longer)))
    }
  })
}

# Fits in a frame that also holds two megabytes, with a formula that needs that frame's names.
fit_beside_ballast <- function(model, how) {
  ballast <- numeric(250000) # nolint: object_usage_linter.
  data <- survey()
  knots <- 3 # nolint: object_usage_linter.
  shrink <- local({
    divisor <- 10
    function(values, times = 1) {
      ballast <- values / divisor
      if (times > 1) shrink(ballast, times - 1) else ballast
    }
  })
  ns <- splines::ns # nolint: object_usage_linter.
  formula <- as.formula(formula_of(model, "ns(age, knots) + shrink(dose, 2) + poly(shift, 2)"))
  settings <- list(draws = 20, warmup = 20, chains = 2, seed = 1)
  quietly(switch(how,
    names = eval(as.call(c(as.name(model), quote(formula), quote(data), settings))),
    values = do.call(match.fun(model), c(list(formula, cbind(data, matrix(0, 60, 500))), settings))
  ))
}

holds_environment <- function(value) {
  found <- FALSE
  serialize(value, NULL, refhook = function(reference) {
    found <<- TRUE
    "reference"
  })
  found
}

test_models("a fit leaves its calling environment behind", models_of(), function(model) {
  for (how in c("names", "values")) {
    fit <- fit_beside_ballast(model, how)
    expect_false(holds_environment(fit))
    expect_lt(length(serialize(fit, NULL)), 50000)
    expect_equal(predict(fit, survey()[1:3, ]), predict(fit)[1:3])
  }
  expect_identical(fit$call[[1]], as.name(model))
  expect_refused(update(fit, draws = 5), "`data`")
})

test_that("fits print, predict and extend in a new process", {
  skip_if_not_installed("callr")
  use <- function(fits, rows) {
    loadNamespace("damcmc")
    lapply(fits, function(fit) {
      longer <- suppressWarnings(damcmc::extend(fit, 5))
      list(utils::capture.output(print(fit)), stats::predict(fit, rows), longer$draws)
    })
  }
  environment(use) <- globalenv()
  arguments <- list(lapply(models_of(), fit_beside_ballast, "names"), survey()[1:3, ])
  expect_identical(callr::r(use, arguments, timeout = 120), do.call(use, arguments))
})

test_that("a fit of a newer format is refused by every method", {
  fit <- fit_model("pg_logit")
  fit$format <- fit_format + 1L
  methods <- list(
    print, summary, plot, coef, vcov, confint, fitted, residuals, predict, nobs, formula, update,
    terms, model.frame, model.matrix, as.matrix, as.array, tidy, glance
  )
  for (method in methods) expect_refused(method(fit), "newer damcmc")
})
