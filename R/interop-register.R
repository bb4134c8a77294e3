#' Packages that take a fit
#'
#' Each of these works on a fit as it does on one of rstanarm. None is needed to install damcmc.
#'
#' | Package | For example | Notes |
#' |---|---|---|
#' | coda, posterior | `as.mcmc.list()`, `as_draws_df()` | see [draws] |
#' | rstantools | `log_lik()`, `bayes_R2()` | see [posterior_draws], [predictive_summaries] |
#' | loo | `loo()`, `waic()`, `loo_compare()` | see [information_criteria] |
#' | bayesplot | `mcmc_areas()`, `pp_check()`, `rhat()` | see [predictive_checks] |
#' | broom | `tidy()`, `glance()`, `augment()` | see [tidy.damcmc_fit()] |
#' | emmeans | `emmeans()`, `emtrends()` | see below |
#' | marginaleffects | `avg_slopes()`, `predictions()` | see below |
#' | ggeffects | `predict_response()` | |
#' | tidybayes | `add_epred_draws()`, `spread_draws()` | effects are `u[group, level, term]` |
#' | insight, parameters, bayestestR | `model_parameters()`, `hdi()` | its `mcse()` is [mcse()] |
#' | performance | `r2()`, `icc()` | `icc()` is at the posterior means of the variances |
#' | gtsummary, modelsummary | `tbl_regression()`, `modelsummary()` | |
#' | DHARMa | `simulateResiduals()` | it warns of any class that it does not know |
#' | bridgesampling | `bridge_sampler()` | see [marginal_likelihood()] |
#' | projpred | `varsel()`, `cv_varsel()` | Gaussian, binomial and Poisson; no K-fold |
#'
#' broom, emmeans, marginaleffects, ggeffects, insight, `icc()` and the two makers of tables also
#' take a fit of [glmm_mle()].
#'
#' @section emmeans:
#' The draws of each marginal mean are summarised, with the random effects at zero.
#' `bias.adjust = TRUE` takes as `sigma` the standard deviation of the random effects and the errors
#' together, for an average row. Here and in `icc()`, a term with a known `structure` has the mean
#' variance of its levels, or of 1,000 evenly spaced ones.
#'
#' An ordinal fit has the `mode`s that emmeans gives `MASS::polr()`: `"latent"`, the default,
#' `"linear.predictor"`, `"cum.prob"`, `"exc.prob"`, `"prob"` and `"mean.class"`. A multinomial one
#' has `"prob"`, the default, and `"latent"`.
#'
#' @section marginaleffects:
#' `type` is `"response"`, `"link"` or `"prediction"`.
#' Predictions for a mixed model use each row's own random effects. `re.form = NA` sets them to
#' zero, and `average_effects = TRUE` averages over them. marginaleffects warns that it does not
#' know these arguments, and passes them on.
#'
#' @examples
#' fit <- pg_logit(am ~ wt + factor(vs), mtcars, seed = 1)
#' if (requireNamespace("emmeans", quietly = TRUE)) emmeans::emmeans(fit, "vs", type = "response")
#' @name other_packages
NULL

# NAMESPACE cannot name a generic that only some releases of a package have: damcmc would not load
# beside the others. So these functions are called when their package is loaded. Each gives, for
# each class, a list of methods named by generic.
method_tables <- function() {
  list(
    bayestestR = bayestestr_methods, broom.helpers = broom_helpers_methods,
    DHARMa = dharma_methods, ggeffects = ggeffects_methods, insight = insight_methods,
    marginaleffects = marginaleffects_methods, parameters = parameters_methods,
    performance = performance_methods, posterior = posterior_methods, projpred = projpred_methods,
    tidybayes = tidybayes_methods
  )
}

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  for (package in names(method_tables())) {
    setHook(packageEvent(package, "onLoad"), register_methods)
    if (isNamespaceLoaded(package)) register_methods(package)
  }
}

register_methods <- function(package, path) {
  home <- asNamespace(package)
  table <- method_tables()[[package]]()
  for (class in names(table)) {
    for (generic in names(table[[class]])) {
      method <- table[[class]][[generic]]
      if (is.function(home[[generic]]) && !is.null(method)) {
        registerS3method(generic, class, method, envir = home)
      }
    }
  }
}

# A package's own methods for rstanarm, where those read a model only through insight and
# rstantools.
rstanarm_methods <- function(package, generics) {
  lapply(stats::setNames(nm = generics), function(generic) {
    asNamespace(package)[[paste0(generic, ".stanreg")]]
  })
}
