# Support for broom.helpers, through which gtsummary reads a model.

broom_helpers_methods <- function() {
  methods <- list(model_get_coefficients_type = coefficients_type)
  list(damcmc_fit = methods, damcmc_mle = methods)
}

# What exp() of a coefficient is: an odds, hazard or rate ratio.
coefficients_type <- function(model) {
  law <- response_law(model)
  switch(law$link$name,
    logit = "logistic",
    cloglog = "prop_hazard",
    log = if (law$discrete) "poisson" else "generic",
    "generic"
  )
}
