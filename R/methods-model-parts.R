#' The model behind a fit
#'
#' These work as they do for [glm()], from what the fit keeps. For a mixed model, the terms and the
#' design matrix are those of the fixed effects.
#'
#' A fit does not keep the environment that it was called from. It keeps the rows it used, and the
#' constants and functions that its formula names. So it can be saved with [saveRDS()], and prints,
#' predicts and extends in another R session. `update()` runs the call again, and so needs the data.
#'
#' @param object,x,formula A fit.
#' @param formula. Changes to the formula, as in [update.formula()].
#' @param evaluate `FALSE` returns the new call in place of its fit.
#' @param ... For `update()`, arguments to change, by name; `NULL` restores a default.
#' @return `nobs()` gives the number of rows used, without those of zero weight or zero trials.
#'   `weights()` gives each row's weight times its trials. `family()` gives an object that
#'   [bayes_glm()] takes, with the `family`, `link`, `linkfun` and `linkinv` of [stats::family()].
#'   `update()` gives a new fit. The others give what their names say.
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' nobs(fit)
#' update(fit, . ~ . + hp, chains = 2)
#' @name model_parts
NULL

#' @rdname model_parts
#' @importFrom stats getCall nobs
#' @export
nobs.damcmc_fit <- function(object, ...) {
  warn_unused(...)
  check_has_design(object, "nobs")
  count_rows(object$design)
}

#' @rdname model_parts
#' @export
weights.damcmc_fit <- function(object, ...) {
  warn_unused(...)
  check_has_rows(object, "weights")
  design <- object$design
  stats::naresid(design$na.action, stats::setNames(counts_by_row(design), row.names(design$frame)))
}

#' @rdname model_parts
#' @export
family.damcmc_fit <- function(object, ...) {
  warn_unused(...)
  check_has_design(object, "family")
  known <- family_table()[[object$family]]
  if (!is.null(known$glm)) {
    return(do.call(getExportedValue("stats", known$glm[1]), list(known$glm[2])))
  }
  law <- response_law(object)
  arguments <- intersect(names(formals(topenv()[[known$maker]])), names(object$settings))
  parameters <- lapply(family_draws(object), mean)
  family <- c(
    list(
      name = law$name, settings = object$settings[arguments], link = law$link$name,
      family = if (law$response == "binomial") "binomial" else sub("_.*", "", law$name),
      variance = if (!is.null(law$variance)) function(mu) law$variance(mu, parameters)
    ),
    law$link[c("linkfun", "linkinv", "mu.eta")]
  )
  structure(family, class = c("damcmc_family", "family"))
}

# R's own tools for formulas recurse, and overflow the stack on a sum much longer than this.
longest_spelt_formula <- 1000

#' @rdname model_parts
#' @export
formula.damcmc_fit <- function(x, ...) {
  warn_unused(...)
  check_has_design(x, "formula")
  design <- x$design
  right <- design$formula[[3]]
  if ("." %in% all.vars(right) && length(design$term_labels) <= longest_spelt_formula) {
    bars <- Filter(is_random_term, split_sum(right)$parts)
    right <- join_sum(c(fixed_right_side(design), bars))
  }
  new_formula(design$formula[[2]], right, formula_scope(design))
}

# The right side of the fixed part, with every column spelt out.
fixed_right_side <- function(design) {
  sum <- split_sum(design$terms[[2]])
  runs <- split(design$plain, design$leader)
  parts <- lapply(sum$parts, function(part) {
    run <- if (is.name(part)) runs[[as.character(part)]]
    if (is.null(run)) list(part) else lapply(run, as.name)
  })
  join_sum(unlist(parts, recursive = FALSE), rep(sum$added, lengths(parts)))
}

formula_scope <- function(design) {
  scope <- unlist(unname(lapply(design$recipes, `[[`, "scope")), recursive = FALSE)
  if (length(scope) == 0) globalenv() else restore_scope(scope, globalenv())
}

#' @rdname model_parts
#' @export
terms.damcmc_fit <- function(x, ...) {
  warn_unused(...)
  check_has_design(x, "terms")
  design <- x$design
  if (length(design$term_labels) > most_general_terms) {
    abort("terms() cannot hold ", with_commas(length(design$term_labels)), " terms.")
  }
  formula <- new_formula(design$formula[[2]], fixed_right_side(design), formula_scope(design))
  terms <- stats::terms(formula)
  variables <- term_variables(terms)
  known <- intersect(names(variables), names(design$recipes))
  variables[known] <- lapply(design$recipes[known], `[[`, "call")
  structure(terms, predvars = as.call(c(quote(list), unname(variables))))
}

#' @rdname model_parts
#' @export
model.matrix.damcmc_fit <- function(object, ...) {
  warn_unused(...)
  check_has_rows(object, "model.matrix")
  design <- object$design
  x <- structure(as_numbers(design$x), assign = design$assign, contrasts = design$contrasts)
  rownames(x) <- row.names(design$frame)
  x
}

#' @rdname model_parts
#' @export
model.frame.damcmc_fit <- function(formula, ...) {
  warn_unused(...)
  check_has_rows(formula, "model.frame")
  design <- formula$design
  columns <- c(as.list(design$frame), follower_columns(design))
  terms <- if (length(design$term_labels) <= longest_spelt_formula) stats::terms(formula)
  first <- if (is.null(terms)) design$response_name else names(term_variables(terms))
  frame <- new_frame(columns[union(first, names(columns))], .row_names_info(design$frame, 0L))
  structure(frame, terms = terms, na.action = design$na.action)
}

# The variables that the design keeps only as columns of its matrix.
follower_columns <- function(design) {
  names <- setdiff(design$plain, names(design$frame))
  columns <- match(if (design$from_matrix) names else term_label(names), design$term_labels)
  column <- function(j) as_numbers(design$x[, j])
  stats::setNames(lapply(match(columns, design$assign), column), names)
}

#' @rdname model_parts
#' @export
update.damcmc_fit <- function(object, formula., ..., evaluate = TRUE) {
  check_format(object)
  call <- as.list(object$call)
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (length(changes) > sum(nzchar(names(changes)))) abort("update() needs its changes by name.")
  if (!missing(formula.)) changes$formula <- updated_formula(stats::formula(object), formula.)
  call[names(changes)] <- changes
  call <- as.call(call[!names(call) %in% names(Filter(is.null, changes))])
  if (!check_flag(evaluate, "evaluate")) {
    return(call)
  }
  lost <- names(Filter(is_placeholder, as.list(call)))
  if (length(lost) > 0) {
    abort("The fit did not keep the value of ", quoted(lost), ": give it to update() again.")
  }
  eval(call, parent.frame())
}

# The new formula as a bare call, so that it takes the environment in which update() was called.
updated_formula <- function(old, new) {
  new <- tryCatch(stats::as.formula(new), error = function(error) {
    refuse("formula.", "a formula", new)
  })
  if ("." %in% all.vars(old)) {
    fill <- function(side, value) do.call(substitute, list(side, list(. = value)))
    left <- if (length(new) == 3) fill(new[[2]], old[[2]]) else old[[2]]
    return(call("~", left, fill(new[[length(new)]], old[[3]])))
  }
  new <- stats::update.formula(old, new)
  call("~", new[[2]], new[[3]])
}
