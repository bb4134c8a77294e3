#' Leave-one-out cross-validation and WAIC
#'
#' Methods for `loo::loo()` and `loo::waic()`. They work through large data in pieces, and never
#' hold the whole matrix of `log_lik()`. `loo::loo_compare()` names the models as they were named
#' here, and warns if their responses differ.
#'
#' A row with a whole weight counts as that many rows, of which one is left out: the result is that
#' of the spelt-out data. If any weight is not whole, each row is left out with all its weight. A
#' binomial row is left out with all its trials. Rows without weight or trials are skipped.
#'
#' @param x A fit.
#' @param k_threshold A Pareto k, such as 0.7. The model is refitted without each row whose k is
#'   larger, and that row's exact value replaces the estimate.
#' @param save_psis Passed to `loo::loo()`.
#' @param cores Cores to use.
#' @param ... The choice of draws and of random effects, as for [posterior_draws].
#' @return An object of class `psis_loo` or `waic`.
#' @examples
#' if (requireNamespace("loo", quietly = TRUE)) {
#'   one <- pg_logit(case ~ spontaneous, infert, seed = 1)
#'   two <- pg_logit(case ~ spontaneous + induced, infert, seed = 1)
#'   loo::loo_compare(loo::loo(one), loo::loo(two))
#' }
#' @name information_criteria
NULL

#' @rdname information_criteria
#' @exportS3Method loo::loo
loo.damcmc_fit <- function(x, ..., save_psis = FALSE, cores = getOption("mc.cores", 1),
                           k_threshold = NULL) {
  if (!is.null(k_threshold)) k_threshold <- check_number(k_threshold, "k_threshold")
  prediction <- counted_prediction(x, "loo", ...)
  efficiency <- over_rows(prediction, 1, function(predictor, rows) {
    relative_efficiency(unit_log_lik(prediction, predictor, rows), x, prediction)
  })
  mended <- function(warning) {
    if (isTRUE(k_threshold <= 0.7) && grepl("Pareto k", conditionMessage(warning), fixed = TRUE)) {
      invokeRestart("muffleWarning")
    }
  }
  result <- warn_once_each(withCallingHandlers(warning = mended, loo::loo(
    log_lik_reader(prediction),
    data = cbind(row = seq_along(efficiency)), draws = prediction$draws,
    r_eff = as.vector(efficiency), save_psis = save_psis, cores = cores
  )))
  if (!is.null(k_threshold)) result <- refit_bad_units(result, x, k_threshold, cores)
  as_comparable(spell_out(result, x$design), x, brief_name(substitute(x), "model"))
}

#' @rdname information_criteria
#' @exportS3Method loo::waic
waic.damcmc_fit <- function(x, ...) {
  prediction <- counted_prediction(x, "waic", ...)
  result <- loo::waic(
    log_lik_reader(prediction),
    data = cbind(row = seq_len(nrow(prediction$design$x))), draws = prediction$draws
  )
  as_comparable(spell_out(result, x$design), x, brief_name(substitute(x), "model"))
}

# A `method` that leaves out the fit's own rows takes a choice of draws and effects, and no more.
check_leaving_out <- function(fit, method, ...) {
  check_posterior(fit, method)
  check_no_dots(..., .used = c("draws", "ndraws", "draw_ids", effect_options))
}

# The prediction for the rows that stand for at least one observation.
counted_prediction <- function(fit, method, ...) {
  check_leaving_out(fit, method, ...)
  prediction <- outside_prediction(fit, method, ..., response = TRUE)
  rows <- counted_rows(fit$design)
  if (length(rows) < nrow(fit$design$x)) prediction$design <- design_rows(prediction$design, rows)
  prediction
}

# The log-likelihood of what is left out of each row.
unit_log_lik <- function(prediction, predictor, rows) {
  if (has_frequencies(prediction$design)) rows$weights <- NULL
  log_lik_values(prediction, predictor, rows)
}

