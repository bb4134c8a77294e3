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
#' @param object,x A fit of [probit_glmm_pxda()] or [pg_logit_glmm()], or the result of `ranef()`.
#' @param condVar Whether to attach each level's posterior covariance matrix.
#' @param summary `FALSE` gives the kept draws of the effects; see `keep_effects` in
#'   [probit_glmm_pxda()].
#' @param sigma Not used.
#' @param type `"ranef"` for a caterpillar plot, or a type of [plot.damcmc_fit()].
#' @param level The probability inside each interval of a caterpillar plot. The intervals are normal
#'   ones, from the mean and standard deviation of all draws.
#' @param ... For `plot()`, passed on to [plot.damcmc_fit()] or [par()].
#'
#' @section Predictions:
#' [predict()][predict.damcmc_fit] and the [posterior_draws] take `re.form`: `NULL` includes all
#' random effects, `NA` or `~ 0` none, and a formula such as `~ (1 | g)` the terms that it repeats.
#' With random effects they use the draws for which the fit kept those.
#'
#' A level that the fit never saw gets an effect of its own in each draw, shared by its rows and
#' simulated from that draw's `Lambda` with R's generator. Under a `structure` every level must be a
#' row of the known matrix.
#'
#' @return `fixef()` gives a named vector.
#'
#'   `ranef()` gives a list with a data frame of levels by effects for each grouping factor. Its
#'   attribute `postVar` is an array of effect by effect by level, or a list of such arrays if the
#'   factor has several terms. `as.data.frame()` gives the long form. With `summary = FALSE` each
#'   factor has an array of draw by level by effect.
#'
#'   `VarCorr()` gives a list with each term's covariance matrix, whose attributes `stddev` and
#'   `correlation` derive from that matrix. `as.data.frame()` gives the long form.
#'
#'   `plot()` returns `x`, invisibly.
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
fixef.damcmc_glmm <- function(object, ...) {
  check_format(object)
  if (holds_parameters(object)) object$settings$beta else stats::coef(object)
}

#' @rdname mixed_effects
#' @export
ranef.damcmc_glmm <- function(object, condVar = TRUE,
                              summary = TRUE, ...) {
  check_format(object)
  random <- object$design$random
  if (!check_flag(summary, "summary")) {
    return(by_group(random, function(terms) {
      draws <- lapply(terms, effect_draws, fit = object, draws = usable_draws(object))
      draws <- do.call(cbind, draws)
      names <- list(NULL, random[[terms[1]]]$levels, group_columns(random[terms]))
      array(draws, c(nrow(draws), lengths(names)[-1]), names)
    }))
  }
  moments <- if (holds_parameters(object)) moments_of_draws(object) else pooled_moments(object)
  shape_ranef(random, moments$means, if (check_flag(condVar, "condVar")) moments$covariances)
}

#' @rdname mixed_effects
#' @export
VarCorr.damcmc_glmm <- function(x, sigma = 1, ...) {
  check_format(x)
  random <- x$design$random
  means <- lapply(seq_along(random), function(index) colMeans(covariance_draws(x, index)))
  shape_varcorr(random, means)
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
pooled_moments <- function(fit) {
  pairs <- effect_pairs(fit$design$random)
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
