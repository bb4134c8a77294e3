#' The convergence warning
#'
#' Every fit checks its draws, and gives a warning of class `damcmc_unconverged` if they should not
#' be trusted. To fit without it, wrap the call in
#' `suppressWarnings(..., classes = "damcmc_unconverged")`.
#'
#' @details
#' The check uses the rank-normalised split R-hat and the bulk and tail effective sample sizes (ESS)
#' that `summary()` shows. They are estimates, so the worst of many variables looks bad by chance.
#' The limits allow for that:
#'
#' | Variables | R-hat above | ESS below |
#' |---|---|---|
#' | 1 | 1.01 | 400 |
#' | 10 | 1.02 | 400 |
#' | 100 | 1.03 | 283 |
#' | 10,000 | 1.05 | 200 |
#'
#' With fewer than four chains the ESS limit falls in proportion. A chain needs 12 draws for these
#' statistics to exist, and a constant variable has none.
#'
#' To keep fits quick, a rough estimate picks out the most doubtful variables, and only those get
#' the full computation, on at most 10,000 evenly spaced draws a chain. `summary()` uses every draw
#' of every variable. Under [prior_spike_slab()], a coefficient that is 0 in nine tenths of every
#' chain is not judged: the chains agree that it hardly matters, and have too few other draws of it.
#'
#' @section Divergences, rejections and modes:
#' Chains can agree with each other and all miss the same part of the posterior. So chains that rest
#' on Metropolis steps count their troubles after warm-up. `fit$health` has a row for each chain,
#' with its `steps`, the `divergences` of its Hamiltonian paths, and the `longest_rejections` in a
#' row. More than 0.5% of divergences, or 200 rejections in a row, give a warning that also has the
#' class `damcmc_unhealthy`. For chains that rest on no such steps, `fit$health` is `NULL`.
#'
#' Robit and Student-t posteriors can have several modes, such as one that follows an outlier and
#' one that ignores it. Under a normal or flat prior, and without random effects, the default chain
#' looks for them from several starts, some with the rows of most leverage set aside, and jumps
#' between those that it finds. `fit$modes` then has each one's rough `mass` and the chains'
#' `entries` into it. The same warning is given if a mode with 1% of the mass was entered fewer than
#' 20 times, or if there were too many modes to follow. No check can see a mode that was not found.
#'
#' @references Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Buerkner, P.-C. (2021).
#'   Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of
#'   MCMC. *Bayesian Analysis*.
#' @seealso [extend()], [mcse()]
#' @name convergence
NULL

fewest_draws_to_judge <- 12

warn_unconverged <- function(fit, cores) {
  if (nrow(fit$draws) < fewest_draws_to_judge) {
    warn(
      "With under ", fewest_draws_to_judge, " draws a chain, convergence cannot be checked. ",
      "Ask for more `draws`, or call extend().",
      class = "damcmc_unconverged"
    )
    return(invisible())
  }
  draws <- spaced_draws(judged_draws_of(fit), most = 10000)
  limits <- convergence_limits(dim(draws)[3], ncol(draws))
  doubtful <- doubtful_variables(draws, limits, most = 16, cores)
  if (length(doubtful) > 0) {
    warn_beyond_limits(draw_summary(draws[, , doubtful, drop = FALSE], cores = cores), limits)
  }
  warn_unhealthy(fit)
  invisible()
}

least_judged_inclusion <- 0.1

judged_draws_of <- function(fit) {
  if (!has_exact_zeros(fit)) {
    return(fit$draws)
  }
  is_judged <- function(columns) {
    colSums(colMeans(fit$draws[, , columns, drop = FALSE] != 0) >= least_judged_inclusion) > 0
  }
  pieces <- index_pieces(length(fit$variables), count_draws(fit))
  fit$draws[, , unlist(lapply(pieces, is_judged)), drop = FALSE]
}

convergence_limits <- function(variables, chains) {
  list(
    rhat = 1 + 0.01 * (1 + log10(variables)),
    ess = 100 * min(chains, 4) / sqrt(max(1, log10(variables)))
  )
}

# The spacing is odd, so that a chain which alternates between two states shows both.
spaced_draws <- function(draws, most) {
  if (nrow(draws) <= most) {
    return(draws)
  }
  spacing <- 2 * (ceiling(nrow(draws) / most) %/% 2) + 1
  draws[seq(1, nrow(draws), by = spacing), , , drop = FALSE]
}

# The variables whose rough statistics come near the limits, worst first.
doubtful_variables <- function(draws, limits, most, cores = 1) {
  rough <- screen_draws(draws, cores)
  nearness <- pmax((rough[, "rhat"] - 1) / (limits$rhat - 1), limits$ess / rough[, "ess"])
  near <- which(nearness > 0.5)
  if (length(near) > most) near[order(-nearness[near])[seq_len(most)]] else near
}

warn_beyond_limits <- function(table, limits) {
  rhat <- table[, "rhat"]
  ess <- pmin(table[, "ess_bulk"], table[, "ess_tail"], na.rm = TRUE)
  worst <- function(index) paste0(" for ", quoted(rownames(table)[index]))
  findings <- c(
    if (any(rhat > limits$rhat, na.rm = TRUE)) {
      paste0("R-hat is ", signif(max(rhat, na.rm = TRUE), 4), worst(which.max(rhat)))
    },
    if (any(ess < limits$ess, na.rm = TRUE)) {
      paste0("the effective sample size is ", floor(min(ess, na.rm = TRUE)), worst(which.min(ess)))
    }
  )
  if (length(findings) == 0) {
    return()
  }
  target <- format(max(400, signif(3 * min(ess, na.rm = TRUE), 1)), scientific = FALSE)
  warn(
    "The chains may not have converged: ", paste(findings, collapse = " and "), ". ",
    "Run them longer with `extend(fit, ess = ", target, ")`.",
    if (any(rhat > 1.1, na.rm = TRUE)) {
      " If plot(fit) shows them apart, they need a longer `warmup` or are stuck in separate modes."
    },
    class = "damcmc_unconverged"
  )
}
