#' The marginal likelihood
#'
#' Estimates the density of the responses with all parameters and random effects integrated out over
#' their priors, all constants included. The difference of two models' logarithms is the log Bayes
#' factor, and its standard error is the root of the sum of their squared ones.
#'
#' The result depends on the width of every prior, however many rows there are. The default priors
#' are proper, but they are wide and take their scales from the data. So for a Bayes factor, give
#' the parameters in which the models differ a prior that you believe. To compare predictions, use
#' [`loo()`][information_criteria] or [`kfold()`][kfold.damcmc_fit].
#'
#' An improper prior is refused. That includes the flat intercept of [bayes_lasso()] and its kin:
#' use [bayes_glm()] with [prior_lasso()].
#'
#' @section Method:
#' Bridge sampling, between the second half of each chain and a proposal that is fitted to the
#' first. The proposal is normal in the parameters, after those that are bounded have been
#' transformed. Given them, it draws the random effects from a normal approximation to their
#' posterior, which is exact for a linear mixed model. It does the same for the coefficients under a
#' horseshoe or a spike and slab, after drawing a prior variance for each. The horseshoe's local
#' scales are summed over a grid that is fine enough for four digits of each coefficient's density.
#'
#' With many rows, draws are used only until the standard error is below 0.02. If the fit has kept
#' few draws of its random effects, its chains run on for more. The proposal uses R's generator.
#'
#' @section When it cannot be trusted:
#' A warning of class `damcmc_unreliable` says when the chains have not converged, when the proposal
#' and the posterior have too few points in common, or when the standard error is above 0.25. That
#' happens with hundreds of coefficients, or with thousands of random effects that have one or two
#' discrete responses each. [extend()] helps up to a point. No estimate can know of a mode that no
#' chain has visited.
#'
#' @param fit,samples A fit.
#' @param repetitions How many estimates to make, each with new points from the proposal.
#' @param silent,... Not used.
#' @return A list with the `log` of the marginal likelihood, its Monte Carlo standard error `se`,
#'   and whether it is `reliable`. `bridgesampling::bridge_sampler()` gives the same estimate as an
#'   object of class `bridge`, for that package's `bf()`, `post_prob()` and `error_measures()`.
#' @examples
#' prior <- prior_normal(0, 1)
#' one <- bayes_glm(case ~ spontaneous, infert, binomial, prior, seed = 1)
#' two <- bayes_glm(case ~ spontaneous + induced, infert, binomial, prior, seed = 1)
#' exp(marginal_likelihood(two)$log - marginal_likelihood(one)$log)
#' @export
marginal_likelihood <- function(fit) {
  estimate_evidence(fit, "marginal_likelihood")[[1]][c("log", "se", "reliable")]
}

# At this standard error a Bayes factor is known to 3%, and more points are not worth their time.
sufficient_error <- 0.02

# The first try has at least this many points on each side, and more while they cost this little.
fewest_bridge_points <- 250
first_bridge_work <- 2e6

# Past these the standard error is itself unreliable.
largest_trusted_error <- 0.25
fewest_shared_points <- 20

# A list of `repetitions` results of bridge_estimate(), each with its densities.
estimate_evidence <- function(fit, method, repetitions = 1) {
  check_fit(fit)
  check_posterior(fit, method)
  if (holds_parameters(fit)) {
    abort(
      method, "() needs priors on `beta` and `Lambda`. glmm_mle() gives the likelihood's maximum."
    )
  }
  model <- evidence_model(fit)
  converged <- has_converged(fit)
  if (rerun_layout(fit)$every < fit$extra_layout$every) {
    fit <- rerun(fit, fit$state, check_cores(getOption("mc.cores", 2)))
  }
  draws <- matrix(usable_draws(fit), ncol = ncol(fit$draws))
  check_enough_draws(length(draws), model)
  first_half <- seq_len(nrow(draws) %/% 2)
  proposal <- fit_proposal(model, posterior_points(model, fit, c(draws[first_half, ])))
  results <- lapply(seq_len(repetitions), function(repetition) {
    bridge_in_stages(model, proposal, fit, draws[-first_half, , drop = FALSE])
  })
  doubts <- lapply(results, evidence_doubt, converged)
  report_evidence(fit, unlist(doubts)[1])
  Map(function(result, doubt) c(result, reliable = is.null(doubt)), results, doubts)
}

check_enough_draws <- function(count, model) {
  needed <- 4 * model$free_count + 100
  if (count < needed) {
    abort(
      "The marginal likelihood of this model needs at least ", with_commas(needed),
      " draws, and the fit has ", with_commas(count), ". Call extend(), or compare models by loo()."
    )
  }
}

# `draws` is a matrix of stacked draws, with a column for each chain.
bridge_in_stages <- function(model, proposal, fit, draws) {
  work <- nrow(model$design$x) * model$predictors + length(model$shrunk)^2
  points <- max(fewest_bridge_points, first_bridge_work / work)
  repeat {
    chosen <- draws[spaced(nrow(draws), ceiling(points / ncol(draws))), , drop = FALSE]
    posterior <- both_densities(model, proposal, posterior_points(model, fit, c(chosen)))
    proposed <- both_densities(model, proposal, propose_points(model, proposal, length(chosen)))
    ratios <- lapply(list(posterior, proposed), function(side) side$target - side$proposal)
    result <- bridge_estimate(matrix(ratios[[1]], nrow(chosen)), ratios[[2]])
    # The points in common grow in proportion to all points, and the squared error falls so.
    hopeless <- result$shared * length(draws) / length(chosen) < 1
    if (nrow(chosen) == nrow(draws) || result$se <= sufficient_error || hopeless) {
      return(c(result, list(posterior = posterior, proposed = proposed)))
    }
    points <- length(chosen) * max(2, 1.2 * (result$se / sufficient_error)^2)
  }
}

evidence_doubt <- function(result, converged) {
  if (!converged) {
    "the chains have not converged"
  } else if (result$shared < fewest_shared_points) {
    "the posterior is too far from the proposal, so the error may be far larger than `se`"
  } else if (result$se > largest_trusted_error) {
    paste("its standard error is", signif(result$se, 2))
  }
}

report_evidence <- function(fit, doubt) {
  if (!is.null(doubt)) {
    warn(
      "The marginal likelihood cannot be trusted: ", doubt, ". Call extend() for more draws, or ",
      "compare models by loo().",
      class = "damcmc_unreliable"
    )
  }
  if (has_fractional_weights(fit$design)) {
    warn(
      "The weights are not whole numbers, so this is the normalising constant of a ",
      "pseudo-posterior, and gives no Bayes factor."
    )
  }
  if (any(fit$prior$coefficients[["scales"]]$widened)) {
    inform(
      "The default prior was widened to suit these responses. For a Bayes factor, give a `prior`."
    )
  }
}
