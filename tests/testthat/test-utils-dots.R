# An object of each class that has methods.
examples <- remembered(list(
  damcmc_fit = function() {
    fit_model("pg_logit_glmm", survey(20), event ~ dose + (1 | site), draws = 100)
  },
  damcmc_glmm = function() examples("damcmc_fit"),
  damcmc_quantiles = function() fit_model("bayes_quantreg", quantile = c(0.2, 0.8)),
  damcmc_quantreg = function() examples("damcmc_quantiles")[[1]],
  damcmc_mle = function() clinic_fit("mle"),
  damcmc_custom = function() {
    step <- function(value) rnorm(1, value / 2)
    quietly(da_chain(c(mu = 0), step, step, draws = 20, warmup = 0, chains = 1, cores = 1))
  },
  summary.damcmc_fit = function() summary(examples("damcmc_fit")),
  summary.damcmc_mle = function() summary(examples("damcmc_mle")),
  damcmc_ranef = function() ranef(examples("damcmc_fit")),
  damcmc_varcorr = function() VarCorr(examples("damcmc_fit")),
  damcmc_prior = function() prior_flat(),
  damcmc_prior_summary = function() prior_summary.damcmc_fit(examples("damcmc_fit")),
  damcmc_family = function() family_student(),
  damcmc_adda = function() adda(2),
  damcmc_ergodicity = function() ergodicity(fit_model("pg_logit")),
  damcmc_spectrum = function() {
    fit <- fit_model("bayes_probit", formula = event ~ 1, draws = 300)
    spectral_gap(fit, samples = 1000, cores = 1, seed = 1)
  }
))

test_that("no registered method ignores an argument in silence", {
  withr::local_pdf(NULL)
  namespace <- asNamespace("damcmc")
  methods <- getNamespaceInfo(namespace, "S3methods")
  internal <- setdiff(ls(namespace), getNamespaceExports(namespace))
  # Only emmeans calls its own, and a default method refuses its object.
  skipped <- methods[, 1] %in% internal | methods[, 2] == "default" | methods[, 4] %in% "emmeans"
  for (row in which(!skipped)) {
    package <- methods[row, 4]
    if (!is.na(package) && !requireNamespace(package, quietly = TRUE)) next
    name <- methods[row, 1]
    generic <- if (is.na(package)) get(name, namespace) else getExportedValue(package, name)
    object <- examples(methods[row, 2])
    said <- tryCatch(
      capture_warnings(capture_output(quietly(generic(object, misspelt = 1)))),
      error = conditionMessage
    )
    expect_match(c(said, ""), "misspelt", all = FALSE, label = paste(name, "of", methods[row, 2]))
  }
})

test_that("the warning names the method and the argument that was meant", {
  fit <- examples("damcmc_fit")
  expect_warning(confint(fit, levle = 0.5), "confint\\(\\) ignores `levle`. Did you mean `level`")
  expect_warning(lapply(list(fit), tidy, conf.lvl = 0.5), "tidy\\(\\) .* `conf.level`")
  expect_warning(coef(fit, stop("not evaluated")), "an argument without a name")
  expect_warning(plot(fit, "coef", lags = 3), "`lags`", class = "damcmc_unused_argument")
  expect_length(capture_warnings(coef(examples("damcmc_quantiles"), complete = TRUE)), 1)
})

test_that("what other packages pass is not reported", {
  fit <- examples("damcmc_fit")
  in_package <- function(code) `environment<-`(code, asNamespace("tools"))
  own <- in_package(function(fit) stats::predict(fit, verbose = FALSE))
  forwarding <- in_package(function(fit, ...) lapply(list(fit), stats::vcov, ...)[[1]])
  expect_identical(expect_silent(own(fit)), predict(fit))
  expect_identical(expect_silent(forwarding(fit, verbose = FALSE)), vcov(fit))
  expect_silent(data.frame(fit, check.names = FALSE))
})

test_that("rstanarm's names for arguments are honoured", {
  fit <- examples("damcmc_fit")
  expect_identical(confint(fit, pars = "dose", prob = 0.5), confint(fit, "dose", 0.5))
  expect_identical(as.matrix(fit, pars = "dose"), as.matrix(fit)[, "dose", drop = FALSE])
  expect_named(as.data.frame(fit, pars = "dose"), "dose")
  table <- summary(fit, pars = "dose", probs = c(0.1, 0.5), digits = 6)
  expect_equal(unlist(table[c("10%", "50%")]), quantile(fit$draws[, , "dose"], c(0.1, 0.5)))
  expect_match(printed(table), "sd +10% +50% .*\ndose +-?[0-9][.][0-9]{5}")
  levels <- examples("damcmc_quantiles")
  expect_identical(confint(levels, prob = 0.5, adjusted = TRUE), confint(levels, NULL, 0.5, TRUE))
  expect_refused(confint(fit, level = 0.9, prob = 0.5), "`level`, `prob`")
})
