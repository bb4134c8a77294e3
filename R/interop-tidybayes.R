# Support for tidybayes. Its predictions go through the generics of rstantools.

tidybayes_methods <- function() {
  list(damcmc_fit = list(
    tidy_draws = tidybayes_draws, epred_draws = with_category("epred_draws"),
    linpred_draws = with_category("linpred_draws")
  ))
}

tidybayes_draws <- function(model, ...) {
  if (model$extra_layout$every > 1) {
    inform(
      "Using one draw in ", model$extra_layout$every, ", for which the fit kept the random ",
      "effects. `keep_effects = TRUE` keeps them all."
    )
  }
  draws <- getExportedValue("tidybayes", "tidy_draws")(as_draws.damcmc_fit(model, effects = TRUE))
  structure(draws, tidybayes_constructors = attr(model, "tidybayes_constructors"))
}

# Its default methods have no name for the column of categories.
with_category <- function(generic) {
  default <- asNamespace("tidybayes")[[paste0(generic, ".default")]]
  function(object, newdata, ..., category = ".category") {
    default(object, newdata, ..., category = category)
  }
}
