#' Methods for maximum-likelihood fits
#'
#' A fit of [glmm_mle()] answers the usual questions as a fit of lme4 does. It also has `nobs()`,
#' `formula()`, `update()`, `residuals()`, and through `logLik()` both `AIC()` and `BIC()`.
#'
#' @param object,x,fit A fit of [glmm_mle()].
#' @param full Whether to include the standard deviations and correlations of the random effects.
#' @param parm Names or numbers of parameters, in the order of `summary()`. By default the
#'   coefficients.
#' @param level,conf.level The coverage of each interval.
#' @param conf.int Whether to add the ends of that interval.
#' @param exponentiate Whether to give `exp()` of the coefficients, which for logit are odds ratios.
#' @param of Whose Monte Carlo error to give: that of each `"estimate"`, of each standard error
#'   (`"se"`), or of the `"loglik"`.
#' @param condVar Whether to attach each level's covariance matrix given the data.
#' @param sigma Not used.
#' @param digits Significant digits to print.
#' @param ... Not used.
#' @return `summary()` gives a data frame with a row for each coefficient, standard deviation and
#'   correlation. Its columns are the `estimate`, its standard error `se` from the observed
#'   information, for coefficients Wald's `z` and `p`, and the Monte Carlo errors `mcse` of the
#'   estimate and `mcse_se` of the standard error.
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
#'
#'   `tidy()` and `glance()` give broom's tables, with the Monte Carlo errors added.
#' @seealso [predict.damcmc_mle()], [plot.damcmc_mle()].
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
  check_format(object)
  se <- sqrt(diag(object$covariance))
  z <- replace(object$estimates / se, seq_along(se) > ncol(object$design$x), NA)
  table <- data.frame(
    estimate = unname(object$estimates), se = unname(se), z = unname(z),
    p = 2 * stats::pnorm(-abs(unname(z))), mcse = unname(object$mcse$estimate),
    mcse_se = unname(object$mcse$se), row.names = make.unique(object$variables)
  )
  structure(table, note = mle_notes(object), class = c("summary.damcmc_mle", "data.frame"))
}

mle_notes <- function(fit) {
  c(if (!fit$converged) mle_failure(fit), if (length(fit$boundary) > 0) boundary_note(fit))
}

#' @export
print.summary.damcmc_mle <- function(x, digits = 3, ...) {
  shown <- as.data.frame(x)
  for (name in names(shown)) {
    kind <- if (name %in% c("p", "mcse_se")) "mcse" else name
    shown[[name]] <- replace(format_statistic(x[[name]], kind, digits), is.na(x[[name]]), "")
  }
  print(shown)
  writeLines(strwrap(attr(x, "note")))
  invisible(x)
}

#' @rdname mle_methods
#' @export
print.damcmc_mle <- function(x, digits = 3, ...) {
  check_format(x)
  link <- c(probit = "Probit", logit = "Logit")[[x$family]]
  writeLines(paste(link, "mixed model by maximum likelihood"))
  draws <- x$path$draws
  print_fields(c(
    describe_data(x),
    Algorithm = paste0(
      mle_method_titles[[x$control$method]], " with ", x$algorithm, " chains; ",
      with_unit(length(draws), "iteration"), ", the last of ",
      with_commas(draws[length(draws)]), " draws"
    ),
    logLik = sprintf(
      "%.2f (Monte Carlo error %.2g); AIC %.1f", x$loglik, x$mcse$loglik, stats::AIC(x)
    )
  ))
  writeLines(c(describe_model.damcmc_glmm(x), ""))
  table <- summary(x)
  table$mcse_se <- NULL
  print(table, digits = digits)
  invisible(x)
}

#' @rdname mle_methods
#' @export
coef.damcmc_mle <- function(object, ...) check_format(object)$estimates[fixed_columns(object)]

#' @rdname mle_methods
#' @export
vcov.damcmc_mle <- function(object, full = FALSE, ...) {
  check_format(object)
  columns <- if (check_flag(full, "full")) seq_along(object$variables) else fixed_columns(object)
  object$covariance[columns, columns, drop = FALSE]
}

#' @rdname mle_methods
#' @export
confint.damcmc_mle <- function(object, parm = NULL, level = 0.95, ...) {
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
fixef.damcmc_mle <- function(object, ...) stats::coef(object)

#' @rdname mle_methods
#' @export
ranef.damcmc_mle <- function(object, condVar = TRUE, ...) {
  effects <- check_format(object)$effects
  covariances <- if (check_flag(condVar, "condVar")) effects$covariances
  shape_ranef(object$design$random, effects$means, covariances)
}

#' @rdname mle_methods
#' @export
VarCorr.damcmc_mle <- function(x, sigma = 1, ...) {
  shape_varcorr(check_format(x)$design$random, x$lambda)
}

#' @rdname mle_methods
#' @export
tidy.damcmc_mle <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE,
                            full = FALSE, ...) {
  table <- summary(x)
  interval_probs(conf.level, "conf.level")
  ends <- unname(stats::confint(x, seq_along(x$variables), conf.level))
  if (check_flag(exponentiate, "exponentiate")) {
    fixed <- fixed_columns(x)
    table$estimate[fixed] <- exp(table$estimate[fixed])
    table[fixed, c("se", "mcse")] <- table$estimate[fixed] * table[fixed, c("se", "mcse")]
    ends[fixed, ] <- exp(ends[fixed, ])
  }
  columns <- c(
    list(
      term = row.names(table), estimate = table$estimate, std.error = table$se, statistic = table$z,
      p.value = table$p, mcse = table$mcse
    ),
    if (check_flag(conf.int, "conf.int")) list(conf.low = ends[, 1], conf.high = ends[, 2])
  )
  as_table(if (check_flag(full, "full")) columns else lapply(columns, `[`, fixed_columns(x)))
}

#' @rdname mle_methods
#' @export
glance.damcmc_mle <- function(x, ...) {
  as_table(list(
    method = check_format(x)$control$method, nobs = stats::nobs(x), logLik = x$loglik,
    logLik.mcse = x$mcse$loglik, AIC = stats::AIC(x), BIC = stats::BIC(x),
    iterations = length(x$path$draws), converged = x$converged, boundary = length(x$boundary) > 0
  ))
}

# These read nothing but the design, the call and predict(), which both kinds of fit have.

#' @export
nobs.damcmc_mle <- function(object, ...) nobs.damcmc_fit(object, ...)

#' @export
formula.damcmc_mle <- function(x, ...) formula.damcmc_fit(x, ...)

#' @export
residuals.damcmc_mle <- function(object, ...) residuals.damcmc_fit(object, ...)

#' @export
update.damcmc_mle <- function(object, ..., evaluate = TRUE) {
  call <- match.call()
  call[[1]] <- update.damcmc_fit
  call$object <- object
  eval(call, parent.frame())
}
