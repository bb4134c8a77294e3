#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' Tidy tables
#'
#' `tidy()` and `glance()` are broom's generics, and work without broom. `augment()` needs broom or
#' generics attached. For quantile regression at several levels they stack the levels' tables, with
#' the level in a first column `quantile`.
#'
#' @param x A fit, of a sampler or of [glmm_mle()].
#' @param conf.int Whether to add the ends of an equal-tailed interval.
#' @param conf.level The probability inside that interval.
#' @param exponentiate Whether to give `exp()` of the estimates and intervals of coefficients, which
#'   for a logit model are odds ratios. `std.error` is multiplied by the new estimate.
#' @param variables,pars Names or numbers of the fit's columns. By default the coefficients, and the
#'   thresholds of an ordinal model.
#' @param effects As in broom.mixed, any of `"fixed"`; `"ran_pars"`, the standard deviations and
#'   correlations of the random effects, and `sigma`; `"ran_vals"`, the effects themselves, with
#'   normal intervals; `"ran_coefs"`, those plus the coefficients; and `"auxiliary"`, the other
#'   parameters of the family and the prior.
#' @param robust Whether to give the median and the median absolute deviation.
#' @param full Whether to include the standard deviations and correlations, under their own names.
#' @param data,newdata The rows to add predictions to. `data` must be the data of the fit.
#' @param type.predict,type.residuals The `type` of [predict()][predict.damcmc_fit] and
#'   `residuals()`.
#' @param se_fit Whether to add standard deviations, as `.se.fit`.
#' @param ... Passed to `summary()`, or by `augment()` to `predict()`, which takes `interval`.
#' @return A data frame, which is a tibble if tibble is installed.
#'
#'   `tidy()` gives a row for each variable: its `term`, the posterior mean as `estimate`, the
#'   posterior standard deviation as `std.error`, and `conf.low` and `conf.high` on request. Under
#'   spike and slab it adds `inclusion`, and for [glmm_mle()] `statistic`, `p.value` and `mcse`.
#'   With `effects` it begins with `effect`, `group` and `level`, as far as they apply.
#'
#'   `glance()` gives one row: the `algorithm`, the numbers of `chains` and of `draws` in all,
#'   `nobs`, and over all variables `max.rhat`, `min.ess.bulk` and `min.ess.tail`. For [glmm_mle()]
#'   it has the likelihood and how the search ended.
#'
#'   `augment()` gives the rows with `.fitted` and, for those of the fit, `.resid`. Where each
#'   category has a prediction they are `.fitted_` and its name, and there is no residual.
#' @seealso [other_packages]
#' @examples
#' fit <- pg_logit(am ~ wt + factor(vs), mtcars, seed = 1)
#' tidy(fit, conf.int = TRUE, exponentiate = TRUE)
#' glance(fit)
#' generics::augment(fit, type.predict = "response")
#' @export
tidy.damcmc_fit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE,
                            variables = NULL, ..., pars = NULL, effects = NULL, robust = FALSE) {
  check_format(x)
  interval_probs(conf.level, "conf.level")
  robust <- check_flag(robust, "robust")
  estimates <- function(columns) {
    table <- summary(x, level = conf.level, variables = columns, ...)
    draws <- if (robust) stacked_draws(x, columns = columns)
    data.frame(c(
      list(
        term = row.names(table),
        estimate = if (robust) apply(draws, 2, stats::median) else table$mean,
        std.error = if (robust) apply(draws, 2, stats::mad) else table$sd,
        conf.low = table$lower, conf.high = table$upper
      ),
      table[intersect("inclusion", names(table))]
    ))
  }
  variables <- one_name(variables, "variables", pars = pars)
  warn_once_each(tidy_table(x, estimates, variables, effects, conf.int, conf.level, exponentiate))
}

#' @rdname tidy.damcmc_fit
#' @export
tidy.damcmc_mle <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE,
                            full = FALSE, ..., effects = NULL) {
  table <- summary(x, ...)
  interval_probs(conf.level, "conf.level")
  ends <- unname(stats::confint(x, seq_along(x$variables), conf.level))
  table <- data.frame(
    term = row.names(table), estimate = table$estimate, std.error = table$se, statistic = table$z,
    p.value = table$p, mcse = table$mcse, conf.low = ends[, 1], conf.high = ends[, 2]
  )
  variables <- if (check_flag(full, "full")) seq_along(x$variables)
  estimates <- function(columns) table[columns, ]
  tidy_table(x, estimates, variables, effects, conf.int, conf.level, exponentiate)
}

