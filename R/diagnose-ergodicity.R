#' Known convergence guarantees for a fit's chain
#'
#' Says which published theorems cover the chain that actually ran, after checking their conditions
#' on the fit's data and prior. "None known" does not mean that the chain is bad: the fastest chains
#' in the package have the exact posterior as their target too, but no guarantee of their rate.
#'
#' A *geometrically ergodic* chain approaches the posterior at a geometric rate from almost every
#' start, and a *uniformly ergodic* one does so from all starts alike. Either gives a central limit
#' theorem for averages, which [mcse()] relies on: for functions with a finite posterior variance if
#' the chain is reversible, and otherwise with a slightly higher moment. A *trace-class* chain has
#' summable eigenvalues, which implies geometric ergodicity and is what [spectral_gap()] presumes.
#' None of these says that the rate is fast.
#'
#' @section Results:
#' For `algorithm = "da"`:
#'
#' | Model | Ergodicity | Main conditions | Source |
#' |---|---|---|---|
#' | logit | uniform | normal prior | Choi and Hobert (2013) |
#' | logit | trace class | normal prior | Davis and Hobert (2021) |
#' | logit | geometric | flat prior | Wang and Roy (2018) |
#' | probit | geometric | flat prior | Roy and Hobert (2007) |
#' | probit | geometric | normal prior | Chakraborty and Khare (2017) |
#' | probit | trace class | concentrated normal prior | Chakraborty and Khare (2017) |
#' | robit | trace class | normal prior, `df` above 2 | Mukherjee et al. (2023) |
#' | robit | geometric | concentrated g-prior | Roy (2012) |
#' | quantile | geometric | proper priors | Khare and Hobert (2012) |
#' | lasso | trace class | fixed penalty, prior `1 / sigma2` | Rajaratnam et al. (2019) |
#' | lasso; group, sparse group and fused lasso | geometric | fixed penalties | Jin and Tan (2021) |
#' | logit and lasso under ADDA | geometric | proper priors, fixed penalty | Zhou et al. (2023) |
#'
#' Probit's `"haar"` and robit's `"partial_haar"` inherit the DA chain's properties (Hobert and
#' Marchev 2008; Khare and Hobert 2011). Robit's `"haar"` inherits geometric ergodicity, as any
#' reversible sandwich does.
#'
#' Quantile regression's `"da"` draws the latent data, then `sigma`, then the coefficients, and
#' `"haar2"` has the same law. Every order of three updates is a cyclic shift of this one or of its
#' reverse, which changes the bound on the rate but not whether the rate is geometric.
#'
#' The theorems for binary data have one trial a row and no offset. Binomial counts and frequency
#' weights give the same chain as repeated rows, so they are covered; an offset is not. Under ADDA
#' no result covers `schedule = "race"`. The conditions checked may be stricter than a source's.
#'
#' @inheritParams mcse
#'
#' @return A list of class `damcmc_ergodicity` with the `algorithm`; the flags `geometric`,
#'   `trace_class` and `clt`, each `TRUE` if proven, `FALSE` if disproven and `NA` if unknown;
#'   `notes`; and a data frame `results` with a row for each condition of each relevant theorem: its
#'   `property`, `source` and `condition`, and whether that `holds`.
#' @references Roy, V., Khare, K. and Hobert, J. P. The data augmentation algorithm. This review
#'   states most of the results and cites their sources.
#' @examples
#' ergodicity(pg_logit(am ~ wt, mtcars, algorithm = "da", draws = 4000, seed = 1))
#' ergodicity(pg_logit(am ~ wt, mtcars, seed = 1))
#' @export
ergodicity <- function(fit) {
  check_fit(fit)
  results <- do.call(rbind, c(list(theorem("", "", logical())), relevant_theorems(fit)))
  proven <- proven_properties(split_theorems(results))
  geometric <- if (length(proven) > 0) TRUE else NA
  stays_put <- any(fit$algorithm %in% c("calibrated", metropolis_algorithms))
  structure(class = "damcmc_ergodicity", list(
    algorithm = fit$algorithm, geometric = geometric,
    trace_class = if (stays_put) FALSE else if ("trace class" %in% proven) TRUE else NA,
    clt = geometric, results = results, notes = ergodicity_notes(fit, stays_put, geometric)
  ))
}

# `conditions` is a logical vector named by their descriptions.
theorem <- function(property, source, conditions) {
  rows <- length(conditions)
  data.frame(
    property = rep(property, rows), source = rep(source, rows),
    condition = as.character(names(conditions)), holds = unname(conditions) %in% TRUE
  )
}

split_theorems <- function(results) {
  key <- paste(results$property, results$source)
  unname(split(results, factor(key, unique(key))))
}

applies <- function(rows) all(rows$holds)

proven_properties <- function(theorems) {
  vapply(Filter(applies, theorems), function(rows) rows$property[1], "")
}

ergodicity_notes <- function(fit, stays_put, geometric) {
  plain <- fit
  plain$algorithm <- "da"
  plain$engine <- NULL
  c(
    character(),
    if (is_asynchronous(fit)) paste0("The fit ran ", chain_label(fit), "."),
    if (stays_put) {
      "A Metropolis step can stay put, so the chain is not trace class (Chan and Geyer 1994)."
    },
    if (is.na(geometric) && length(proven_properties(relevant_theorems(plain))) > 0) {
      "For these data and this prior, `algorithm = \"da\"` on the serial engine has a guarantee."
    },
    if (fit$model == "quantreg" && identical(fit$algorithm, "haar")) {
      "Whether a two-block sandwich keeps its chain's geometric ergodicity is an open question."
    },
    if (inherits(fit, "damcmc_glmm") && !holds_parameters(fit)) {
      paste(
        "The published results for mixed models are for Gibbs samplers, which draw the variances",
        "exactly. Here they move by slice sampling."
      )
    }
  )
}

#' @export
print.damcmc_ergodicity <- function(x, ...) {
  warn_unused(...)
  verdict <- if (isTRUE(x$geometric)) "A central limit theorem holds" else "No guarantee is known"
  cat(verdict, " for the ", chain_label(x), " chain on these data and this prior.\n", sep = "")
  for (rows in split_theorems(x$results)) {
    verdict <- if (applies(rows)) "Proven" else "Not shown to be"
    cat("\n", verdict, " ", rows$property[1], " by ", rows$source[1], "\n", sep = "")
    writeLines(paste(ifelse(rows$holds, "  [met]    ", "  [not met]"), rows$condition))
  }
  print_notes(x$notes)
  invisible(x)
}
