#' Methods for maximum-likelihood fits
#'
#' A fit of [glmm_mle()] answers the usual questions as a fit of lme4 does. It also has
#' `residuals()`, the methods in [model_parts], and through `logLik()` both `AIC()` and `BIC()`.
#' For other packages see [other_packages].
#'
#' @param object,x,fit A fit of [glmm_mle()].
#' @param full Whether to include the standard deviations and correlations of the random effects.
#' @param parm Names or numbers of parameters, in the order of `summary()`. By default the
#'   coefficients.
#' @param level The coverage of each interval.
#' @param by_group Whether to give each level's own coefficients, as lme4's `coef()` does.
#' @param of Whose Monte Carlo error to give: that of each `"estimate"`, of each standard error
#'   (`"se"`), or of the `"loglik"`.
#' @param condVar Whether to attach each level's covariance matrix given the data.
#' @param sigma Not used.
#' @param digits Significant digits to print.
#' @param ... Not used.
#' @return `summary()` gives a data frame with a row for each coefficient, standard deviation and
#'   correlation. Its columns are the `estimate`, its standard error `se` from the observed
#'   information, for coefficients Wald's `z` and `p`, and the Monte Carlo errors `mcse` of the
#'   estimate and `mcse_se` of the standard error. `coef()` of it gives the matrix that it does for
#'   [glm()].
#'
#'   `coef()` and `fixef()` give the coefficients, and `vcov()` their covariance matrix.
#'
#'   `confint()` gives Wald intervals, formed on the log scale for a standard deviation and on
#'   Fisher's scale for a correlation. They are poor near the boundary.
#'
#'   `logLik()` has the Monte Carlo error as its attribute `mcse`.
#'
#'   `ranef()` and `VarCorr()` have the shapes described in [mixed_effects]. The effects are means
#'   given the data at the estimates, where lme4 gives modes.
#' @seealso [anova.damcmc_mle()], [predict.damcmc_mle()], [plot.damcmc_mle()].
#' @examples
#' set.seed(1)
#' visits <- data.frame(clinic = rep(1:30, each = 10), dose = rnorm(300))
#' visits$cured <- rbinom(300, 1, plogis(visits$dose + rnorm(30)[visits$clinic]))
#' fit <- glmm_mle(cured ~ dose + (1 | clinic), visits, link = "logit")
#'
#' summary(fit)
#' confint(fit, c("dose", "sd[clinic,(Intercept)]"))
#' VarCorr(fit)
#' mcse(fit, of = "loglik")
#' glance(fit)
#' @name mle_methods
NULL

fixed_columns <- function(fit) seq_len(ncol(fit$design$x))

#' @rdname mle_methods
#' @export
summary.damcmc_mle <- function(object, ...) {
  warn_unused(...)
  check_format(object)
  se <- sqrt(diag(object$covariance))
  z <- replace(object$estimates / se, seq_along(se) > ncol(object$design$x), NA)
  table <- data.frame(
    estimate = unname(object$estimates), se = unname(se), z = unname(z),
    p = 2 * stats::pnorm(-abs(unname(z))), mcse = unname(object$mcse$estimate),
    mcse_se = unname(object$mcse$se), row.names = make.unique(object$variables)
  )
  structure(
    table,
    header = mle_header(object), note = mle_notes(object),
    locations = row.names(table)[fixed_columns(object)],
    class = c("summary.damcmc_mle", "data.frame")
  )
}

mle_header <- function(fit) {
  draws <- fit$path$draws
  fields <- c(
    describe_data(fit),
    Family = paste0("binomial, with the ", fit$family, " link"),
    Algorithm = paste0(
      mle_method_titles[[fit$control$method]], " with ", fit$algorithm, " chains; ",
      with_unit(length(draws), "iteration"), ", the last of ",
      with_commas(draws[length(draws)]), " draws"
    ),
    logLik = sprintf(
      "%.2f (Monte Carlo error %.2g); AIC %.1f", fit$loglik, fit$mcse$loglik, stats::AIC(fit)
    )
  )
  link <- c(probit = "Probit", logit = "Logit")[[fit$family]]
  list(
    title = paste(link, "mixed model by maximum likelihood"), fields = fields,
    lines = describe_model.damcmc_glmm(fit)
  )
}

mle_notes <- function(fit) {
  c(if (!fit$converged) mle_failure(fit), if (length(fit$boundary) > 0) boundary_note(fit))
}

#' @export
coef.summary.damcmc_mle <- function(object, ...) {
  table <- coef.summary.damcmc_fit(object, ...)[, c("estimate", "se", "z", "p"), drop = FALSE]
  `colnames<-`(table, c("Estimate", "Std. Error", "z value", "Pr(>|z|)"))
}

