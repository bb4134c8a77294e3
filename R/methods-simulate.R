#' Simulate responses
#'
#' New responses for the rows of a fit. Each simulation has its parameters from a draw picked at
#' random, so these are draws from the posterior predictive law. Censored responses are simulated
#' without their censoring.
#'
#' @param object A fit.
#' @param nsim The number of simulations.
#' @param seed A seed for R's generator, used for this call only.
#' @param re.form The random effects that keep their fitted values, as in lme4: `NA` for none,
#'   `NULL` for all, or a formula such as `~ (1 | g)`. The others are drawn anew.
#' @param ... As for [predict()][predict.damcmc_fit], such as `newdata`.
#' @return A data frame with a column for each simulation, in the form of the response: numbers, a
#'   factor, proportions, or a matrix of successes and failures. Rows that `na.exclude` left out of
#'   the fit are `NA`.
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' colMeans(simulate(fit, 5, seed = 1))
#' @export
simulate.damcmc_fit <- function(object, nsim = 1, seed = NULL, re.form = NA, ...) {
  simulation <- with_optional_seed(seed, simulate_values(object, nsim, re.form, ...))
  values <- simulation$values
  columns <- lapply(seq_len(nrow(values)), function(index) {
    as_response(unname(values[index, ]), simulation$design, object)
  })
  names(columns) <- paste0("sim_", seq_along(columns))
  frame <- new_frame(columns, .row_names_info(simulation$design$frame, 0L))
  omitted <- simulation$design$na.action
  if (inherits(omitted, "exclude")) {
    places <- stats::napredict(omitted, stats::setNames(seq_len(nrow(frame)), row.names(frame)))
    frame <- `row.names<-`(frame[places, , drop = FALSE], names(places))
  }
  structure(frame, seed = seed)
}

# The `values` of simulated_values() for `count` random draws, and the `design` of their rows.
simulate_values <- function(fit, count, re.form = NA, newdata = NULL, ...) {
  check_has_design(fit, "simulate")
  count <- check_count(count, "nsim", upper = .Machine$integer.max)
  usable <- usable_draws(fit, re.form = re.form)
  fit <- pick_draws(fit, usable[sample.int(length(usable), count, count > length(usable))])
  prediction <- if (is.null(fit$design$random) || is.null(re.form)) {
    outside_prediction(fit, "simulate", newdata, ...)
  } else {
    outside_prediction(fit, "simulate", newdata, ..., re.form = re.form, average_effects = TRUE)
  }
  list(values = draws_by_rows(prediction, simulated_values), design = prediction$design)
}

as_response <- function(values, rows, fit) {
  given <- fit$design$frame[[1]]
  law <- response_law(fit)
  trials <- rows$trials %||% 1
  if (!is.null(law$categories)) {
    factor(values, seq_along(law$categories), law$categories, ordered = !is.null(law$thresholds))
  } else if (law$response != "binomial") {
    values
  } else if (is.matrix(given)) {
    `colnames<-`(cbind(values, trials - values), colnames(given))
  } else if (is.factor(given)) {
    factor(values, 0:1, fit$design$coding$values)
  } else {
    values / pmax(trials, 1)
  }
}
