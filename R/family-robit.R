#' The robit link as a family
#'
#' A family for [bayes_glm()] with binary or binomial responses, whose link is the distribution
#' function of Student's t, not rescaled. Its heavy tails limit the pull of a row whose response
#' contradicts its predictors.
#'
#' @inheritParams bayes_robit
#' @return A list of class `damcmc_family`.
#' @seealso [families]
#' @examples
#' bayes_glm(case ~ spontaneous + induced, infert, family_robit(df = 4), seed = 1)
#' @export
family_robit <- function(df = 7) new_family("robit", df = check_positive(df, "df"))

robit_law <- function(settings, coding) {
  df <- settings[["df"]]
  link <- list(
    linkfun = function(mu) stats::qt(mu, df), linkinv = function(eta) stats::pt(eta, df),
    mu.eta = function(eta) stats::dt(eta, df), valideta = function(eta) TRUE, name = "robit"
  )
  binomial_law(
    paste("robit regression with", format(df), "degrees of freedom"),
    structure(link, class = "link-glm"), function(margin, ...) stats::pt(margin, df, ...),
    tail_df = df, parameters = list(df = family_parameter(df))
  )
}
