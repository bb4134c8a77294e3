# Geweke's joint test with independent replicates. Parameters are drawn from the prior and responses
# given them, and a chain is run on those responses. If it samples the posterior, its draws and the
# true parameters are exchangeable. So for any function of parameters and responses, a draw is as
# likely to lie above the truth as below it.
#
# A `cell` names its `family`, `prior` and `effects` in helper-joint-laws.R. It says whether the
# design is `sparse`, whether a shrinkage prior's intercept is `centred`, and whether the chain is
# to draw from the `prior_only`. The responses then belong to other parameters.

joint_intercept <- c(mean = 0.3, sd = 0.7)

has_centred_intercept <- function(cell) {
  cell$centred && is.null(joint_priors[[cell$prior]]$intercept)
}

# The cell's model, by the front door.
joint_fit <- function(cell, algorithm = "auto") {
  family <- joint_families[[cell$family]]
  prior <- joint_priors[[cell$prior]]
  effects <- joint_effects[[cell$effects]]
  data <- as.list(joint_rows)
  data$x <- if (cell$sparse) Matrix::Matrix(joint_columns, sparse = TRUE) else joint_columns
  data$y <- family$example
  if (family$censored) data$y <- survival::Surv(data$y, rep(0:1, 6))
  written <- !has_centred_intercept(cell) && (is.null(prior$intercept) || family$thresholds > 0)
  fit <- suppressWarnings(classes = "damcmc_warning", bayes_glm(
    paste(c("y ~ x + offset(o)", effects$term), collapse = " + "), data, family$family(),
    prior$prior(), if (written) do.call(prior_normal, as.list(joint_intercept)),
    family$prior_sigma, if (!is.null(effects$term)) effects$prior_cov(),
    structure = effects$structure, draws = 1, warmup = 0, chains = 1, cores = 1, seed = 1,
    algorithm = algorithm, prior_only = cell$prior_only
  ))
  # These two defaults cannot be set by an argument, and are too wide to simulate from.
  if (cell$family == "gamma") fit$prior$shape <- prior_gamma(6, 2)
  if (has_centred_intercept(cell)) narrow_intercept(fit) else fit
}

narrow_intercept <- function(fit) {
  if (!is.null(fit$prior$thresholds)) {
    fit$prior$thresholds$mean[] <- joint_intercept[["mean"]]
    fit$prior$thresholds$scale[] <- joint_intercept[["sd"]]
    return(fit)
  }
  prior <- fit$prior$coefficients
  prior$mean[prior$precision$row] <- joint_intercept[["mean"]]
  prior$precision$value[] <- 1 / joint_intercept[["sd"]]^2
  fit$prior$coefficients <- prior
  fit
}

# A row for each data set: the columns of a fit, and then its effects.
joint_truth <- function(cell, count) {
  family <- joint_families[[cell$family]]
  prior <- joint_priors[[cell$prior]]
  own <- family$own(count)
  hyper <- prior$hyper(count)
  normal <- function(count) stats::rnorm(count, joint_intercept[["mean"]], joint_intercept[["sd"]])
  coefficients <- NULL
  for (predictor in seq_len(family$predictors)) {
    slopes <- prior$slopes(hyper)
    if (is.null(prior$intercept)) {
      slopes <- sweep(slopes, 2, apply(joint_columns, 2, stats::sd), `/`)
      if (!is.null(family$prior_sigma)) slopes <- slopes * own[, 1]
    }
    shift <- has_centred_intercept(cell) * drop(slopes %*% colMeans(joint_columns))
    intercept <- if (family$thresholds == 0) (prior$intercept %||% normal)(count) - shift
    coefficients <- cbind(coefficients, intercept, slopes)
  }
  if (family$thresholds > 0) {
    own <- shift + by_rejection(
      count, function(rows) matrix(normal(2 * length(rows)), ncol = 2),
      function(values, rows) values[, 1] < values[, 2]
    )
  }
  random <- replicate(family$predictors, joint_effects[[cell$effects]]$draw(count), FALSE)
  join <- function(part) do.call(cbind, lapply(random, `[[`, part))
  unname(cbind(coefficients, own, hyper, join("spread"), join("effects")))
}

# The linear predictors of each row of `values`, side by side.
joint_predictors <- function(cell, values) {
  family <- joint_families[[cell$family]]
  x <- cbind(if (family$thresholds == 0) 1, joint_columns)
  z <- joint_effects[[cell$effects]]$z
  first_effect <- ncol(values) - family$predictors * ncol(z)
  do.call(cbind, lapply(seq_len(family$predictors) - 1, function(before) {
    fixed <- values[, before * ncol(x) + seq_len(ncol(x))] %*% t(x)
    random <- values[, first_effect + before * ncol(z) + seq_len(ncol(z)), drop = FALSE] %*% t(z)
    sweep(fixed + random, 2, joint_rows$o, `+`)
  }))
}

