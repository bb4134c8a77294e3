# Support for projpred: a fit as the reference model onto whose submodels it projects.

projpred_methods <- function() list(damcmc_fit = list(get_refmodel = reference_model))

reference_model <- function(object, ...) {
  check_has_rows(object, "get_refmodel")
  design <- object$design
  family <- stats::family(object)
  covered <- family$family %in% c("gaussian", "binomial", "poisson") && !is.list(family$settings)
  if (!covered || !is.null(design$upper) || has_fractional_weights(design)) {
    abort(
      "projpred covers gaussian(), binomial() and poisson(), without censoring or weights that ",
      "are not whole. This fit is ", response_law(object)$title, "."
    )
  }
  # projpred's weights are trials or precisions, so frequencies are spelt out.
  rows <- loo_units(design)
  data <- model_data(object, "get_refmodel")[rows, , drop = FALSE]
  data[c(".y", ".trials", ".offset")] <- list(
    design$y[rows], design$trials[rows] %||% 1, design$offset[rows] %||% 0
  )
  own <- outside_prediction(object, "get_refmodel")
  own$design <- design_rows(own$design, rows)
  sum <- split_sum(stats::formula(object)[[3]])
  kept <- !vapply(sum$parts, is_call_to, NA, "offset")
  right <- join_sum(sum$parts[kept], sum$added[kept])
  getExportedValue("projpred", "init_refmodel")(
    object, data, new_formula(quote(.y), right, formula_scope(design)), family,
    ref_predfun = function(fit, newdata = NULL) {
      if (is.null(newdata)) {
        return(t(draws_by_rows(own, link_values)))
      }
      t(predicted_draws(fit, "link", newdata))
    },
    extract_model_data = function(object, newdata = NULL, wrhs = NULL, orhs = NULL,
                                  extract_y = TRUE, ...) {
      projpred_rows(object, newdata %||% data, extract_y)
    },
    dis = error_scale(object, own$draws), ...
  )
}

# The responses, trials and offsets of the reference model's own rows, or of new ones.
projpred_rows <- function(fit, data, response) {
  rows <- if (is.null(data$.y)) {
    new_design(fit$design, data, response, extra = FALSE)
  } else {
    list(y = data$.y, trials = data$.trials, offset = data$.offset)
  }
  list(
    y = if (response) rows$y, weights = rows$trials %||% rep(1, nrow(data)),
    offset = rows$offset %||% numeric(nrow(data))
  )
}
