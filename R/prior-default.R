#' The default priors
#'
#' The default priors keep estimates finite where the data do not, as under separation or for a rare
#' level, and give way where the data speak. Shifting or rescaling a numeric predictor leaves the
#' predictions alone, provided that the formula holds the lower-order terms.
#' [prior_summary()][prior_summary.damcmc_fit] shows the scales in force.
#'
#' @section Coefficients:
#' Let `s` be the response's standard deviation for the Gaussian, Student-t and quantile families,
#' and 1 for the others. These are independent and normal:
#'
#' * A slope has mean 0 and standard deviation `2.5 s / spread(x)`.
#' * The linear predictor at the predictors' centres has standard deviation `10 s`. Its mean is 0
#'   for binary and categorical responses, and otherwise the response's level on the link's scale.
#'   An ordinal model's thresholds are treated alike.
#' * Levels that stand in place of the intercept, as in `y ~ 0 + f`, have that mean and `5 s`.
#'
#' A column's centre and spread are its mean and standard deviation, once values beyond four spreads
#' are set aside, so that a long tail does not tighten the prior. A factor's column has its range as
#' its spread, and a column in which most rows share one value has the typical distance of the
#' others from it. So an indicator has spread 1, however rare it is.
#'
#' An interaction or a power is nearly collinear with the terms below it unless its variables are
#' centred. So the prior is on what each column adds to its lower-order columns: with `x + I(x^2)`,
#' on the average slope and on the curvature. An interaction's spread is the product of its
#' numbers'.
#'
#' A quick maximum-likelihood fit then shows whether this prior would hold back, by more than 0.15
#' standard errors, a coefficient that the data determine: a very strong effect, or one of nearly
#' collinear columns. If so, the prior of the determined coefficients is widened until it does not.
#' With over 300 columns only the numeric ones are tried, if there are no more than 300.
#'
#' The default thus depends on the data, the response included. For a Bayes factor or a prior
#' predictive check, state a prior of your own.
#'
#' @section Scales:
#' `sigma` is half-t with 3 degrees of freedom and scale `s`. The standard deviation of a random
#' effect is half-t with 3 degrees of freedom and scale `2.5 s / spread(x)`. In `(x | g)` that is
#' the prior of the slopes and of the intercepts at the centre of `x`; the fit reports the
#' intercepts at `x = 0`, as lme4 does.
#'
#' @section When a prior overrules the data:
#' Every fit looks in its draws for signs that a prior, yours or the default, has much influence. If
#' it finds any, a short chain is run with the default in place of that prior, or with a default ten
#' times as wide. A warning of class `damcmc_prior_conflict` names the parameters whose means differ
#' by over two standard deviations, and by more than chance would explain if the prior were right.
#' The fit keeps them in `fit$conflict`. Shrinkage priors are not judged, nor are fits of under 200
#' draws. If the predictors separate the responses, the data put the estimates nowhere: `print()`
#' then says that they rest on the default prior, and there is no warning.
#' `options(damcmc.check_priors = FALSE)` leaves the check out.
#'
#' @examples
#' year <- 1959 - infert$age
#' fit <- pg_logit(case ~ spontaneous + year + I(year^2), infert, seed = 1)
#' if (requireNamespace("rstantools", quietly = TRUE)) rstantools::prior_summary(fit)
#' @seealso [priors]
#' @name default_priors
NULL

default_slope_sd <- 2.5

# An event of one in a million lies at -14 on the logit scale, which the slopes' 2.5 would resist.
default_intercept_sd <- 10

# Levels that stand in place of the intercept may lie far out together, or one of them alone.
default_level_sd <- 5

