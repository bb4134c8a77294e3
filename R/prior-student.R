#' Student-t prior on the coefficients
#'
#' Each coefficient is its `mean` plus its `scale` times a variable with Student's t law,
#' independently of the others. Like [prior_normal()], it applies as written to the coefficients as
#' the fit reports them, the intercept included unless `prior_intercept` is given. Its heavy tails
#' give way where the data disagree with it.
#'
#' With `df` of 1 or less and separated binary responses, the posterior may have no mean.
#'
#' @param df,mean,scale The degrees of freedom, centres and scales: one number for all coefficients,
#'   one for each in their order, or a vector named by coefficient. In a named vector one entry
#'   without a name stands for all the others.
#' @inherit priors return
#' @seealso [priors], [bayes_glm()]
#' @examples
#' bayes_glm(am ~ scale(wt), mtcars, binomial, prior_student(df = 7, scale = 2.5), seed = 1)
#' @export
prior_student <- function(df = 3, mean = 0, scale = 2.5) {
  positive <- function(values, name) {
    check_numbers(values, name, "finite numbers above 0", function(x) x > 1e-50 & x < 1e50)
  }
  new_prior(
    "student",
    df = positive(df, "df"), mean = check_means(mean), scale = positive(scale, "scale")
  )
}

student_part <- function(prior, columns, design, law) {
  shared <- function(name) {
    values <- matrix(column_values(prior[[name]], name, columns, design, law), length(columns))
    if (any(values != values[, 1])) {
      abort("The prior's ", quoted(name), " must be the same for every level of the response.")
    }
    values[, 1]
  }
  vectors <- list(df = shared("df"), scale = shared("scale") * design$scale[columns])
  list(
    mean = working_mean(prior, columns, design, law), label = prior_label(prior),
    mixtures = list(list(columns = columns, law = list(name = "student", vectors = vectors)))
  )
}

is_student_mixture <- function(mixture) mixture$law$name == "student"

# The slopes' and the intercept's Student-t priors are one mixture.
join_students <- function(mixtures) {
  if (length(mixtures) < 2 || !all(vapply(mixtures, is_student_mixture, NA))) {
    return(mixtures)
  }
  both <- mixtures[[2]]
  both$columns <- c(both$columns, mixtures[[1]]$columns)
  both$law$vectors <- Map(c, both$law$vectors, mixtures[[1]]$law$vectors)
  list(both)
}
