#' Student-t errors
#'
#' A family for [bayes_glm()] in which the response is the linear predictor plus `sigma` times a
#' variable with Student's t law. Its heavy tails limit the pull of outliers in the response.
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
  new_law(
    paste0(
      "Student-t regression", if (is.numeric(df)) paste(" with", format(df), "degrees of freedom")
    ),
    "continuous",
    log_density = function(predictor, rows, parameters) {
      error <- (by_draw(rows$y, predictor) - predictor) / parameters$sigma
      stats::dt(error, parameters$df, log = TRUE) - log(parameters$sigma)
    },
    simulate = function(predictor, rows, parameters) {
      predictor + parameters$sigma * stats::rt(length(predictor), parameters$df)
    },
    parameters = list(
      sigma = sigma_parameter(),
      df = family_parameter(df, function(location) prior_gamma(2, 0.1), function(location) 10)
    ),
    location = response_moments
  )
}