# The default prior of `columns` in every linear predictor, as a part in prior-compose.R. Its
# `scales` describe it to users. `constant_sd` is for a constant at the columns' means, such as a
# threshold: outliers can take the means far from the centres.
default_prior <- function(design, law, location, columns = seq_len(ncol(design$x))) {
  basis <- standard_basis(design, columns)
  ones <- basis$constant$columns
  center <- location$center
  # Without a constant the slopes must reach the response's level too.
  slope_sd <- default_slope_sd * sqrt(location$scale^2 + if (basis$constant$exists) 0 else center^2)
  ones_sd <- location$scale * if (length(ones) > 1) default_level_sd else default_intercept_sd
  sd <- replace(slope_sd / basis$spread, ones, ones_sd * abs(basis$constant$multipliers))
  mean <- replace(numeric(length(sd)), ones, center * basis$constant$multipliers)
  root <- working_root(design, basis, sd, columns)
  predictors <- count_predictors(law)
  # Each linear predictor has the same root, in places of its own.
  root[c("row", "column")] <- lapply(root[c("row", "column")], coefficient_places, design, law)
  root$value <- rep(root$value, predictors)
  wider <- widening(design, law, basis, sd, columns, center)
  places <- coefficient_places(columns, design, law)
  factors <- replace(rep(1, length(sd) * predictors), wider$places, wider$factors)[places]
  parts <- c(
    if (length(columns) > length(ones)) {
      paste0("normal(0, ", signif(slope_sd, 3), " / spread(x)) on slopes")
    },
    if (length(ones) > 0) {
      where <- if (length(ones) > 1) "each level" else "the centred intercept"
      paste0("normal(", signif(center, 3), ", ", signif(ones_sd, 3), ") on ", where)
    },
    if (any(factors > 1)) "wider where the data ask for it"
  )
  scales <- list(
    place = places, mean = rep(mean[columns], predictors),
    sd = sd[columns] * factors, centred = rep(columns %in% basis$row, predictors),
    widened = factors > 1
  )
  astray <- ((basis$means - basis$center) * sd)[columns]
  list(
    mean = rep(mean * unname(design$scale), predictors), precision = root_precision(root, wider),
    scales = new_frame(scales, .set_row_names(length(factors))),
    constant_sd = max(factors, 1) * sqrt(default_intercept_sd^2 + sum(astray^2)),
    label = paste(paste(parts, collapse = ", "), "(default)")
  )
}

# The entries of the matrix that turns working coefficients, less their mean, into independent
# standard normals.
working_root <- function(design, basis, sd, columns) {
  centred <- if (design$intercept && 1 %in% columns) columns[design$center[columns] != 0]
  root <- sum_entries(
    c(columns, basis$row, rep(1L, length(centred))), c(columns, basis$column, centred),
    c(rep(1, length(columns)), basis$value, -design$center[centred])
  )
  root$value <- unname(root$value / sd[root$row] / design$scale[root$column])
  root
}

# The entries of the lower triangle of root' S^-1 root, where S is the identity but for the
# `covariance` of the `places` of `wider`.
root_precision <- function(root, wider) {
  if (is.null(wider) && !anyDuplicated(root$row)) {
    return(list(row = root$column, column = root$column, value = root$value^2))
  }
  apart <- root$row %in% wider$places
  plain <- lapply(root, `[`, which(!apart)[order(root$row[!apart])])
  # Each entry meets those of its row up to itself.
  meetings <- seq_along(plain$row) - match(plain$row, plain$row) + 1L
  first <- rep(seq_along(meetings), meetings)
  second <- first - sequence(meetings) + 1L
  row <- plain$column[first]
  column <- plain$column[second]
  value <- plain$value[first] * plain$value[second]
  if (any(apart)) {
    touched <- unique(root$column[apart])
    block <- matrix(0, length(wider$places), length(touched))
    place <- cbind(match(root$row[apart], wider$places), match(root$column[apart], touched))
    block[place] <- root$value[apart]
    block <- crossprod(backsolve(chol(wider$covariance), block, transpose = TRUE))
    lower <- lower.tri(block, diag = TRUE)
    row <- c(row, touched[row(block)[lower]])
    column <- c(column, touched[col(block)[lower]])
    value <- c(value, block[lower])
  }
  sum_entries(pmax.int(row, column), pmin.int(row, column), value)
}
