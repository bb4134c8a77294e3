#' K-fold cross-validation
#'
#' A method for `loo::kfold()`. It refits the model without each fold, and predicts that fold's
#' rows. Use it to judge predictions for new groups, or where `loo()` finds many rows with a large
#' Pareto k.
#'
#' A refit keeps all that the fit took from the whole data: the scales of its default priors, the
#' knots of its splines, its factors' levels and a penalty found by `"eb"`. It needs nothing but the
#' fit, so it works on one read from a file. Its chains are as long as the fit's, and follow the
#' fit's seed. The effects of a group that is left out whole are drawn from their prior.
#'
#' Weights count as in [information_criteria].
#'
#' @param x A fit.
#' @param K The number of folds, which are drawn at random with R's generator. Models are comparable
#'   only on the same folds, so give each the same `folds`, or call [set.seed()] before each.
#' @param folds In place of `K`, a label for each row, such as `loo::kfold_split_stratified()`
#'   gives. With whole weights, it may also have one for each observation.
#' @param group The name of a variable in the formula, or a value for each row. Rows that agree in
#'   it go to the same fold. With fewer groups than `K`, each group is a fold.
#' @param save_fits Whether to keep `fits`, a matrix with each fold's `fit` and the rows `omitted`.
#' @param cores Cores to use. They share out the folds, or on Windows the chains of each fold. The
#'   result does not depend on them.
#' @param ... Not used.
#' @return An object of class `kfold`, which `loo::loo_compare()` takes. Its attribute `folds` has
#'   the fold of each observation.
#' @examples
#' if (requireNamespace("loo", quietly = TRUE)) {
#'   fit <- bayes_glm(weight ~ Time + (1 | Chick), ChickWeight, seed = 1)
#'   print(loo::kfold(fit, K = 5))
#'   # New chicks are harder to predict than new days.
#'   loo::kfold(fit, K = 5, group = "Chick")
#' }
#' @exportS3Method loo::kfold
kfold.damcmc_fit <- function(x, K = 10, ..., folds = NULL, group = NULL, save_fits = FALSE,
                             cores = getOption("mc.cores", 2)) {
  check_no_dots(...)
  save_fits <- check_flag(save_fits, "save_fits")
  check_posterior(x, "kfold")
  design <- x$design
  rows <- counted_rows(design)
  check_memory(8 * sum(design$weights), "The list of observations", "Use loo()")
  units <- loo_units(design)
  folds <- unit_folds(design, units, if (!missing(K) || is.null(folds)) K, folds, group)
  parts <- split(units, folds)
  names(parts) <- paste("fold", names(parts))
  held <- predict_held_out(x, parts, check_cores(cores), save_fits)
  elpd <- unsplit(lapply(held, `[[`, "log"), folds)
  within <- log_predictive(x, design, rows)$log[match(units, rows)]
  pointwise <- cbind(elpd_kfold = elpd, p_kfold = within - elpd, kfoldic = -2 * elpd)
  estimates <- cbind(
    Estimate = colSums(pointwise), SE = sqrt(length(units) * apply(pointwise, 2, stats::var))
  )
  result <- list(estimates = estimates, pointwise = pointwise)
  result[c(rownames(estimates), paste0("se_", rownames(estimates)))] <- as.list(estimates)
  if (save_fits) result$fits <- cbind(fit = lapply(held, `[[`, "fit"), omitted = unname(parts))
  result <- structure(
    result,
    K = length(parts), folds = as.integer(folds), dims = c(count_draws(x), length(units)),
    class = c("kfold", "loo")
  )
  as_comparable(result, x, brief_name(substitute(x), "model"))
}

# A factor with the fold of each observation, whose rows are `units`.
unit_folds <- function(design, units, count, folds, group) {
  if (!is.null(count)) count <- check_count(count, "K", lower = 2)
  if (!is.null(folds)) {
    if (!is.null(group)) abort("Give either `folds` or `group`.")
    folds <- unit_labels(folds, "folds", design, units)
    if (!is.null(count) && count != nlevels(folds)) {
      abort("`K` is ", count, ", but `folds` has ", nlevels(folds), " different labels.")
    }
    return(folds)
  }
  if (is.null(group)) {
    count <- check_count(count, "K", upper = length(units))
    return(factor(sample(rep_len(seq_len(count), length(units)))))
  }
  groups <- unit_labels(named_variable(group, design), "group", design, units)
  factor(sample(rep_len(seq_len(count), nlevels(groups)))[groups])
}

# The values of the variable that `group` names, or else `group` itself.
named_variable <- function(group, design) {
  if (!(is.character(group) && length(group) == 1)) {
    return(group)
  }
  term <- Find(function(term) identical(term$group, group), design$random)
  if (!is.null(term)) {
    return(term_level(term, design$frame))
  }
  values <- design$frame[[group]] %||% design$sources[[group]]
  values %||% follower_columns(design)[[group]] %||% abort(
    "`group` names ", quoted(group), ", which the formula lacks. Give its values, one for each row."
  )
}

# Labels for the rows of the data, those of the fit, or the observations, as a factor for the last.
unit_labels <- function(labels, name, design, units) {
  rows <- nrow(design$x)
  dropped <- design$na.action
  if (!is.atomic(labels) || !length(labels) %in% c(rows, rows + length(dropped), length(units))) {
    refuse(name, paste("one label for each of the fit's", with_unit(rows, "row")), labels)
  }
  if (length(dropped) > 0 && length(labels) == rows + length(dropped)) labels <- labels[-dropped]
  if (length(labels) == rows) labels <- labels[units]
  if (anyNA(labels)) abort(quoted(name), " has missing values.")
  labels <- factor(labels)
  if (nlevels(labels) < 2) abort(quoted(name), " must have at least two different labels.")
  labels
}
