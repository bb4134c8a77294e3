#' Tests for maximum-likelihood fits
#'
#' With several fits, likelihood-ratio tests of each against the next smaller. They are valid for
#' nested models, and conservative where the smaller has a variance of 0. With one fit, Wald tests
#' of the terms of the fixed part, each given those before it.
#'
#' @param object A fit of [glmm_mle()].
#' @param ... More fits of the same responses, by [glmm_mle()], [glm()] or `lme4::glmer()`.
#' @param test `"Chisq"`, also called `"LRT"`.
#' @return A table of class `anova`, as in lme4. With several fits its column `mcse` is the Monte
#'   Carlo error of `Chisq`.
#' @examples
#' set.seed(1)
#' visits <- data.frame(clinic = rep(1:30, each = 10), dose = rnorm(300))
#' visits$cured <- rbinom(300, 1, pnorm(0.5 * visits$dose + rnorm(30)[visits$clinic]))
#' fit <- glmm_mle(cured ~ dose + (1 | clinic), visits)
#' anova(fit, glm(cured ~ dose, binomial("probit"), visits))
#' @export
anova.damcmc_mle <- function(object, ..., test = "Chisq") {
  check_format(object)
  check_choice(test, "test", c("Chisq", "LRT"))
  fits <- list(object, ...)
  is_model <- vapply(fits, inherits, NA, c("damcmc_mle", "glm", "glmerMod"))
  check_no_dots(..., .used = (names(fits) %||% character(length(fits)))[is_model][-1])
  if (!all(is_model)) refuse("...", "fits by maximum likelihood", fits[!is_model][[1]])
  if (length(fits) == 1) {
    return(sequential_tests(object))
  }
  written <- c(substitute(object), as.list(substitute(list(...)))[-1])
  names(fits) <- make.unique(unlist(Map(brief_name, written, paste0("model", seq_along(fits)))))
  likelihood_ratio_tests(fits)
}

likelihood_ratio_tests <- function(fits) {
  logliks <- lapply(fits, stats::logLik)
  rows <- vapply(fits, stats::nobs, 0)
  responses <- lapply(fits, function(fit) deparse(stats::formula(fit)[[2]]))
  if (length(unique(rows)) > 1 || length(unique(responses)) > 1) {
    abort("anova() needs fits of the same response to the same rows.")
  }
  by_size <- order(vapply(logliks, attr, 0, "df"))
  logliks <- logliks[by_size]
  sizes <- vapply(logliks, attr, 0, "df")
  values <- vapply(logliks, as.double, 0)
  variances <- vapply(logliks, function(loglik) (attr(loglik, "mcse") %||% 0)^2, 0)
  statistic <- c(NA, pmax(2 * diff(values), 0))
  df <- c(NA, diff(sizes))
  table <- data.frame(
    npar = sizes, AIC = 2 * (sizes - values), BIC = log(rows[1]) * sizes - 2 * values,
    logLik = values, deviance = -2 * values, Chisq = statistic,
    mcse = c(NA, 2 * sqrt(variances[-1] + variances[-length(fits)])), Df = df,
    "Pr(>Chisq)" = ifelse(df > 0, stats::pchisq(statistic, df, lower.tail = FALSE), NA),
    check.names = FALSE, row.names = names(logliks)
  )
  formulas <- vapply(fits[by_size], function(fit) deparse1(stats::formula(fit)), "")
  as_anova(table, c("Models:", paste0(names(formulas), ": ", formulas)))
}

# With precision R'R, the entries of R beta are independent, and each is what its column adds to
# those before it.
sequential_tests <- function(fit) {
  term <- fit$design$assign
  covariance <- stats::vcov(fit)
  if (!any(term > 0) || anyNA(covariance)) {
    abort("anova() of one fit needs predictors with standard errors.")
  }
  scale <- sqrt(diag(covariance))
  root <- chol(solve(stats::cov2cor(covariance)))
  parts <- drop(root %*% (stats::coef(fit) / scale))^2
  sums <- rowsum(cbind(1, parts)[term > 0, , drop = FALSE], term[term > 0])
  table <- data.frame(
    Df = sums[, 1], Chisq = sums[, 2],
    "Pr(>Chisq)" = stats::pchisq(sums[, 2], sums[, 1], lower.tail = FALSE),
    check.names = FALSE, row.names = fit$design$term_labels[as.integer(rownames(sums))]
  )
  as_anova(table, "Wald tests, with terms added in order")
}

as_anova <- function(table, heading) {
  structure(table, heading = heading, class = c("anova", "data.frame"))
}