# A list with, for each row of the matrices in `responses`, a matrix like joint_truth()'s.
joint_chains <- function(fit, responses, draws, warmup, seed) {
  request <- list(
    warmup = warmup, thin = 1, chains = 1, earlier = 0, draws = draws, extra_every = 1,
    origins = list(NULL), cores = 1, spec = model_spec(fit)
  )
  lapply(seq_len(nrow(responses$y)), function(row) {
    own <- replace(request, "seed", seed + row)
    own$spec[names(responses)] <- lapply(responses, function(values) values[row, ])
    kept <- matrix(0, draws, length(fit$variables))
    effects <- matrix(0, draws, fit$extra_layout$size)
    checked(.Call(wrap__sample_chains, own, kept, effects))
    cbind(kept, effects)
  })
}

# The functions that are compared, as named columns. `target` is a rough value of the predictors.
joint_statistics <- function(cell, fit, values, target) {
  count <- ncol(fit$design$x) * joint_families[[cell$family]]$predictors
  parameters <- values[, seq_along(fit$variables), drop = FALSE]
  colnames(parameters) <- fit$variables
  coefficients <- parameters[, seq_len(count)]
  others <- parameters[, -seq_len(count), drop = FALSE]
  effects <- values[, -seq_along(fit$variables), drop = FALSE]
  slopes <- rowSums(abs(coefficients[, !endsWith(colnames(coefficients), "(Intercept)")]))
  misfit <- sqrt(rowSums((joint_predictors(cell, values) - target)^2))
  named <- function(prefix, columns) {
    `colnames<-`(columns, paste(prefix, colnames(columns), recycle0 = TRUE))
  }
  spreads <- others[, startsWith(colnames(others) %||% character(), "sd["), drop = FALSE]
  cbind(
    parameters, named("size of", abs(coefficients)), slopes, misfit,
    named("slopes over", slopes / others), named("misfit over", misfit / others),
    if (ncol(effects) > 0) {
      size <- sqrt(rowSums(effects^2))
      cbind(effect = effects[, 1], effects = size, named("effects over", size / spreads))
    }
  )
}

# A row for each of `count` data sets and a column for each statistic: the share of the draws that
# lie above the truth, less the share below. The attribute `moving` is the least share of the chains
# in which any one variable moves.
joint_balance <- function(cell, count, seed, algorithm = "auto", draws = 20, warmup = 60) {
  withr::local_seed(seed)
  family <- joint_families[[cell$family]]
  fit <- joint_fit(cell, algorithm)
  truth <- joint_truth(cell, count)
  own <- truth[, -seq_len(ncol(fit$design$x) * family$predictors), drop = FALSE]
  y <- family$respond(joint_predictors(cell, truth), own)
  if (cell$prior_only) truth <- joint_truth(cell, count)
  responses <- if (family$censored) censor(y) else list(y = y)
  target <- if (family$predictors == 2) {
    cbind(y == 1, y == 2) - 0.5
  } else if (family$censored) {
    (pmax(responses$y, -9) + pmin(responses$upper, 9)) / 2
  } else if (cell$family %in% c("poisson", "negbin", "gamma")) {
    log(y + 0.3)
  } else {
    y
  }
  chains <- joint_chains(fit, responses, draws, warmup, 1e5 * seed)
  owner <- rep(seq_len(count), each = draws)
  values <- do.call(rbind, chains)
  sides <- sign(
    joint_statistics(cell, fit, values, target[owner, ]) -
      joint_statistics(cell, fit, truth, target)[owner, ]
  )
  moved <- rowsum(abs(values - values[match(owner, owner), ]), owner) > 0
  structure(rowsum(sides, owner) / draws, moving = min(colMeans(moved)))
}

# Every family by every prior by every kind of random effects. Each pair of those meets designs
# that are dense and sparse, and intercepts that are centred and as reported.
joint_cells <- function() {
  tables <- list(family = joint_families, prior = joint_priors, effects = joint_effects)
  index <- expand.grid(lapply(tables, seq_along))
  cells <- as.data.frame(Map(function(table, place) names(table)[place], tables, index))
  cells$sparse <- rowSums(index) %% 2 == 0
  cells$centred <- (rowSums(index) %/% 2 + index$prior) %% 2 == 0
  cells$prior_only <- FALSE
  cells
}

# A row for each of the `cells` and each statistic: the `sum` of its balances and of their squares.
joint_totals <- function(cells, count, ...) {
  do.call(rbind, lapply(seq_len(nrow(cells)), function(row) {
    balance <- joint_balance(cells[row, ], count, as.integer(rownames(cells)[row]), ...)
    data.frame(
      cells[row, ],
      statistic = colnames(balance), sum = colSums(balance), squares = colSums(balance^2),
      moving = attr(balance, "moving"), row.names = NULL
    )
  }))
}

# Each statistic's balance in units of its standard error, over the cells that agree in `by`. A
# fault in one family, or in how it meets one prior, shows in all the cells that share it.
joint_scores <- function(totals, by) {
  sums <- rowsum(totals[c("sum", "squares")], do.call(paste, totals[c(by, "statistic")]))
  stats::setNames(sums$sum / sqrt(sums$squares), rownames(sums))
}
