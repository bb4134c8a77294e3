#' Student-t errors
#'
#' A family for [bayes_glm()] in which the response is the linear predictor plus `sigma` times a
#' variable with Student's t law. Its heavy tails limit the pull of outliers in the response. The
#' response may be censored; see [families].
#'
#' @param df The degrees of freedom: a number above 0, at which they are fixed; [prior_gamma()],
#'   [prior_inv_gamma()] or [prior_half_t()], under which they are sampled; or `NULL` for
#'   `prior_gamma(2, 0.1)`, which covers both heavy tails and nearly normal ones.
#' @return A list of class `damcmc_family`.
#' @seealso [families]
#' @examples
#' bayes_glm(stack.loss ~ ., stackloss, family_student(df = 4), seed = 1)
#' @export
family_student <- function(df = NULL) new_family("student", df = check_parameter(df, "df"))

student_law <- function(settings, coding) {
  df <- settings[["df"]]
  location_scale_law(
    paste0(
      "Student-t regression", if (is.numeric(df)) paste(" with", format(df), "degrees of freedom")
    ),
    student_errors, coding,
    parameters = list(
      sigma = sigma_parameter(),
      df = family_parameter(df, function(location) prior_gamma(2, 0.1), function(location) 10)
    ),
    variance = function(fitted, parameters) {
      0 * fitted + parameters$sigma^2 * parameters$df / pmax(parameters$df - 2, 0)
    }
  )
}

# The typical error of an interval is its median, since there may be no mean.
student_errors <- function(parameters) {
  df <- parameters$df
  cdf <- function(error, ...) stats::pt(error, df, ...)
  list(
    log_density = function(error) stats::dt(error, df, log = TRUE), cdf = cdf,
    draw = function(count) stats::rt(count, df), heavy_tails = TRUE,
    typical = function(lower, upper) {
      side <- ifelse(upper > -lower, -1, 1)
      side * stats::qt((cdf(side * lower) + cdf(side * upper)) / 2, df)
    }
  )
}
