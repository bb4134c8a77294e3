# Default fits beside their maximum-likelihood peers. tools/sweep-priors.R runs many more.

sweep_data <- function(name, package = "datasets") {
  testthat::skip_if_not_installed(package)
  found <- new.env()
  utils::data(list = name, package = package, envir = found)
  as.data.frame(found[[name]])
}

# The `fit`, and its peer's `estimate` and standard `error`. `model` is a link of the binomial, the
# name of another family of glm(), or a level for quantile regression. `...` go to the fit.
sweep_fits <- function(formula, data, model = "logit", ...) {
  mixed <- has_bar(formula[[3]])
  family <- if (is.numeric(model)) {
    family_quantile(model)
  } else {
    switch(model, gaussian = gaussian(), poisson = poisson(), binomial(model))
  }
  table <- suppressMessages(suppressWarnings(if (is.numeric(model)) {
    coef(summary(quantreg::rq(formula, model, data), se = "nid"))
  } else if (!mixed) {
    coef(summary(glm(formula, family, data)))
  } else if (model == "gaussian") {
    coef(summary(lme4::lmer(formula, data)))
  } else {
    # Laplace's approximation is itself off where groups are small; quadrature takes one intercept.
    bars <- split_mixed(formula[[3]])$random
    nodes <- if (length(bars) == 1 && length(term_variables(bars[[1]]$terms)) == 0) 15 else 1
    coef(summary(lme4::glmer(formula, data, family, nAGQ = nodes)))
  }))
  fit <- if (is.numeric(model)) {
    bayes_quantreg(formula, data, model, ..., seed = 1, cores = 1)
  } else if (model %in% c("logit", "probit")) {
    fitters <- if (mixed) list(pg_logit_glmm, probit_glmm_pxda) else list(pg_logit, bayes_probit)
    fitters[[match(model, c("logit", "probit"))]](formula, data, ..., seed = 1, cores = 1)
  } else {
    bayes_glm(formula, data, family, ..., seed = 1, cores = 1)
  }
  list(fit = fit, estimate = table[, 1], error = table[, 2])
}

# How many of the peer's standard errors each posterior mean lies from the peer's estimate.
sweep_gaps <- function(fits) {
  (coef(fits$fit)[names(fits$estimate)] - fits$estimate) / fits$error
}

# The largest gap of a default fit, which must also be quiet.
largest_gap <- function(...) {
  testthat::expect_no_warning(fits <- suppressMessages(sweep_fits(...)))
  max(abs(sweep_gaps(fits)))
}
