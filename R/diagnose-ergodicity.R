#' Known convergence guarantees for a fit's chain
#'
#' Says which theorems cover the chain that actually ran, after checking their conditions on the
#' fit's data and prior. "None known" does not mean that the chain is bad: every chain in the
#' package but `adda(schedule = "race")` has the exact posterior as its target, with or without a
#' guarantee of its rate.
#'
#' A *geometrically ergodic* chain approaches the posterior at a geometric rate from almost every
#' start, and a *uniformly ergodic* one does so from all starts alike. Either gives a central limit
#' theorem for averages, which [mcse()] relies on: for functions with a finite posterior variance if
#' the chain is reversible, and otherwise with a slightly higher moment. A *trace-class* chain has
#' summable eigenvalues, which implies geometric ergodicity and is what [spectral_gap()] presumes.
#' None of these says that the rate is fast.
#'
#' @section The default chain:
#' Without random effects, and under a normal or flat prior, `"auto"` runs a mixture of steps that
#' all keep the posterior. Their probabilities and tuning are fixed once warm-up ends. Two arguments
#' give it a guarantee.
#'
#' *Its independent proposals.* With a probability `c > 0`, an iteration opens with an independence
#' Metropolis step whose proposal `q` has a Student-t part with 4 degrees of freedom. Where
#' proposals are sifted first, none is kept with a chance below 2%, so `q` keeps those tails.
#' Suppose that the posterior density is at most `M q`. Such a step then draws from the posterior
#' itself with probability at least `1 / M`, wherever it starts, and the steps after it keep that
#' law. So the chain is within `(1 - c / M)^n` of the posterior after `n` iterations: it is
#' uniformly ergodic.
#'
#' The bound `M` exists if the posterior falls off exponentially, which holds
#'
#' * under a proper normal prior, if the likelihood is a probability (binomial, Poisson, multinomial
#'   and negative binomial). A sampled `size` moves on the log scale, where each of its priors falls
#'   off exponentially;
#' * under a proper normal prior, for quantile regression with a proper inverse gamma prior on
#'   `sigma`, which outweighs the likelihood's `sigma^-n`;
#' * under a flat prior, if the likelihood is log-concave (logit, probit, cloglog, Poisson and
#'   multinomial), since a log-concave density has exponential tails.
#'
#' *Its DA steps.* With a probability `a > 0`, an iteration of a binary regression is one step of
#' the chain `K` that is logit's `"da"`, or probit's or robit's `"haar"`. `K` is reversible, so
#' where the results below make it geometrically ergodic, its norm on functions of mean zero is
#' below 1. The other steps have a norm of at most 1. The mixture's norm is then at most
#' `1 - a (1 - |K|)`, which gives geometric ergodicity.
#'
#' Neither argument gives a useful rate: `M` is unknown, and grows quickly with the number of
#' coefficients. The default Gaussian, Student-t, Gamma, ordinal, shrinkage and mixed chains have no
#' guarantee.
#'
#' @section Published results:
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
  c(
    character(),
    if (is_asynchronous(fit)) paste0("The fit ran ", chain_label(fit), "."),
    if (stays_put) {
      "A Metropolis step can stay put, so the chain is not trace class (Chan and Geyer 1994)."
    },
    if (is.na(geometric) && length(proven_properties(da_theorems(fit, "da"))) > 0) {
      "For these data and this prior, `algorithm = \"da\"` on the serial engine has a guarantee."
    },
    if (named_model(fit) == "quantreg" && identical(fit$algorithm, "haar")) {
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
