#' Predictions from a maximum-likelihood fit
#'
#' The linear predictor at the estimates, with each random effect at its mean given the data. A
#' level that the fit never saw has an effect of 0.
#'
#' @param object A fit of [glmm_mle()].
#' @param newdata A data frame of rows to predict for. By default the rows of the fit.
#' @param type `"link"` for the linear predictor, or `"response"` for the probability that it gives.
#' @param re.form The random effects to include: `NULL` for all, `NA` or `~ 0` for none, or a
#'   formula such as `~ (1 | g)` for the terms that it repeats.
#' @param se.fit Whether to add standard errors. They need `re.form = NA`.
#' @param allow.new.levels As in [mixed_predictions].
#' @param ... Not used.
#' @return A vector with an entry for each row, or with `se.fit` a list of `fit` and `se.fit`.
#'   `fitted()` gives the probabilities of the fit's own rows.
#' @examples
#' set.seed(1)
#' visits <- data.frame(clinic = rep(letters, each = 10), dose = rnorm(260))
#' visits$cured <- rbinom(260, 1, pnorm(visits$dose + rep(rnorm(26), each = 10)))
#' fit <- glmm_mle(cured ~ dose + (1 | clinic), visits)
#'
#' predict(fit, data.frame(dose = 1, clinic = c("a", "new")), type = "response")
#' predict(fit, data.frame(dose = 0:2), re.form = NA, se.fit = TRUE)
#' @export
predict.damcmc_mle <- function(object, newdata = NULL, type = "link", re.form = NULL,
                               se.fit = FALSE, ..., allow.new.levels = NULL) {
  check_no_dots(...)
  if (!is.null(allow.new.levels)) check_flag(allow.new.levels, "allow.new.levels")
  chosen <- chosen_terms(check_format(object), re.form)
  linear <- match_choice(type, "type", c("link", "response")) == "link"
  if (check_flag(se.fit, "se.fit") && length(chosen) > 0) {
    abort("`se.fit` covers the coefficients alone, so it needs `re.form = NA`.")
  }
  rows <- mixed_rows(object, newdata, FALSE, chosen, allow.new.levels)
  predictor <- drop(rows$x %*% stats::coef(object)) + (rows$offset %||% 0) +
    mean_effects(object, rows, chosen)
  by_row <- function(values) {
    names(values) <- row.names(rows$frame)
    if (is.null(newdata)) stats::napredict(object$design$na.action, values) else values
  }
  fit <- by_row(if (linear) predictor else response_law(object)$fitted(predictor))
  if (!se.fit) {
    return(fit)
  }
  slope <- if (linear) 1 else response_law(object)$link$mu.eta(predictor)
  list(fit = fit, se.fit = by_row(slope * sqrt(rowSums(rows$x %*% stats::vcov(object) * rows$x))))
}

# What the `chosen` terms add to the linear predictors of `rows`.
mean_effects <- function(fit, rows, chosen) {
  means <- split_by_lengths(fit$effects$means, effect_counts(fit$design$random))[chosen]
  parts <- Map(function(means, columns) {
    effects <- rbind(matrix(means, ncol = ncol(columns) - 1), 0)
    level <- pmin(columns[, 1], nrow(effects))
    rowSums(effects[level, , drop = FALSE] * columns[, -1, drop = FALSE])
  }, means, rows$by_row)
  Reduce(`+`, parts, 0)
}

#' @rdname predict.damcmc_mle
#' @export
fitted.damcmc_mle <- function(object, re.form = NULL, ...) {
  stats::predict(object, type = "response", re.form = re.form, ...)
}