#' @export
print.summary.damcmc_mle <- function(x, digits = 3, ...) {
  warn_unused(...)
  shown <- format_estimates(as.data.frame(x), digits, spread = "se")
  shown[is.na(x)] <- ""
  print_header(attr(x, "header"))
  print(shown)
  writeLines(strwrap(attr(x, "note")))
  invisible(x)
}

#' @rdname mle_methods
#' @export
print.damcmc_mle <- function(x, digits = 3, ...) {
  warn_unused(...)
  table <- summary(x)
  table$mcse_se <- NULL
  print(table, digits = digits)
  invisible(x)
}

#' @rdname mle_methods
#' @export
coef.damcmc_mle <- function(object, ..., by_group = FALSE) {
  warn_unused(...)
  check_format(object)
  if (check_flag(by_group, "by_group")) {
    return(group_coefficients(object))
  }
  object$estimates[fixed_columns(object)]
}

#' @rdname mle_methods
#' @export
vcov.damcmc_mle <- function(object, full = FALSE, ...) {
  warn_unused(...)
  check_format(object)
  columns <- if (check_flag(full, "full")) seq_along(object$variables) else fixed_columns(object)
  object$covariance[columns, columns, drop = FALSE]
}

#' @rdname mle_methods
#' @export
confint.damcmc_mle <- function(object, parm = NULL, level = 0.95, ...) {
  warn_unused(...)
  check_format(object)
  columns <- if (is.null(parm)) fixed_columns(object) else variable_columns(object, parm, "parm")
  probs <- interval_probs(level)
  values <- object$estimates
  reach <- outer(sqrt(diag(object$covariance)), stats::qnorm(probs))
  ends <- values + reach
  random <- seq_along(values) > ncol(object$design$x)
  sds <- random & startsWith(object$variables, "sd[")
  cors <- random & !sds
  ends[sds, ] <- values[sds] * exp(reach[sds, ] / values[sds])
  ends[cors, ] <- tanh(atanh(values[cors]) + reach[cors, ] / (1 - values[cors]^2))
  dimnames(ends) <- list(object$variables, paste(as_percent(probs), "%"))
  ends[columns, , drop = FALSE]
}

#' @rdname mle_methods
#' @export
logLik.damcmc_mle <- function(object, ...) {
  warn_unused(...)
  structure(
    check_format(object)$loglik,
    df = length(object$variables), nobs = stats::nobs(object), mcse = object$mcse$loglik,
    class = "logLik"
  )
}

#' @rdname mle_methods
#' @export
mcse.damcmc_mle <- function(fit, of = "estimate", ...) {
  check_no_dots(...)
  check_format(fit)$mcse[[check_choice(of, "of", names(fit$mcse))]]
}

#' @rdname mle_methods
#' @export
fixef.damcmc_mle <- function(object, ...) stats::coef(object, ...)

#' @rdname mle_methods
#' @export
ranef.damcmc_mle <- function(object, condVar = TRUE, ...) {
  warn_unused(...)
  effects <- check_format(object)$effects
  covariances <- if (check_flag(condVar, "condVar")) effects$covariances
  shape_ranef(object$design$random, effects$means, covariances)
}

#' @rdname mle_methods
#' @export
VarCorr.damcmc_mle <- function(x, sigma = 1, ...) {
  warn_unused(...)
  if (!missing(sigma)) warn_unused_sigma()
  shape_varcorr(check_format(x)$design$random, x$lambda)
}

# These read nothing but the design, the call and predict(), which both kinds of fit have.

#' @export
nobs.damcmc_mle <- function(object, ...) nobs.damcmc_fit(object, ...)

#' @export
formula.damcmc_mle <- function(x, ...) formula.damcmc_fit(x, ...)

#' @export
terms.damcmc_mle <- function(x, ...) terms.damcmc_fit(x, ...)

#' @export
model.frame.damcmc_mle <- function(formula, ...) model.frame.damcmc_fit(formula, ...)

#' @export
model.matrix.damcmc_mle <- function(object, ...) model.matrix.damcmc_fit(object, ...)

#' @export
weights.damcmc_mle <- function(object, ...) weights.damcmc_fit(object, ...)

#' @export
family.damcmc_mle <- function(object, ...) family.damcmc_fit(object, ...)

#' @export
sigma.damcmc_mle <- function(object, ...) sigma.damcmc_fit(object, ...)

#' @export
residuals.damcmc_mle <- function(object, ...) residuals.damcmc_fit(object, ...)

#' @export
update.damcmc_mle <- function(object, ..., evaluate = TRUE) {
  call <- match.call()
  call[[1]] <- update.damcmc_fit
  call$object <- object
  eval(call, parent.frame())
}
