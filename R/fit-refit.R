# Running a fit's model again. Its prior, columns and levels stay as they are, so nothing is needed
# from the data or the environment that it was made in.

# The random effects that such a run keeps, in numbers.
most_effects_rerun <- 1e7

# Refuses a fit that `method` cannot judge against its data.
check_posterior <- function(fit, method) {
  check_has_rows(fit, method)
  if (isTRUE(fit$settings$prior_only)) {
    abort(method, "() needs a posterior, and this fit has `prior_only = TRUE`.")
  }
}

# The fit with new draws in place of its own, from `origins` as in add_draws().
rerun <- function(fit, origins, cores) {
  draws <- nrow(fit$draws)
  fit$extra_layout <- rerun_layout(fit)
  fit[c("draws", "extra", "engine")] <- NULL
  withCallingHandlers(
    add_draws(fit, draws, origins, cores, FALSE),
    damcmc_interrupted = function(warning) raise_interrupt()
  )
}

rerun_layout <- function(fit) {
  if (fit$extra_layout$size == 0) {
    return(fit$extra_layout)
  }
  control <- list(draws = nrow(fit$draws), chains = ncol(fit$draws))
  effect_layout(all_terms(fit), control, FALSE, most_effects_rerun)
}

# The fit without one observation for each entry of `rows`. A whole weight stands for so many
# observations. A level that loses all its rows keeps its effect, which then follows its prior.
refit_without <- function(fit, rows, number, cores) {
  design <- fit$design
  taken <- tabulate(rows, nrow(design$x))
  if (has_frequencies(design)) design$weights <- design$weights - taken
  kept <- counted_rows(design)
  if (!has_frequencies(fit$design)) kept <- kept[taken[kept] == 0]
  if (length(kept) == 0) abort("No rows are left to fit.")
  fit$design <- design_rows(design, kept)
  fit <- without_padding(fit)
  fit$design$sources <- lapply(design$sources, take_rows, kept)
  # The fast chains of a shrinkage prior need centred columns. Only an intercept's default prior
  # refers to the centre.
  if (design$intercept && !is.null(shrinkage_kind(fit))) {
    fit$design$center[-1] <- column_moments(fit$design$x, row_counts(fit$design))$mean[-1]
  }
  if (isTRUE(fit$prior$coefficients[["flat"]])) {
    check_propriety(fit$design, fit$family, fit$settings)
  }
  fit$control$seed <- fit$control$seed + number
  rerun(fit, vector("list", fit$control$chains), cores)
}

# The `log` of the mean likelihood of one observation in each of `rows` of `design`, and its Monte
# Carlo `error`.
log_predictive <- function(fit, design, rows) {
  fit$design <- design_rows(design, rows)
  if (has_frequencies(design)) fit$design$weights <- NULL
  prediction <- new_prediction(fit, "loo", NULL, NULL, NULL, response = TRUE)
  table <- over_rows(prediction, 2, function(predictor, rows) {
    values <- log_lik_values(prediction, predictor, rows)
    top <- pmax(apply(values, 2, max), -.Machine$double.xmax)
    values <- exp(values - by_draw(top, values))
    means <- mean_errors(
      array(values, c(nrow(values) / ncol(fit$draws), ncol(fit$draws), ncol(values)))
    )
    rbind(top + log(colMeans(values)), means[, "mcse"] / means[, "mean"])
  })
  list(log = unname(table[1, ]), error = unname(table[2, ]))
}

# Refits without each of `parts`, a list of rows as refit_without() takes them, named in words.
# Gives log_predictive() of each part's entries, with the `fit` if that is to be kept.
predict_held_out <- function(fit, parts, cores, keep_fits = FALSE) {
  forks <- if (.Platform$OS.type == "unix") min(cores, length(parts)) else 1
  predict_part <- function(number) {
    refit <- refit_without(fit, parts[[number]], number, cores %/% forks)
    rows <- unique(parts[[number]])
    held <- lapply(log_predictive(refit, fit$design, rows), `[`, match(parts[[number]], rows))
    c(held, list(converged = has_converged(refit), fit = if (keep_fits) refit))
  }
  results <- in_forks(seq_along(parts), forks, function(number) {
    tryCatch(predict_part(number), damcmc_error = identity)
  })
  for (number in seq_along(parts)) {
    error <- results[[number]]
    if (inherits(error, "error")) {
      abort(
        "Without ", names(parts)[number], ": ", conditionMessage(error), class = class(error)[1]
      )
    }
  }
  doubtful <- names(parts)[!vapply(results, `[[`, NA, "converged")]
  if (length(doubtful) > 0) {
    warn(
      "The chains have not converged without ", quoted(doubtful, mark = ""),
      ". Refits run as long as the fit, so extend() that first.",
      class = "damcmc_unconverged"
    )
  }
  results
}

has_converged <- function(fit) {
  tryCatch(is.null(warn_unconverged(fit, 1)), damcmc_warning = function(warning) FALSE)
}

# lapply() in so many processes.
in_forks <- function(values, forks, work) {
  if (forks == 1) {
    return(lapply(values, work))
  }
  results <- suppressWarnings(
    parallel::mclapply(values, work, mc.cores = forks, mc.set.seed = FALSE)
  )
  for (result in results) {
    if (inherits(result, "try-error")) stop(attr(result, "condition"))
    if (is.null(result)) {
      abort("A refit's process died, perhaps for want of memory: use fewer `cores`.")
    }
  }
  results
}

# A result of loo(), which has an entry for each counted row, with exact values where the Pareto k
# is above the `threshold`.
refit_bad_units <- function(result, fit, threshold, cores) {
  bad <- which(!(result$diagnostics$pareto_k <= threshold))
  if (length(bad) == 0) {
    return(result)
  }
  rows <- counted_rows(fit$design)[bad]
  inform(
    "Refitting ", with_unit(length(bad), "time"), ", once for each row whose Pareto k is above ",
    threshold, "."
  )
  parts <- stats::setNames(as.list(rows), paste("row", row.names(fit$design$frame)[rows]))
  held <- predict_held_out(fit, parts, check_cores(cores))
  exact <- vapply(held, `[[`, 0, "log")
  errors <- vapply(held, `[[`, 0, "error")
  within <- rowSums(result$pointwise[bad, c("elpd_loo", "p_loo"), drop = FALSE])
  columns <- c("elpd_loo", "mcse_elpd_loo", "p_loo", "looic")
  result$pointwise[bad, columns] <- c(exact, errors, within - exact, -2 * exact)
  result$diagnostics$pareto_k[bad] <- 0
  result$diagnostics$n_eff[bad] <- 1 / (errors^2 + 1 / count_draws(fit))
  result
}
