test_that("running summaries equal those of the draws", {
  fits <- list(
    short_glmm(y ~ x + (x | g) + (x || h)),
    short_glmm(y ~ x + (x | g) + (x || h), beta = 0:1, Lambda = list(g = diag(2), h = 1:2))
  )
  for (fit in fits) {
    effects <- ranef(fit)
    draws <- ranef(fit, summary = FALSE)
    for (group in c("g", "h")) expect_equal(as.matrix(effects[[group]]), colMeans(draws[[group]]))
    expect_equal(attr(effects$g, "postVar")[, , 7], unname(cov(draws$g[, 7, ])))
    expect_equal(attr(effects$h, "postVar")[[2]][1, 1, 3], var(draws$h[, 3, "x"]))
    long <- as.data.frame(effects)
    expect_equal(long$condsd[long$grp == "g07"], unname(apply(draws$g[, 7, ], 2, sd)))
  }
  expect_null(attr(ranef(fit, condVar = FALSE)$g, "postVar"))
})

test_that("VarCorr() is the posterior mean of each Lambda", {
  fit <- short_glmm(y ~ (1 | h) + (0 + f | g))
  draws <- as.data.frame(fit)
  expect_equal(VarCorr(fit)$h[1, 1], mean(draws$`sd[h,(Intercept)]`^2))
  covariance <- mean(draws$`sd[g,fp]` * draws$`sd[g,fr]` * draws$`cor[g,fp,fr]`)
  expect_equal(VarCorr(fit)$g[c(3, 7)], c(covariance, covariance))
  expect_output(print(VarCorr(fit)), "Std.Dev. +Corr")
})

test_that("the shapes are lme4's, and so are the generics", {
  skip_if_not_installed("lme4")
  formula <- y ~ x + (x | g) + (x || h)
  fit <- short_glmm(formula)
  theirs <- suppressMessages(lme4::glmer(formula, mixed_data(), binomial, nAGQ = 0))
  for (name in c("fixef", "ranef", "VarCorr")) {
    expect_identical(getExportedValue("damcmc", name), getExportedValue("lme4", name))
  }
  expect_named(fixef(fit), names(fixef(theirs)))
  expect_identical(lapply(ranef(fit), dimnames), lapply(ranef(theirs), dimnames))
  expect_identical(dim(attr(ranef(fit)$g, "postVar")), dim(attr(ranef(theirs)$g, "postVar")))
  expect_named(as.data.frame(ranef(fit)), names(as.data.frame(ranef(theirs))))
  expect_identical(lapply(VarCorr(fit), dimnames), lapply(VarCorr(theirs), dimnames))
  labels <- function(fit) as.list(as.data.frame(VarCorr(fit))[1:3])
  expect_identical(labels(fit), labels(theirs))
})

test_that("the caterpillar plot spans its intervals and restores the device", {
  withr::local_pdf(NULL)
  before <- par("mfrow", "mar")
  expect_invisible(plot(short_glmm(y ~ (x | g) + (1 | g:h)), "ranef"))
  expect_identical(par("mfrow", "mar"), before)
  fit <- short_glmm(y ~ (1 | g))
  plot(ranef(fit), level = 0.9)
  long <- as.data.frame(ranef(fit))
  reach <- range(long$condval + outer(long$condsd, qnorm(c(0.05, 0.95))))
  expect_equal(par("usr")[1:2], grDevices::extendrange(reach, f = 0.04))
  expect_invisible(plot(fit, "acf"))
})

test_that("`df = Inf` gives half-normal standard deviations and uniform correlations", {
  fit <- brief_glm(
    amount ~ 1 + (dose + shift | site),
    prior = prior_normal(), prior_cov = prior_half_t(Inf, 0.7), prior_only = TRUE, draws = 10000
  )
  for (name in grep("^(sd|cor)", fit$variables, value = TRUE)) {
    # Among three variables a uniform matrix has beta(3 / 2, 3 / 2) correlations.
    square <- if (startsWith(name, "sd")) 0.7^2 else 1 / 4
    expect_lt(abs(standardised_error(fit$draws[, , name]^2, square)), tolerance_in_errors)
  }
})
