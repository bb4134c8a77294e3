#' Families of the response
#'
#' The `family` of [bayes_glm()] is the law of a response given its linear predictor `eta`. It is
#' given as [glm()] takes it: an object, a function or a name, such as `binomial("probit")`,
#' `gaussian` or `"student"`.
#'
#' | `family` | Law of the response | Further columns of the draws |
#' |---|---|---|
#' | `gaussian()` | normal, with mean `eta` | `sigma` |
#' | [family_student()] | `eta` plus `sigma` times Student's t | `sigma`, and `df` if sampled |
#' | [family_quantile()] | asymmetric Laplace, with `eta` as a quantile | `sigma` |
#' | `binomial()` | as in [glm()], with the link logit, probit or cloglog | |
#' | [family_robit()] | binomial, with Student's t distribution function as the link | |
#' | `poisson()` | Poisson, with mean `exp(eta)` | |
#' | [family_negbin()] | negative binomial, with mean `exp(eta)` | `size` if sampled |
#' | `Gamma("log")` | gamma, with mean `exp(eta)` | `shape` |
#' | [family_ordinal()] | ordered categories, logit or probit | the thresholds; no intercept |
#' | [family_multinomial()] | unordered categories | coefficients for each level but the first |
#'
#' A family's own parameter is a number, at which it is fixed; a prior, under which it is sampled;
#' or `NULL`, for a weak default prior. `sigma` takes its prior from `prior_sigma`. `shape` is one
#' over [glm()]'s dispersion, and has the default prior of `size` in [family_negbin()].
#'
#' Every family takes every prior, random effects, sparse designs and offsets. A row's likelihood is
#' raised to its weight, so a weight of 2 stands for two such rows. For `gaussian()` and `Gamma()`
#' that is not [glm()]'s meaning, where a weight divides the row's variance: the estimates of the
#' coefficients agree, but `sigma`, `shape` and the intervals need not.
#'
#' @section Responses and predictions:
#' | `family` | The response is | `predict(type = "response")` gives |
#' |---|---|---|
#' | `gaussian()`, `family_student()` | numbers, or `Surv()` | the centre, `eta` |
#' | `family_quantile()` | numbers | the quantile, `eta` |
#' | `binomial()`, `family_robit()` | two outcomes, or successes in trials | the chance of success |
#' | `poisson()`, `family_negbin()` | whole numbers from 0 | the mean count |
#' | `Gamma("log")` | numbers above 0 | the mean |
#' | `family_ordinal()` | a factor or numbers | each category's probability |
#' | `family_multinomial()` | a factor, text or numbers | each category's probability |
#'
#' Counts per unit of exposure take `offset(log(exposure))`. `poisson()` assumes that a count's
#' variance equals its mean, and gives too narrow intervals if it is larger, as it often is. Compare
#' it with `family_negbin()` by `loo::loo()`; `vignette("counts-and-categories")` shows how.
#'
#' @section Censored responses:
#' With `gaussian()` and [family_student()] the response may be a `survival::Surv()` object that is
#' censored on the left, on the right or in an interval. `Surv(y, y > 0, type = "left")` gives a
#' tobit model, and `Surv(log(time), status)` an accelerated failure time model, which is
#' `survival::survreg(dist = "lognormal")` under normal errors. All rows share one `sigma`, so
#' `strata()` is refused. Write a random effect such as `(1 | id)` for `cluster()` or `frailty()`.
#'
#' Predictions and simulated responses are of the response before censoring. A censored row's
#' log-likelihood is the log probability of its interval. Its residual is the mean error given the
#' interval, or for Student's errors the median.
#'
#' @section Flat priors:
#' [prior_flat()] is refused where the posterior would be improper: if the columns are collinear, if
#' they separate the outcomes or categories, or if they pick out rows that are all zero counts or
#' all censored on one side. It is also refused where propriety cannot be shown.
#'
#' @examples
#' bayes_glm(count ~ spray, InsectSprays, poisson, seed = 1)
#' bayes_glm(Volume ~ log(Girth) + log(Height), trees, Gamma("log"), seed = 1)
#' if (requireNamespace("survival", quietly = TRUE)) {
#'   bayes_glm(survival::Surv(log(time), status) ~ age + sex, survival::lung, seed = 1)
#' }
#' @name families
NULL

