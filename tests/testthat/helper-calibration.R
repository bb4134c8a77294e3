# Simulation-based calibration of the default chains. Parameters are drawn from the prior and
# responses given them. If a chain reaches its posterior from its own start, each true value has a
# uniform rank among the draws. The families are those of helper-joint-laws.R.

# `slopes(hyper)` draws the coefficients given `hyper(count)`, the prior's own parameters.
calibration_setting <- function(rows, columns, prior = function() prior_normal(0, 0.4),
                                hyper = function(count) matrix(0, count, 0), levels = 0,
                                slopes = function(hyper) 0.4 * calibration_noise(hyper, columns)) {
  as.list(environment())
}

calibration_noise <- function(hyper, columns, draw = stats::rnorm) {
  matrix(draw(nrow(hyper) * columns), nrow(hyper))
}

calibration_settings <- list(
  regression = calibration_setting(150, 12),
  mixed = calibration_setting(120, 4, levels = 30),
  horseshoe = calibration_setting(
    40, 50, function() prior_horseshoe(prior_half_t(8, 0.05), slab = 0.7),
    function(count) cbind(half_t_draws(count, 8, 0.05)),
    slopes = function(hyper) {
      local <- hyper[, 1] * calibration_noise(hyper, 50, stats::rcauchy)
      calibration_noise(hyper, 50) / sqrt(1 / local^2 + 1 / 0.7^2)
    }
  )
)

# Correlated columns that are not centred, of which one is skewed and one marks three rows.
calibration_design <- function(setting) {
  x <- 0.3 + 0.5 * (matrix(stats::rnorm(setting$rows * setting$columns), setting$rows) +
    stats::rnorm(setting$rows))
  x[, 1] <- exp(x[, 1]) / 2
  x[, 2] <- seq_len(setting$rows) <= 3
  x
}

calibration_fit <- function(name, setting, x, group) {
  family <- joint_families[[name]]
  y <- rep(family$example, length.out = setting$rows)
  if (family$censored) y <- survival::Surv(y, rep_len(0:1, setting$rows))
  fit <- suppressWarnings(classes = "damcmc_warning", bayes_glm(
    paste("y ~ x", if (setting$levels > 0) "+ (1 | group)"), list(y = y, x = x, group = group),
    family$family(), setting$prior(), prior_normal(0.3, 0.7), family$prior_sigma,
    if (setting$levels > 0) prior_half_t(8, 0.6),
    standardize = FALSE, draws = 1, warmup = 0, chains = 1, cores = 1, seed = 1
  ))
  if (name == "gamma") fit$prior$shape <- prior_gamma(6, 2)
  fit
}

# The true `values` of the fit's columns and the linear predictors `eta`, a row for each data set.
calibration_truth <- function(family, setting, x, group, count) {
  normal <- function(size) stats::rnorm(size, 0.3, 0.7)
  own <- family$own(count)
  if (family$thresholds > 0) own <- t(apply(matrix(normal(2 * count), count), 1, sort))
  hyper <- setting$hyper(count)
  unit <- if (ncol(hyper) > 0 && !is.null(family$prior_sigma)) own[, 1] else 1
  coefficients <- spreads <- eta <- NULL
  for (predictor in seq_len(family$predictors)) {
    intercept <- if (family$thresholds == 0) normal(count)
    slopes <- unit * setting$slopes(hyper)
    spread <- if (setting$levels > 0) half_t_draws(count, 8, 0.6)
    effects <- if (!is.null(spread)) spread * calibration_noise(hyper, setting$levels)[, group]
    eta <- cbind(eta, (intercept %||% 0) + tcrossprod(slopes, x) + (effects %||% 0))
    coefficients <- cbind(coefficients, intercept, slopes)
    spreads <- cbind(spreads, spread)
  }
  list(values = cbind(coefficients, own, hyper, spreads), own = own, eta = eta)
}

# The ranks as numbers between 0 and 1: a row for each of `count` data sets, and the fit's columns.
calibration_ranks <- function(name, setting, count, seed, draws = 99, thin = 4, warmup = 300) {
  withr::local_seed(seed)
  family <- joint_families[[name]]
  x <- calibration_design(setting)
  group <- rep_len(seq_len(max(1, setting$levels)), setting$rows)
  fit <- calibration_fit(name, setting, x, group)
  truth <- calibration_truth(family, setting, x, group, count)
  y <- family$respond(truth$eta, truth$own)
  responses <- if (family$censored) censor(y) else list(y = y)
  chains <- joint_chains(fit, responses, draws * thin, warmup, 1e5 * seed)
  ranks <- t(vapply(seq_len(count), function(row) {
    kept <- chains[[row]][thin * seq_len(draws), seq_along(fit$variables)]
    colSums(sweep(kept, 2, truth$values[row, ]) < 0)
  }, numeric(length(fit$variables))))
  `colnames<-`((ranks + stats::runif(length(ranks))) / (draws + 1), fit$variables)
}

# Functions of a rank whose mean is 0 if it is uniform. They see a posterior that is shifted, one
# that is too narrow or too wide, and one that lacks a tail.
calibration_checks <- list(
  shift = function(rank) rank - 0.5, width = function(rank) abs(rank - 0.5) - 0.25,
  lower_tail = function(rank) (rank < 0.01) - 0.01, upper_tail = function(rank) (rank > 0.99) - 0.01
)

# A row for each family, setting, check and part of the parameters, with the `sum` over the data
# sets and the sum of `squares`, as joint_scores() reads them. Slopes are averaged within a data
# set.
calibration_totals <- function(count, families = names(joint_families), map = lapply) {
  cells <- expand.grid(
    family = names(joint_families), setting = names(calibration_settings), stringsAsFactors = FALSE
  )
  do.call(rbind, map(which(cells$family %in% families), function(row) {
    setting <- calibration_settings[[cells$setting[row]]]
    ranks <- calibration_ranks(cells$family[row], setting, count, row)
    parts <- sub(".*x[0-9]+$", "slopes", colnames(ranks))
    do.call(rbind, lapply(names(calibration_checks), function(check) {
      means <- rowsum(t(calibration_checks[[check]](ranks)), parts) / c(table(parts))
      data.frame(
        cells[row, ], check,
        part = rownames(means), statistic = check, sum = rowSums(means),
        squares = rowSums(means^2), row.names = NULL
      )
    }))
  }))
}

# The scores in standard errors. A tail holds too few ranks for a score of its own in each cell.
calibration_scores <- function(totals) {
  central <- totals[totals$check %in% c("shift", "width"), ]
  c(
    joint_scores(central, c("family", "setting", "part")), joint_scores(central, "family"),
    joint_scores(totals, "setting")
  )
}
