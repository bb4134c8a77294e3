#' Priors
#'
#' These functions describe a prior. One that you give applies exactly as written to the parameters
#' as the fit reports them, the intercept included. `print()` on a fit shows the priors in force.
#' Where you give none, the [default_priors] adapt to the data's origin and units.
#'
#' * `prior_normal()`, [prior_student()] and `prior_flat()` are for coefficients, as `prior` or as
#'   `prior_intercept`. A flat prior is refused where it would give an improper posterior; for mixed
#'   models see Priors in [probit_glmm_pxda()].
#' * [prior_lasso()], [prior_enet()], [prior_group_lasso()], [prior_fused_lasso()],
#'   [prior_horseshoe()] and [prior_spike_slab()] shrink the coefficients of [bayes_glm()].
#' * `prior_beta()` is for a probability, with density proportional to `x^(a - 1) (1 - x)^(b - 1)`.
#' * `prior_gamma()` is for a penalty, with density proportional to `x^(shape - 1) exp(-rate x)`.
#' * `prior_inv_gamma()` is for `prior_sigma2` and `prior_sigma`, with density proportional to
#'   `x^(-shape - 1) exp(-scale / x)`. Zeros give `1 / x`.
#' * `prior_half_t()` and `prior_inv_wishart()` are for `prior_cov`, the covariance of random
#'   effects. The first is a prior on each standard deviation. The second is, in one dimension, the
#'   inverse gamma with shape `df / 2` and scale `scale / 2` on the variance. `prior_half_t()` also
#'   serves for `prior_sigma` and for the scales of shrinkage priors.
#'
#' @param mean,sd Means and standard deviations: one number for all coefficients, one for each in
#'   their order, or a vector named by coefficient. In a named vector one entry without a name
#'   stands for all the others.
#' @param precision In place of `sd`, the inverse of the covariance matrix. It must be positive
#'   definite. If it has names, they are matched to the coefficients.
#' @param shape,rate,df,a,b Positive numbers. The inverse gamma's `shape` may be 0. The half-t's
#'   `df` may be `Inf`, which gives the half-normal.
#' @param scale A positive number. It may be 0 for the inverse gamma, and a positive definite matrix
#'   for the inverse Wishart, where a number stands for that multiple of the identity.
#' @return A list of class `damcmc_prior`, with the `kind` of prior and the arguments.
#' @examples
#' prior_normal(0, 2.5)
#' prior_normal(0, c(1, "(Intercept)" = 10))
#' prior_gamma(1, 0.1)
#'
#' pg_logit(am ~ wt, mtcars, prior = prior_normal(0, c(10, 5)), seed = 1)
#' @name priors
NULL

new_prior <- function(kind, ...) structure(list(kind = kind, ...), class = "damcmc_prior")

#' @rdname priors
#' @export
prior_normal <- function(mean = 0, sd = 2.5, precision = NULL) {
  mean <- check_means(mean)
  if (is.null(precision)) {
    wanted <- "finite numbers above 0"
    sd <- check_numbers(sd, "sd", wanted, function(sd) sd > 1e-100 & sd < 1e100)
    return(new_prior("normal", mean = mean, sd = sd))
  }
  if (!missing(sd)) abort("Give `sd` or `precision`, not both.")
  new_prior("normal", mean = mean, precision = check_positive_definite(precision, "precision"))
}

#' @rdname priors
#' @export
prior_flat <- function() new_prior("flat")

#' @rdname priors
#' @export
prior_gamma <- function(shape, rate) {
  new_prior("gamma", shape = check_positive(shape, "shape"), rate = check_positive(rate, "rate"))
}

#' @rdname priors
#' @export
prior_inv_gamma <- function(shape = 0, scale = 0) {
  shape <- check_number(shape, "shape", lower = 0)
  new_prior("inv_gamma", shape = shape, scale = check_number(scale, "scale", lower = 0))
}

#' @rdname priors
#' @export
prior_half_t <- function(df = 3, scale = 2.5) {
  df <- check_positive_or_infinite(df, "df")
  new_prior("half_t", df = df, scale = check_positive(scale, "scale"))
}

#' @rdname priors
#' @export
prior_beta <- function(a = 1, b = 1) {
  new_prior("beta", a = check_positive(a, "a"), b = check_positive(b, "b"))
}

#' @rdname priors
#' @export
prior_inv_wishart <- function(df, scale) {
  check_scale <- if (is.null(dim(scale))) check_positive else check_positive_definite
  new_prior("inv_wishart", df = check_positive(df, "df"), scale = check_scale(scale, "scale"))
}

#' @export
print.damcmc_prior <- function(x, ...) {
  warn_unused(...)
  cat("Prior: ", prior_label(x), "\n", sep = "")
  invisible(x)
}

check_means <- function(mean) {
  check_numbers(mean, "mean", "finite numbers", function(mean) abs(mean) < 1e100)
}

check_positive_or_infinite <- function(value, name) {
  if (!(is.numeric(value) && length(value) == 1 && isTRUE(value > 0))) {
    refuse(name, "one number above 0, or Inf", value)
  }
  as.double(value)
}

check_prior <- function(prior, name, kinds) {
  refuse_foreign_prior(prior, name)
  wanted <- function() paste("made by", paste0("prior_", kinds, "()", collapse = " or "))
  if (!inherits(prior, "damcmc_prior")) refuse(name, wanted(), prior)
  if (!prior$kind %in% kinds) {
    abort(quoted(name), " must be ", wanted(), ", not by prior_", prior$kind, "().")
  }
  prior
}

# The prior in force, as a fit keeps it: the one `given`, or else the `default`.
labelled_prior <- function(given, default = NULL) {
  prior <- given %||% default
  c(unclass(prior), label = paste0(prior_label(prior), if (is.null(given)) " (default)"))
}

prior_label <- function(prior) {
  spelt <- c(
    inv_gamma = "inverse gamma", half_t = "half-t", inv_wishart = "inverse Wishart",
    student = "Student-t", enet = "elastic net", group_lasso = "group lasso",
    fused_lasso = "fused lasso", spike_slab = "spike and slab"
  )
  family <- if (prior$kind %in% names(spelt)) spelt[[prior$kind]] else prior$kind
  given <- unclass(prior)
  given <- given[!names(given) %in% c("kind", "label") & !vapply(given, is.null, NA)]
  values <- vapply(given, function(value) {
    if (is.list(value)) prior_label(value) else brief_numbers(value)
  }, "")
  if (length(values) == 0) {
    return(family)
  }
  paste0(family, "(", paste(names(values), "=", values, collapse = ", "), ")")
}

brief_numbers <- function(values) {
  if (is.matrix(values) && length(values) > 1) {
    return(paste(nrow(values), "x", ncol(values), "matrix"))
  }
  shown <- values[seq_len(min(4, length(values)))]
  shown <- as.character(if (is.numeric(shown)) signif(shown, 4) else shown)
  if (length(values) == 1) {
    return(shown)
  }
  names <- names(values)[seq_along(shown)]
  shown <- paste0(ifelse(nzchar(names), paste0(names, ": "), ""), shown)
  paste0("[", paste(c(shown, if (length(values) > 4) "..."), collapse = ", "), "]")
}
