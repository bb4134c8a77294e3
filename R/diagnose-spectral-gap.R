#' The spectrum of a data augmentation chain
#'
#' Estimates the largest eigenvalues below 1 of a chain's Markov operator. The first of them is the
#' factor by which the distance to the posterior shrinks in an iteration, and no average has an
#' autocorrelation time above `(1 + value) / (1 - value)`. One minus it is the spectral gap.
#'
#' @section Methods:
#' The *power sum* `s[k]` adds the `k`-th powers of all eigenvalues, 1 included. It is estimated by
#' importance sampling (Qin, Hobert and Khare 2019), with starting points from a mixture of
#' Student's t laws around the draws. The largest eigenvalue below 1 lies between
#' `(s[k] - 1) / (s[k - 1] - 1)` and `(s[k] - 1)^(1 / k)`. `interval` takes the best of these bounds
#' up to `k`, each widened for Monte Carlo error with Bonferroni's correction. A larger `k` tightens
#' the bounds but needs more `samples`.
#'
#' The `eigenvalues` are those of a random matrix of transition densities between `points`
#' (Chakraborty and Khare 2019). The later eigenfunctions live in the posterior's tails, which
#' posterior draws seldom reach. So the points come from a flattened posterior and carry importance
#' weights, and the rows are scaled to add to one. The standard errors reflect the choice of points.
#' They leave out a bias that grows with the number of parameters: eigenvalues that lie close
#' together come out too far apart.
#'
#' @section Chains:
#' | Fit | `algorithm` |
#' |---|---|
#' | [pg_logit()], [bayes_probit()] | `"da"`, `"haar"` |
#' | [bayes_robit()] | `"da"`, `"haar"`, `"partial_haar"` |
#' | [bayes_quantreg()] | `"collapsed"`, the DA chain with `sigma` among the latent data |
#' | the [shrinkage] models, with fixed or `"eb"` penalties | `"da"` |
#' | [probit_glmm_pxda()] given `beta` and `Lambda` | `"da"`, `"haar"` |
#' | [pg_logit_glmm()] given `beta` and `Lambda` | `"da"` |
#' | [da_chain()], given `log_conditional` | `"da"`, or the fit's own with its sandwich |
#'
#' The other chains do not draw the whole parameter afresh given the latent data, as both methods
#' require. Logit's `"haar"` is not reversible: its eigenvalues are real and give its rate of
#' convergence, but do not bound autocorrelation times as above.
#'
#' The fit only supplies the posterior, so any of these chains can be studied from any fit of the
#' model. The result always describes one unthinned iteration on the serial engine.
#'
#' @section When there is no number:
#' An estimate is `NA`, and `notes` says why, if the chain is not in the table, the parameter has
#' over 50 dimensions, the fit has an effective sample size under 100, a few importance weights
#' dominate, points with a tenth of the weight are isolated, or an eigenvalue is lost in the
#' matrix's noise. Both methods need a trace-class chain. Where [ergodicity()] knows no proof of
#' that, the numbers come with a note.
#'
#' @inheritParams mcse
#' @param k The number of power sums.
#' @param samples Starting points for the power sums; each runs `k` iterations. By default 100,000,
#'   or fewer for large data and for [da_chain()].
#' @param algorithm The chain to describe. By default it is the one that ran, or the model's first
#'   in the table below if `algorithm = "auto"` chose a chain that these methods do not cover.
#' @param eigenvalues How many eigenvalues below 1 to estimate; 0 skips the random matrix.
#' @param points The order of the random matrix: at most 4,000, and by default 1,000, or 300 for
#'   [da_chain()].
#' @param level The confidence level of `interval`.
#' @param log_conditional For [da_chain()]: `function(param, latent)`, the *normalised* log density
#'   from which `draw_param` draws. The parameter must be continuous.
#' @param log_target For [da_chain()]: `function(param)`, the log posterior density up to a
#'   constant. It is needed for the `eigenvalues`, and for a bounded parameter, outside whose range
#'   it is `-Inf`.
#' @param seed A whole number that fixes the result. By default it is drawn from R's generator.
#' @param progress Whether to show a progress bar.
#'
#' @return A list of class `damcmc_spectrum`: the `algorithm` described, the `power_sums` and their
#'   `se`, the `interval` for the largest eigenvalue below 1, the `eigenvalues` below 1 and their
#'   `eigenvalue_se`, the `level`, and `notes`.
#' @references Qin, Q., Hobert, J. P. and Khare, K. (2019). Estimating the spectral gap of a
#'   trace-class Markov operator. *Electronic Journal of Statistics*.
#'
#'   Chakraborty, S. and Khare, K. (2019). Consistent estimation of the spectrum of trace class data
#'   augmentation algorithms. *Bernoulli*.
#' @examples
#' fit <- bayes_probit(am ~ wt, mtcars, seed = 1)
#' plain <- spectral_gap(fit, samples = 2e4, algorithm = "da", points = 500, seed = 1)
#' haar <- spectral_gap(fit, samples = 2e4, algorithm = "haar", points = 500, seed = 1)
#' haar
#' plot(plain, haar)
#' @export
spectral_gap <- function(fit, k = 5, samples = NULL, algorithm = NULL, eigenvalues = 5,
                         points = NULL, level = 0.95, log_conditional = NULL, log_target = NULL,
                         cores = getOption("mc.cores", 2), seed = NULL, progress = interactive()) {
  check_fit(fit)
  k <- check_count(k, "k", upper = 1000)
  if (!is.null(samples)) check_count(samples, "samples", lower = 100, upper = 1e9)
  if (!is.null(points)) check_count(points, "points", lower = 100, upper = 4000)
  eigenvalues <- check_count(eigenvalues, "eigenvalues", lower = 0, upper = 50)
  options <- list(
    log_conditional = log_conditional, log_target = log_target,
    cores = check_cores(cores), progress = check_flag(progress, "progress")
  )
  seed <- check_seed(seed)
  result <- list(
    algorithm = described_algorithm(fit, algorithm),
    power_sums = rep(NA_real_, k), se = rep(NA_real_, k),
    interval = c(lower = NA_real_, upper = NA_real_),
    eigenvalues = rep(NA_real_, eigenvalues), eigenvalue_se = rep(NA_real_, eigenvalues),
    level = check_number(level, "level", 0, 1, open = TRUE), notes = character()
  )
  # Adds one part's estimates to the result, or the reason why there are none.
  record <- function(part) {
    part <- tryCatch(part, damcmc_no_estimate = function(why) list(notes = conditionMessage(why)))
    part <- as.list(part)
    part$notes <- c(result$notes, part$notes)
    result[names(part)] <<- part
  }
  with_own_generator(seed, record({
    chain <- spectral_chain(fit, result$algorithm, options)
    record(list(notes = c(substitution_note(fit, result$algorithm), chain$notes)))
    record(estimate_power_sums(chain, k, samples %||% chain$samples, level))
    if (eigenvalues > 0) estimate_eigenvalues(chain, eigenvalues, points %||% chain$order)
  }))
  structure(result, class = "damcmc_spectrum")
}