# `estimates(columns)` gives the rows for some of the fit's columns, with their intervals.
tidy_table <- function(fit, estimates, variables, effects, conf.int, level, exponentiate) {
  exponentiate <- check_flag(exponentiate, "exponentiate")
  conf.int <- check_flag(conf.int, "conf.int")
  locations <- location_columns(fit)
  fixed <- function() {
    columns <- variable_columns(fit, variables %||% if (length(locations) > 0) locations)
    table <- estimates(columns)
    if (exponentiate) exponentiated(table, columns %in% locations) else table
  }
  table <- if (is.null(effects)) fixed() else tidy_effects(fit, effects, fixed, estimates, level)
  if (!conf.int) table[c("conf.low", "conf.high")] <- NULL
  as_table(table)
}

exponentiated <- function(table, rows) {
  ends <- c("estimate", "conf.low", "conf.high")
  errors <- intersect(c("std.error", "mcse"), names(table))
  table[rows, ends] <- exp(table[rows, ends])
  table[rows, errors] <- table[rows, errors] * table$estimate[rows]
  table
}

#' @rdname tidy.damcmc_fit
#' @export
glance.damcmc_fit <- function(x, ...) {
  table <- summary(x, ..., importance = FALSE)
  worst <- function(values, pick) if (all(is.na(values))) NA_real_ else pick(values, na.rm = TRUE)
  as_table(list(
    algorithm = paste(x$algorithm, collapse = ", "), chains = ncol(x$draws), draws = count_draws(x),
    nobs = if (is.null(x$design)) NA_integer_ else stats::nobs(x),
    max.rhat = worst(table$rhat, max), min.ess.bulk = worst(table$ess_bulk, min),
    min.ess.tail = worst(table$ess_tail, min)
  ))
}

#' @export
glance.damcmc_mle <- function(x, ...) {
  warn_unused(...)
  as_table(list(
    method = check_format(x)$control$method, nobs = stats::nobs(x), logLik = x$loglik,
    logLik.mcse = x$mcse$loglik, AIC = stats::AIC(x), BIC = stats::BIC(x),
    iterations = length(x$path$draws), converged = x$converged, boundary = length(x$boundary) > 0
  ))
}

#' @rdname tidy.damcmc_fit
#' @importFrom generics augment
#' @export
augment.damcmc_fit <- function(x, data = NULL, newdata = NULL, type.predict = "link",
                               type.residuals = "response", se_fit = FALSE, ...) {
  check_has_design(x, "augment")
  x <- without_padding(x)
  rows <- newdata %||% rows_of_fit(x, data)
  predicted <- stats::predict(x, newdata = newdata, type = type.predict, se.fit = se_fit, ...)
  if (!is.list(predicted)) predicted <- list(fit = predicted)
  added <- c(
    prediction_columns(predicted$fit, ".fitted"), prediction_columns(predicted$se.fit, ".se.fit")
  )
  if (is.null(newdata) && is.null(response_law(x)$categories)) {
    added$.resid <- unname(stats::residuals(x, type = type.residuals))
  }
  rows <- as.list(as.data.frame(rows))
  rows[names(added)] <- added
  as_table(rows)
}

#' @export
augment.damcmc_mle <- augment.damcmc_fit

# `data` without the rows that the fit left out.
rows_of_fit <- function(fit, data) {
  if (is.null(data)) {
    return(model_data(fit, "augment"))
  }
  used <- match(row.names(fit$design$frame), row.names(data))
  if (anyNA(used) && nrow(data) != length(used)) {
    abort("`data` must have the rows of the fit. Give other rows as `newdata`.")
  }
  if (anyNA(used)) data else data[used, , drop = FALSE]
}

# A result of predict() as a list of columns.
prediction_columns <- function(values, name) {
  if (is.null(dim(values))) {
    return(if (!is.null(values)) stats::setNames(list(unname(values)), name))
  }
  labels <- dimnames(values)[-1]
  ends <- vapply(labels, identical, NA, c("fit", "lwr", "upr"))
  labels[ends] <- list(c(name, ".lower", ".upper"))
  grid <- expand.grid(labels, stringsAsFactors = FALSE)
  names <- do.call(paste, c(if (any(ends)) grid[ends] else name, grid[!ends], sep = "_"))
  stats::setNames(lapply(asplit(matrix(values, nrow(values)), 2), as.vector), names)
}

#' @export
tidy.damcmc_quantiles <- function(x, ...) stack_levels(by_level(x, tidy, ...))

#' @export
glance.damcmc_quantiles <- function(x, ...) stack_levels(by_level(x, glance, ...))

#' @export
augment.damcmc_quantiles <- function(x, ...) stack_levels(by_level(x, augment, ...))

stack_levels <- function(tables) {
  levels <- rep(as.double(names(tables)), vapply(tables, nrow, 0))
  as_table(c(list(quantile = levels), do.call(rbind, unname(tables))))
}

as_table <- function(columns) {
  table <- new_frame(as.list(columns), .set_row_names(NROW(columns[[1]])))
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}
