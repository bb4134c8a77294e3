#' @importFrom nlme fixef
#' @export
nlme::fixef

#' @importFrom nlme ranef
#' @export
nlme::ranef

#' @importFrom nlme VarCorr
#' @export
nlme::VarCorr

#' Effects and variances of a mixed model
#'
#' `fixef()`, `ranef()` and `VarCorr()` give posterior means in the shapes that lme4 uses. They are
#' the generics of nlme, which lme4 shares, so the packages may be attached in any order.
#'
#' @param object,x A fit with random effects, or the result of `ranef()`.
#' @param condVar Whether to attach each level's posterior covariance matrix.
#' @param summary `FALSE` gives the kept draws of the effects; see `keep_effects` in [bayes_glm()].
#' @param sigma Not used.
#' @param level The probability inside each interval of a caterpillar plot. The intervals are normal
#'   ones, from the mean and standard deviation of all draws.
#' @param ... For `plot()`, titles and graphical parameters, as in [plot.damcmc_fit()].
#'
#' @return `fixef()` gives a named vector, for any fit. [coef(by_group = TRUE)][estimates] adds each
#'   level's effects to it.
#'
#'   `ranef()` gives a list with a data frame of levels by effects for each grouping factor. Its
#'   attribute `postVar` is an array of effect by effect by level, or a list of such arrays if the
#'   factor has several terms. `as.data.frame()` gives the long form. With `summary = FALSE` each
#'   factor has an array of draw by level by effect.
#'
#'   `VarCorr()` gives a list with the posterior mean of each term's covariance matrix. Its
#'   attributes `stddev` and `correlation`, which are printed, are the posterior means of those, as
#'   in `summary()`. A mean variance is more than the square of a mean standard deviation.
#'   `as.data.frame()` gives the long form, with a last row for `sigma` if the family has one.
#'
#'   In a multinomial model each category but the first has its own effects, named `level:term`.
#'
#'   `plot()` returns `x`, invisibly.
#' @seealso [mixed_predictions]
#' @examples
#' set.seed(1)
#' visits <- data.frame(clinic = rep(letters, each = 20), dose = rnorm(520))
#' visits$cured <- rbinom(520, 1, plogis(visits$dose + rep(rnorm(26), each = 20)))
#' fit <- pg_logit_glmm(cured ~ dose + (1 | clinic), visits)
#'
#' fixef(fit)
#' VarCorr(fit)
#' head(as.data.frame(ranef(fit)))
#' plot(fit, "ranef")
#' predict(fit, data.frame(dose = 0, clinic = c("a", "new")), interval = "credible")
#' @name mixed_effects
NULL

#' @rdname mixed_effects
#' @export
fixef.damcmc_fit <- function(object, ...) {
  warn_unused(...)
  if (holds_parameters(check_format(object))) object$settings$beta else stats::coef(object)
}

# Refuses a fit without random effects, for a method that needs them.
check_mixed <- function(fit, method) {
  check_format(fit)
  if (is.null(fit$design$random)) {
    abort(method, " needs random effects, such as (1 | g) in the formula, and this fit has none.")
  }
}

#' @rdname mixed_effects
#' @export
ranef.damcmc_fit <- function(object, condVar = TRUE, summary = TRUE, ...) {
  warn_unused(...)
  check_mixed(object, "ranef()")
  random <- all_terms(object)
  if (!check_flag(summary, "summary")) {
    kept <- stack_chains(if (holds_parameters(object)) object$draws else object$extra)
    columns <- split_by_lengths(seq_len(ncol(kept)), effect_counts(random))
    return(by_group(random, function(terms) {
      names <- list(NULL, random[[terms[1]]]$levels, group_columns(random[terms]))
      array(kept[, unlist(columns[terms])], c(nrow(kept), lengths(names)[-1]), names)
    }))
  }
  moments <- if (holds_parameters(object)) moments_of_draws(object) else pooled_moments(object)
  shape_ranef(random, moments$means, if (check_flag(condVar, "condVar")) moments$covariances)
}

# lme4's coef(). An effect that has no coefficient of its name comes first.
group_coefficients <- function(fit) {
  check_mixed(fit, "`by_group = TRUE`")
  fixed <- fixef(fit)
  lapply(ranef(fit, condVar = FALSE), function(effects) {
    alone <- setdiff(names(effects), names(fixed))
    values <- c(stats::setNames(numeric(length(alone)), alone), fixed)
    table <- matrix(values, nrow(effects), length(values), byrow = TRUE)
    dimnames(table) <- list(row.names(effects), names(values))
    table[, names(effects)] <- table[, names(effects)] + as.matrix(effects)
    as.data.frame(table)
  })
}

#' @rdname mixed_effects
#' @export
VarCorr.damcmc_fit <- function(x, sigma = 1, ...) {
  warn_unused(...)
  check_mixed(x, "VarCorr()")
  if (!missing(sigma)) warn_unused_sigma()
  random <- all_terms(x)
  covariances <- lapply(seq_along(random), function(index) colMeans(covariance_draws(x, index)))
  if (holds_parameters(x)) {
    return(shape_varcorr(random, covariances))
  }
  means <- lapply(covariance_columns(x), function(columns) {
    colMeans(stacked_draws(x, columns = columns))
  })
  shape_varcorr(random, covariances, means, error_scale(x, NULL))
}

warn_unused_sigma <- function() {
  warn(
    "VarCorr() ignores `sigma`: the effects are on the scale of the linear predictor.",
    class = "damcmc_unused_argument"
  )
}

# The variances of this many levels give a known structure's mean well enough for a summary.
most_structure_levels <- 1000

# For each term, the variance that it adds to the linear predictor of an average row.
effect_variances <- function(fit) {
  design <- fit$design
  weights <- design$weights %||% rep(1, nrow(design$x))
  covariances <- unclass(VarCorr(fit))
  terms <- rep_len(design$random, length(covariances))
  mapply(function(covariance, term) {
    z <- term_columns(term, design$frame)
    covariance <- structure_variance(term, most_structure_levels) * covariance
    sum(covariance * crossprod(z, weights * z)) / sum(weights)
  }, covariances, terms)
}

# For each entry of an array of level by component by component, the two effects that it pairs;
# the terms' arrays follow each other.
effect_pairs <- function(random) {
  effects <- split_by_lengths(seq_len(sum(effect_counts(random))), effect_counts(random))
  pairs <- Map(function(term, effects) {
    size <- length(term$columns)
    effects <- matrix(effects, ncol = size)
    cbind(rep(effects, size), c(effects[, rep(seq_len(size), each = size)]))
  }, random, effects)
  do.call(rbind, pairs)
}

# The `means` and `covariances` of the effects over all draws, from each chain's running sums.
pooled_moments <- function(fit, terms = all_terms(fit)) {
  pairs <- effect_pairs(terms)
  total <- function(of_state) Reduce(`+`, lapply(fit$state, of_state))
  count <- total(function(state) state$kept)
  means <- total(function(state) state$kept * state$effect_means) / count
  products <- total(function(state) {
    apart <- state$effect_means - means
    state$effect_products + state$kept * apart[pairs[, 1]] * apart[pairs[, 2]]
  })
  list(means = means, covariances = products / if (count > 1) count - 1 else NA)
}

moments_of_draws <- function(fit) {
  pairs <- effect_pairs(fit$design$random)
  means <- unname(colMeans(fit$draws, dims = 2))
  column <- function(index) c(fit$draws[, , index])
  covariance <- function(first, second) stats::cov(column(first), column(second))
  list(means = means, covariances = mapply(covariance, pairs[, 1], pairs[, 2]))
}