# Every family, under the name that a fit keeps. `law(settings, coding)` builds it from plain data:
# the family's arguments, and how the response was read, which is NULL until it has been. `glm` is
# the family and link by which stats knows it, and `maker` this package's function for it.
family_table <- function() {
  list(
    gaussian = list(law = gaussian_law, glm = c("gaussian", "identity")),
    student = list(law = student_law, maker = "family_student"),
    quantile = list(law = quantile_law, maker = "family_quantile"),
    logit = list(law = logit_law, glm = c("binomial", "logit")),
    probit = list(law = probit_law, glm = c("binomial", "probit")),
    robit = list(law = robit_law, maker = "family_robit"),
    cloglog = list(law = cloglog_law, glm = c("binomial", "cloglog")),
    poisson = list(law = poisson_law, glm = c("poisson", "log")),
    negbin = list(law = negbin_law, maker = "family_negbin"),
    gamma = list(law = gamma_law, glm = c("Gamma", "log")),
    ordinal_logit = list(law = ordinal_logit_law, maker = "family_ordinal"),
    ordinal_probit = list(law = ordinal_probit_law, maker = "family_ordinal"),
    multinomial = list(law = multinomial_law, maker = "family_multinomial")
  )
}

# The readers that a law can name as its `response`; see read_response().
response_readers <- function() {
  list(
    continuous = read_continuous, censored = read_censored, binomial = read_binomial,
    count = read_count, positive = read_positive, ordered = read_ordered,
    categorical = read_unordered
  )
}

# A family as the user gives it: a `name` in the table, and the `settings` that its fits keep.
new_family <- function(name, ...) {
  structure(list(name = name, settings = list(...)), class = "damcmc_family")
}

#' @export
print.damcmc_family <- function(x, ...) {
  warn_unused(...)
  cat("Family: ", family_law(x$name, x$settings)$title, "\n", sep = "")
  invisible(x)
}

# The argument `family`, in any of the forms that glm() takes.
as_family <- function(family) {
  given <- family
  if (is.character(family) && length(family) == 1) family <- family_by_name(family)
  if (is.function(family)) family <- tryCatch(family(), error = function(error) NULL)
  if (inherits(family, "damcmc_family")) {
    return(family)
  }
  if (!inherits(family, "family")) {
    if (is.character(given) && length(given) == 1) refuse_foreign_family(given)
    refuse("family", paste("one of", family_calls()), given)
  }
  wanted <- c(family$family[1], family$link[1])
  kin <- Filter(function(row) identical(row$glm[1], wanted[1]), family_table())
  name <- names(Filter(function(row) identical(row$glm, wanted), kin))
  if (length(name) == 0) {
    refuse_foreign_family(wanted[1])
    abort(
      "There is no `family` ", wanted[1], " with the link ", quoted_text(wanted[2]), ". ",
      if (length(kin) > 0) "Write " else "The families are ",
      family_calls(if (length(kin) > 0) kin else family_table()), "."
    )
  }
  new_family(name)
}

# Only the table's own names are looked up, so that text never picks another function to call.
family_by_name <- function(name) {
  table <- family_table()
  if (name %in% vapply(table, function(row) row$glm[1] %||% "", "") && nzchar(name)) {
    return(getExportedValue("stats", name))
  }
  maker <- intersect(c(name, paste0("family_", name)), unlist(lapply(table, `[[`, "maker")))
  if (length(maker) > 0) topenv()[[maker]] else if (name %in% names(table)) new_family(name)
}

family_calls <- function(table = family_table()) {
  calls <- vapply(table, function(row) {
    if (is.null(row$glm)) paste0(row$maker, "()") else sprintf("%s(\"%s\")", row$glm[1], row$glm[2])
  }, "")
  paste(unique(calls), collapse = ", ")
}
