# Support for marginaleffects: draws for a sampler's fit, and the delta method for glmm_mle().

marginaleffects_methods <- function() {
  option <- union(getOption("marginaleffects_model_classes"), c("damcmc_fit", "damcmc_mle"))
  options(marginaleffects_model_classes = option)
  coefficients <- function(model, ...) stats::coef(model)
  list(
    damcmc_fit = list(
      get_predict = marginaleffects_draws, get_coef = coefficients, get_vcov = marginaleffects_vcov
    ),
    damcmc_mle = list(
      get_predict = marginaleffects_estimates, get_coef = coefficients,
      set_coef = function(model, coefs, ...) {
        model$estimates[fixed_columns(model)] <- coefs
        model
      }
    )
  )
}

marginaleffects_draws <- function(model, newdata = model_data(model, "get_predict"),
                                  type = "response", ...) {
  flat <- flatten_categories(predicted_draws(model, type %||% "response", newdata, ...))
  table <- marginaleffects_table(column_quantiles(flat$draws, 0.5), newdata, flat$category)
  structure(table, posterior_draws = t(flat$draws))
}

marginaleffects_estimates <- function(model, newdata = model_data(model, "get_predict"),
                                      type = "response", ...) {
  marginaleffects_table(stats::predict(model, newdata, type = type %||% "response", ...), newdata)
}

marginaleffects_table <- function(estimates, newdata, category = NULL) {
  data.frame(
    rowid = newdata[["rowid"]] %||% seq_len(nrow(newdata)),
    group = category %||% "main_marginaleffect", estimate = as.vector(estimates)
  )
}

marginaleffects_vcov <- function(model, vcov = NULL, ...) {
  if (!is.null(vcov) && !is.logical(vcov)) {
    warn("`vcov` is ignored: the intervals come from the draws.", class = "damcmc_unused_argument")
  }
  NULL
}