relative_efficiency <- function(log_lik, fit, prediction) {
  chain <- (prediction$draws - 1) %/% nrow(fit$draws) + 1
  # loo wants chains of one length, which a choice of draws may not leave.
  if (length(unique(tabulate(chain))) > 1) chain[] <- 1
  likelihood <- exp(log_lik - by_draw(apply(log_lik, 2, max), log_lik))
  # It warns of an efficiency above log10(draws), which over-relaxed chains reach.
  efficiency <- suppressWarnings(loo::relative_eff(likelihood, chain_id = chain, cores = 1))
  replace(efficiency, !is.finite(efficiency), 1)
}

# The importance weights that leave out each column of `log_lik`.
smoothed_weights <- function(log_lik, fit, prediction) {
  loo::psis(-log_lik, r_eff = relative_efficiency(log_lik, fit, prediction), cores = 1)
}

# A function that gives loo one row's log-likelihood at a time, and computes a piece at a time.
log_lik_reader <- function(prediction) {
  pieces <- row_pieces(prediction)
  held <- 0
  values <- NULL
  function(data_i, draws) {
    piece <- (data_i[1] - 1) %/% length(pieces[[1]]) + 1
    if (piece != held) {
      rows <- design_rows(prediction$design, pieces[[piece]])
      values <<- unit_log_lik(prediction, prediction$predictor(rows), rows)
      held <<- piece
    }
    values[, data_i[1] - pieces[[piece]][1] + 1]
  }
}

# The results for more observations than this would take a gigabyte.
most_spelt_out <- 1e7

# A result with an entry for each counted row, as one with an entry for each observation.
spell_out <- function(result, design) {
  rows <- counted_rows(design)
  counts <- if (has_frequencies(design)) design$weights[rows] else rep(1, length(rows))
  totals <- rownames(result$estimates)
  values <- result$pointwise[, totals, drop = FALSE]
  sums <- colSums(values * counts)
  squares <- colSums(counts * sweep(values, 2, sums / sum(counts))^2)
  result$estimates[] <- c(sums, sqrt(squares * sum(counts) / (sum(counts) - 1)))
  result[c(totals, paste0("se_", totals))] <- as.list(result$estimates)
  if (all(counts == 1)) {
    return(result)
  }
  if (sum(counts) <= most_spelt_out) {
    return(repeat_entries(result, rep(seq_along(rows), counts)))
  }
  warn(
    "The ", with_commas(sum(counts)), " observations are too many to list, so `pointwise` has ",
    "each row's total. The estimates are right, but loo_compare() will overstate `se_diff`."
  )
  result$pointwise[, totals] <- values * counts
  result
}

repeat_entries <- function(result, entries) {
  each <- function(values) lapply(values, `[`, entries)
  result$pointwise <- result$pointwise[entries, , drop = FALSE]
  rownames(result$pointwise) <- NULL
  attr(result, "dims")[2] <- length(entries)
  if (!is.null(result$diagnostics)) result$diagnostics <- each(result$diagnostics)
  psis <- result[["psis_object"]]
  if (!is.null(psis)) {
    numbers <- nrow(psis$log_weights) * as.double(length(entries))
    check_memory(numbers, "The weights of `save_psis`", "Leave it FALSE")
    psis$log_weights <- psis$log_weights[, entries, drop = FALSE]
    psis$diagnostics <- each(psis$diagnostics)
    by_entry <- c("norm_const_log", "tail_len", "r_eff")
    attributes(psis)[by_entry] <- each(attributes(psis)[by_entry])
    attr(psis, "dims")[2] <- length(entries)
    result$psis_object <- psis
  }
  result
}

# Adds what loo_compare() reads: the model's name, and a fingerprint of the responses in their
# order.
as_comparable <- function(result, fit, name) {
  design <- fit$design
  rows <- loo_units(design, most_spelt_out)
  waves <- outer(seq_along(rows), c(1, sqrt(2)), function(position, rate) cos(rate * position))
  ends <- cbind(design$y, design$upper %||% design$y, design$trials %||% 1)[rows, , drop = FALSE]
  # Open ends become numbers, and a large response hides no small one.
  sums <- crossprod(waves, asinh(pmax(pmin(ends, 1e300), -1e300)))
  structure(result, yhash = paste(sprintf("%.10g", sums), collapse = " "), model_name = name)
}
