#' Predictions from mixed models
#'
#' [predict()][predict.damcmc_fit], [fitted()], [residuals()] and the functions in [posterior_draws]
#' take these further arguments for a fit with random effects.
#'
#' | To predict for | Write |
#' |---|---|
#' | the groups in the data | nothing |
#' | a group whose effects are zero | `re.form = NA` |
#' | some terms only | `re.form` with those terms |
#' | a group that the fit never saw | its label in `newdata`, and `allow.new.levels = TRUE` |
#' | the population of groups | `average_effects = TRUE` |
#'
#' @section Arguments:
#' - `re.form`, or `re_formula`: the terms whose effects are used. `NULL` is all, `NA` or `~ 0` is
#'   none, and a formula repeats some of the model's.
#' - `allow.new.levels`, or `allow_new_levels`. A level that the fit never saw gets effects from the
#'   normal law of each draw, which its rows share. By default a message names such levels, and it
#'   is a warning if no level of `newdata` is known. `TRUE` silences both, and `FALSE` refuses new
#'   levels. A label that nearly matches one of the fit's, as `1` does `"001"`, always warns.
#' - `average_effects`. If `TRUE`, the terms that `re.form` leaves out, by default all, are averaged
#'   over their normal law in place of being zero.
#'
#' @section Averaging:
#' Under a link other than the identity, the mean response over groups is not that of a group whose
#' effects are zero: a probability is nearer one half, and a count is larger. Marginal effects need
#' the former. The average is taken within each draw, so intervals show the uncertainty of the
#' population's mean, not the spread between groups. The linear predictor does not change. Simulated
#' responses get new effects for each level, or for each row if `newdata` names no groups.
#'
#' The average is exact for the identity and log links, and within about 1e-5 for probabilities. For
#' more than two unordered categories it uses 128 points for each draw, whose errors cancel over the
#' draws. A term with a known `structure` has the mean variance of its levels.
#'
#' @examples
#' fit <- pg_logit_glmm(am ~ wt + (1 | cyl), mtcars, seed = 1)
#' car <- data.frame(wt = 3, cyl = 4)
#' predict(fit, car, type = "response")
#' predict(fit, car, type = "response", re.form = NA)
#' predict(fit, car, type = "response", average_effects = TRUE)
#' @name mixed_predictions
NULL

# What every prediction takes through its `...`. brms spells two of them with underscores.
effect_options <- c(
  "re.form", "re_formula", "allow.new.levels", "allow_new_levels", "average_effects"
)

# The positions of the `chosen` terms and of those to be `averaged` over, and whether new levels are
# `allowed`.
read_effect_options <- function(fit, ...) {
  given <- list(...)
  either <- function(names) {
    names <- intersect(names, names(Filter(Negate(is.null), given)))
    if (length(names) > 1) abort(quoted(names), " are two names for one argument: give one.")
    if (length(names) == 1) given[[names]]
  }
  form <- either(c("re.form", "re_formula"))
  allowed <- either(c("allow.new.levels", "allow_new_levels"))
  average <- check_flag(given[["average_effects"]] %||% FALSE, "average_effects")
  chosen <- chosen_terms(fit, form %||% if (average) NA)
  list(
    chosen = chosen, averaged = if (average) setdiff(seq_along(fit$design$random), chosen),
    allowed = if (!is.null(allowed)) check_flag(allowed, "allow.new.levels")
  )
}

# The positions of the terms that `re.form` asks for.
chosen_terms <- function(fit, re.form) {
  random <- fit$design$random
  if (is.null(re.form)) {
    return(seq_along(random))
  }
  if (identical(re.form, NA)) {
    return(integer())
  }
  if (!is_call_to(re.form, "~")) refuse("re.form", "NULL, NA or a formula like ~ (1 | g)", re.form)
  right <- re.form[[length(re.form)]]
  parts <- split_mixed(if (is_bar(right)) call("(", right) else right, "re.form")
  keys <- setdiff(vapply(parts$random, term_key, ""), fit$design$repeated_terms)
  chosen <- match(keys, vapply(random, term_key, ""))
  if (anyNA(chosen) || length(chosen) == 0 && length(all.vars(right)) > 0) {
    abort("`re.form` must repeat terms of the model, such as (1 | g), not ", deparse1(right), ".")
  }
  unique(chosen)
}