# Abandons an estimate; spectral_gap() turns the reason into a note.
no_estimate <- function(...) abort(..., class = "damcmc_no_estimate")

described_algorithm <- function(fit, algorithm) {
  if (is.null(algorithm)) {
    if (is_asynchronous(fit)) {
      return(paste(toString(fit$algorithm), "under ADDA"))
    }
    covered <- spectral_algorithms(fit)
    chosen <- identical(fit$settings$algorithm, "auto") && !all(fit$algorithm %in% covered)
    return(if (chosen && length(covered) > 0) covered[1] else toString(fit$algorithm))
  }
  models <- union(setdiff(names(model_support), "glm"), fit$model)
  known <- c(algorithms_of(models), spectral_algorithms(fit), fit$algorithm)
  check_choice(algorithm, "algorithm", unique(known))
}

substitution_note <- function(fit, algorithm) {
  if (!identical(algorithm, fit$algorithm) || is_asynchronous(fit)) {
    paste0(
      "This describes the serial \"", algorithm, "\" chain for the fit's posterior. The fit ran ",
      chain_label(fit), "."
    )
  }
}

chain_label <- function(fit) {
  names <- paste0("\"", fit$algorithm, "\"", collapse = " and ")
  if (is_asynchronous(fit)) paste(names, "under ADDA") else names
}
