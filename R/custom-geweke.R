#' Geweke's joint-distribution test of your conditionals
#'
#' Checks the functions that you would give to [da_chain()], without knowing the posterior. If they
#' are right, then alternately simulating data given the parameter and moving the parameter by your
#' chain keeps parameter and data in their joint prior distribution. The test compares that with
#' direct simulation.
#'
#' It compares the means, squares and pairwise products of a bounded transform of the parameter and
#' of the data's summaries, so heavy tails do no harm. The alternation runs as 100 independent short
#' chains that start from the prior, so slow mixing lowers the power but causes no false alarm. Use
#' a proper, fairly tight prior and only a few observations. A pass is evidence and not proof.
#'
#' @param draw_prior `function()` that draws the parameter from its prior, as a numeric vector.
#' @param draw_data `function(param)` that simulates a data set.
#' @param conditionals `function(data)` that returns a list of `draw_latent`, `draw_param` and, if
#'   there is one, `sandwich` for those data.
#' @param summarise `function(data)` that returns a few numbers, or `NULL` for the mean and mean
#'   square of all numbers in the data. Summaries that bear on the parameter add power.
#' @param draws Simulations on each side of the comparison.
#' @param seed A whole number that fixes the result. By default it is drawn from R's generator.
#'
#' @return An object of class `htest`. Its `statistic` is the largest absolute z-score, named after
#'   its moment; its `p.value` has Bonferroni's correction; `scores` holds all the z-scores.
#' @references Geweke, J. (2004). Getting it right: joint distribution tests of posterior
#'   simulators. *Journal of the American Statistical Association*.
#' @examples
#' # One observation from Student's t about a location with a standard normal prior.
#' conditionals <- function(data, shape = 5 / 2) {
#'   list(
#'     draw_latent = function(param) rgamma(1, shape, (4 + (data - param)^2) / 2),
#'     draw_param = function(latent) rnorm(1, latent * data / (latent + 1), (latent + 1)^-0.5)
#'   )
#' }
#' draw_prior <- function() c(location = rnorm(1))
#' draw_data <- function(param) param + rt(1, 4)
#' geweke_test(draw_prior, draw_data, conditionals, draws = 2000, seed = 1)
#'
#' mistaken <- function(data) conditionals(data, shape = 5)
#' geweke_test(draw_prior, draw_data, mistaken, draws = 2000, seed = 1)
#' @export
geweke_test <- function(draw_prior, draw_data, conditionals, summarise = NULL, draws = 10000,
                        seed = NULL) {
  label <- deparse(substitute(conditionals), nlines = 1)
  check_function(draw_prior, "draw_prior")
  check_function(draw_data, "draw_data")
  check_function(conditionals, "conditionals")
  summarise <- check_function(summarise %||% data_moments, "summarise")
  length <- ceiling(check_count(draws, "draws", lower = geweke_chains, upper = 1e8) / geweke_chains)
  scores <- with_own_generator(check_seed(seed), {
    model <- joint_model(draw_prior, draw_data, summarise)
    check_memory(2 * draws * model$size, "The simulations", "Lower `draws`")
    side <- function(steps) lapply(rep(length, geweke_chains), simulate_joint, model, steps)
    moment_scores(side(NULL), side(conditionals))
  })
  worst <- abs(scores)[which.max(abs(scores))]
  p_value <- min(1, 2 * length(scores) * stats::pt(-worst[[1]], geweke_chains - 1))
  names(worst) <- paste("|z| of", names(worst))
  structure(class = "htest", list(
    statistic = worst, p.value = p_value, method = "Geweke's joint-distribution test",
    data.name = label, scores = scores
  ))
}

geweke_chains <- 100

data_moments <- function(data) {
  numbers <- rapply(list(data), function(part) if (is.numeric(part) || is.logical(part)) c(part))
  if (length(numbers) == 0) abort("The simulated data hold no numbers, so give `summarise`.")
  c(data_mean = mean(numbers), data_mean_square = mean(numbers^2))
}

# The user's functions with their results checked against a first call.
joint_model <- function(draw_prior, draw_data, summarise) {
  param <- draw_prior()
  returned_numbers(param, "draw_prior", max(length(param), 1))
  names(param) <- complete_names(param, "param")
  summary <- summarise(draw_data(param))
  list(
    draw_prior = function() replace_param(param, seq_along(param), draw_prior(), "draw_prior"),
    draw_data = draw_data,
    summarise = function(data) returned_numbers(summarise(data), "summarise", length(summary)),
    names = c(names(param), complete_names(summary, "summary")),
    size = length(param) + length(summary)
  )
}

# Rows of parameter and data summaries: independent, or by alternation with the user's chain.
simulate_joint <- function(length, model, conditionals) {
  rows <- matrix(0, length, model$size, dimnames = list(NULL, model$names))
  for (row in seq_len(length)) {
    if (row == 1 || is.null(conditionals)) param <- model$draw_prior()
    data <- model$draw_data(param)
    if (!is.null(conditionals)) param <- move_param(conditionals(data), param)
    rows[row, ] <- c(param, model$summarise(data))
  }
  rows
}

# New data void the old latent data, so a latent step that uses them needs a second transition.
move_param <- function(steps, param) {
  if (!is.list(steps)) refuse_return("conditionals", "a list of functions", steps)
  steps <- check_steps(steps[["draw_latent"]], steps[["draw_param"]], steps[["sandwich"]])
  latent <- NULL
  for (transition in seq_len(1 + takes_two(steps$draw_latent))) {
    latent <- latent_step(steps)(param, latent)
    param <- param_step(steps)(latent, param)
  }
  param
}

# Each side is a list of independent matrices. A moment that is constant on both sides is dropped.
moment_scores <- function(direct, chained) {
  pooled <- do.call(rbind, direct)
  center <- apply(pooled, 2, stats::median)
  spread <- apply(pooled, 2, stats::mad)
  spread[spread == 0] <- 1
  pairs <- which(upper.tri(diag(ncol(pooled)), diag = TRUE), arr.ind = TRUE)
  moments <- function(rows) {
    bounded <- atan(scale(rows, center, 2 * spread))
    c(colMeans(bounded), crossprod(bounded)[pairs] / nrow(rows))
  }
  sides <- lapply(list(direct, chained), function(side) do.call(rbind, lapply(side, moments)))
  variance <- apply(sides[[1]], 2, stats::var) + apply(sides[[2]], 2, stats::var)
  scores <- (colMeans(sides[[2]]) - colMeans(sides[[1]])) / sqrt(variance / geweke_chains)
  names <- colnames(pooled)
  names(scores) <- c(names, paste(names[pairs[, 1]], "*", names[pairs[, 2]]))
  if (all(is.nan(scores))) abort("`draw_prior` and `draw_data` return the same values every time.")
  scores[!is.nan(scores)]
}
