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
#' | `binomial()` | as in [glm()], with the link logit or probit | |
#' | [family_robit()] | binomial, with Student's t distribution function as the link | |
#'
#' A family's own parameter is a number, at which it is fixed; a prior, under which it is sampled;
#' or `NULL`, for a weak default prior. `sigma` takes its prior from `prior_sigma`.
#'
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
    robit = list(law = robit_law, maker = "family_robit")
  )
}

# The readers that a law can name as its `response`; see read_response().
response_readers <- function() {
  list(continuous = read_continuous, binomial = read_binomial)
}

# A family as the user gives it: a `name` in the table, and the `settings` that its fits keep.
new_family <- function(name, ...) {
  structure(list(name = name, settings = list(...)), class = "damcmc_family")
}

#' @export
print.damcmc_family <- function(x, ...) {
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
  if (!inherits(family, "family")) refuse("family", paste("one of", family_calls()), given)
  wanted <- c(family$family[1], family$link[1])
  name <- names(Filter(function(row) identical(row$glm, wanted), family_table()))
  if (length(name) == 0) {
    abort(
      "There is no `family` ", wanted[1], " with the link ", quoted_text(wanted[2]), ". ",
      "The families are ", family_calls(), "."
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

family_calls <- function() {
  calls <- vapply(family_table(), function(row) {
    if (is.null(row$glm)) paste0(row$maker, "()") else sprintf("%s(\"%s\")", row$glm[1], row$glm[2])
  }, "")
  paste(unique(calls), collapse = ", ")
}
