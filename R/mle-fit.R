#' Maximum likelihood for probit and logit mixed models
#'
#' Maximises the likelihood of the models of [probit_glmm_pxda()] and [pg_logit_glmm()]. The
#' integral over the random effects is done by Monte Carlo, with no Laplace approximation, so
#' slopes, crossed factors and known structures all get the accuracy that quadrature gives a single
#' factor. Every result comes with its Monte Carlo error.
#'
#' @inheritParams probit_glmm_pxda
#' @param link,family The link, `"probit"` or `"logit"`; or in its place a binomial family as in
#'   [glm()], such as `family = binomial`, whose link is logit. [bayes_glm()] has the other
#'   families.
#' @param method `"mcem"` for Monte Carlo EM, or `"mcml"` for Monte Carlo maximum likelihood by
#'   importance sampling. Both estimate the same maximum.
#' @param tolerance The largest Monte Carlo error of an estimate or of a standard error, as a share
#'   of that standard error. Halving it takes up to four times as long. A correlation is measured
#'   against the standard error of its arc cosine, since its own vanishes near 1 and -1.
#' @param max_iterations The most samples that are drawn.
#' @param max_draws The most transitions in one sample, summed over the chains and without warm-up.
#'   A sample also stops growing once its draws fill an eighth of `options(damcmc.max_gb = )`.
#' @param cores Threads to use. The result never depends on `cores`.
#' @param seed A whole number that fixes the result on a given machine. By default it is drawn from
#'   R's generator, so [set.seed()] reproduces a fit.
#' @param progress Whether to show a progress bar. Its time left is a guess, since the sample grows
#'   as needed.
#'
#' @section Methods:
#' An iteration draws the random effects given the data from 24 independent chains, which are those
#' of the samplers with `beta` and `Lambda` held: Haar PX-DA for probit and Polya-Gamma DA for
#' logit.
#'
#' * `"mcem"` takes one step from each sample. The step is EM's, lengthened to Newton's by the
#'   information of Louis (1982) wherever that stands out from its Monte Carlo noise.
#' * `"mcml"` maximises each sample's importance-sampling likelihood (Geyer and Thompson 1992). When
#'   the effective share of the draws falls below a half, it draws again from where it has got to.
#'
#' The sample grows when a step is short or lost in its own Monte Carlo error (Booth and Hobert
#' 1999). The search stops when the errors meet `tolerance` and the sample was drawn close to the
#' estimate. A last, reweighted step and the observed information come from that sample.
#'
#' Both methods move the draws along with the parameters, by a change of variables that lies between
#' the centred and the non-centred form of each effect. It leaves the likelihood unchanged and
#' removes most of the noise. Sets of effects that share no rows and no `structure` are weighted
#' separately.
#'
#' The log-likelihood is a bridge-sampling estimate (Meng and Wong 1996), and includes the binomial
#' coefficients as that of [glm()] does. `tolerance` does not apply to it. It is `NA`, with a
#' warning, if the sparse Cholesky factor of all effects is too costly, as when two crossed factors
#' each have several thousand levels, or if thousands of linked effects are each far from normal.
#'
#' @section When there is no ordinary maximum:
#' * If the fixed effects are collinear or separate the outcomes, that is an error of class
#'   `damcmc_no_maximum`.
#' * If a variance is 0 or a correlation is 1 or -1, a message says so and `boundary` names the
#'   group. Such values have no standard error.
#' * If the likelihood is flat in some direction, a variance grows without limit, or
#'   `max_iterations` is reached, there is a warning of class `damcmc_unconverged`. So there is if
#'   `max_draws` is not enough for `tolerance`; the search stops as soon as that is plain.
#'
#' Like any local search, this one may miss a higher maximum elsewhere.
#'
#' @return A list of class `damcmc_mle`; see [mle_methods]. Among its elements are `converged`,
#'   `boundary` (the groups whose covariance matrix is singular) and `path`, which holds each
#'   iteration's number of `draws`, its `estimates` and their `mcse`.
#' @seealso `vignette("mixed-models", package = "damcmc")`.
#' @references
#' Booth, J. G. and Hobert, J. P. (1999). Maximizing generalized linear mixed model likelihoods with
#' an automated Monte Carlo EM algorithm. *Journal of the Royal Statistical Society B* 61, 265-285.
#'
#' Geyer, C. J. and Thompson, E. A. (1992). Constrained Monte Carlo maximum likelihood for dependent
#' data. *Journal of the Royal Statistical Society B* 54, 657-699.
#'
#' Louis, T. A. (1982). Finding the observed information matrix when using the EM algorithm.
#' *Journal of the Royal Statistical Society B* 44, 226-233.
#'
#' Meng, X.-L. and Wong, W. H. (1996). Simulating ratios of normalizing constants via a simple
#' identity: a theoretical exploration. *Statistica Sinica* 6, 831-860.
#' @examples
#' set.seed(1)
#' visits <- data.frame(clinic = rep(1:30, each = 10), dose = rnorm(300))
#' visits$cured <- rbinom(300, 1, pnorm(0.5 * visits$dose + rnorm(30)[visits$clinic]))
#'
#' fit <- glmm_mle(cured ~ dose + (1 | clinic), visits)
#' fit
#' plot(fit)
#' AIC(fit, glm(cured ~ dose, binomial("probit"), visits))
#' @export
glmm_mle <- function(formula, data, link = "probit", method = "mcem", structure = NULL,
                     subset, weights, na.action, offset, tolerance = 0.02, max_iterations = 60,
                     max_draws = 5e5, cores = getOption("mc.cores", 2), seed = NULL,
                     progress = interactive(), ..., family = NULL) {
  refuse_unknown_arguments(environment(), c(prior = "bayes_glm() fits with a prior"))
  family <- one_name(
    if (!missing(link)) mle_link(link, "link"), "link",
    family = if (!is.null(family)) mle_link(family, "family")
  ) %||% link
  control <- list(
    method = check_choice(method, "method", names(mle_method_titles)),
    tolerance = check_number(tolerance, "tolerance", lower = 0, upper = 1, open = TRUE),
    max_iterations = check_count(max_iterations, "max_iterations", upper = 1e4),
    max_draws = check_count(max_draws, "max_draws", lower = 1000, upper = 1e12),
    seed = check_seed(seed)
  )
  cores <- check_cores(cores)
  progress <- check_flag(progress, "progress")
  design <- mixed_design(environment(), match.call(), parent.frame(), structure)
  check_mle_memory(design, cores)
  check_maximum_exists(design, family)
  request <- list(
    spec = mle_spec(design, family), start = mle_start(design, family),
    max_numbers = draws_share * memory_limit()
  )
  result <- with_progress(progress, function(show) {
    checked(.Call(wrap__maximise_likelihood, c(request, control, cores = cores, progress = show)))
  })
  fit <- new_mle(result, family, match.call(), design, control)
  report_mle(fit, result$worst_share)
  fit
}

# The link of a family that glmm_mle() covers, or the link itself.
mle_link <- function(value, name) {
  links <- unlist(lapply(model_support, `[[`, "mle"), use.names = FALSE)
  if (name == "link" && is.character(value) && !identical(value, "binomial")) {
    return(check_choice(value, name, links))
  }
  family <- as_family(value)
  if (!family$name %in% links) {
    abort(
      "glmm_mle() covers ", paste0("binomial(\"", links, "\")", collapse = " and "), ", and not ",
      family_law(family$name, family$settings)$title, ". bayes_glm() takes any family."
    )
  }
  family$name
}

mle_method_titles <- c(mcem = "Monte Carlo EM", mcml = "Monte Carlo maximum likelihood")

# The share of the memory limit that the draws may take. Their weights can take as much again.
draws_share <- 1 / 8

# Each thread holds a derivative of every row and effect in every parameter. The smallest sample has
# about 200 draws, and the chains' information matrices are held several times.
check_mle_memory <- function(design, cores) {
  size <- length(parameter_names(design))
  effects <- sum(effect_counts(design$random))
  per_thread <- (nrow(design$x) + 2 * effects) * (3 * size + 20)
  check_memory(
    min(cores, 24) * per_thread + 50 * nrow(design$x) + 500 * effects + 200 * size^2,
    paste("Estimating", size, "parameters with", with_commas(effects), "random effects"),
    "Use fewer terms or `cores`"
  )
}

check_maximum_exists <- function(design, family) {
  verdict <- if (ncol(design$x) > 0) judge_propriety(design, family)
  if (is.null(verdict) || verdict$kind == "proper") {
    return(invisible(design))
  }
  abort(
    "The likelihood has no unique maximum: ", verdict_cause(verdict, design),
    ". Drop columns, or let a prior bound them with ",
    model_support[[paste0(family, "_glmm")]]$by, "().",
    class = "damcmc_no_maximum"
  )
}

# Each term gets orthonormal columns, so that the search does not depend on a slope's origin or
# units. Its `basis` takes their effects back to the user's.
mle_spec <- function(design, family) {
  spec <- model_spec(list(design = design, family = family, settings = list(algorithm = "auto")))
  counted <- counted_rows(design)
  spec$terms <- Map(function(part, term) {
    gram <- crossprod(part$z[counted, , drop = FALSE]) / length(counted)
    dependent <- term$columns[dependent_columns(gram)]
    if (length(dependent) > 0) {
      abort(
        "The likelihood has no unique maximum: among the effects of ", quoted(term$group), ", ",
        collinearity_cause(dependent), ". Drop or centre a slope.",
        class = "damcmc_no_maximum"
      )
    }
    part$basis <- backsolve(chol(gram), diag(nrow(gram)))
    part$z <- part$z %*% part$basis
    part
  }, spec$terms, design$random)
  spec
}

# Working coefficients that give about the observed share of successes.
mle_start <- function(design, family) {
  start <- numeric(ncol(design$x))
  if (design$intercept) {
    counts <- row_counts(design)
    offset <- sum((counts %||% 1) * design$offset) / sum(counts %||% length(design$y))
    start[1] <- family_law(family)$link$linkfun(share_of_successes(design)) - offset
  }
  start
}

new_mle <- function(result, family, call, design, control) {
  variables <- parameter_names(design)
  known <- function(values) replace(values, is.nan(values), NA)
  named <- function(values) stats::setNames(known(values), variables)
  by_variable <- function(values, rows = NULL) {
    matrix(known(values), ncol = length(variables), byrow = TRUE, dimnames = list(rows, variables))
  }
  constant <- sum((design$weights %||% 1) * lchoose(design$trials %||% 1, design$y))
  fit <- list(
    format = fit_format, family = family, call = lean_call(call), design = design,
    control = control, variables = variables, estimates = named(result$estimates),
    covariance = by_variable(result$covariance, variables), lambda = result$lambda,
    loglik = known(result$loglik) + constant,
    mcse = list(
      estimate = named(result$estimate_errors), se = named(result$se_errors),
      loglik = known(result$loglik_error)
    ),
    effects = pooled_moments(list(state = list(result$effects)), design$random),
    converged = result$status == "converged", status = result$status,
    boundary = unique(term_groups(design$random)[result$singular == 1]),
    algorithm = result$algorithm,
    path = list(
      draws = result$path_draws, estimates = by_variable(result$path_estimates),
      mcse = by_variable(result$path_errors)
    )
  )
  structure(fit, class = "damcmc_mle")
}

# What a user must know before trusting a fit.
report_mle <- function(fit, worst_share) {
  if (!fit$converged) {
    reached <- if (fit$status == "imprecise") paste0(" It reached ", signif(worst_share, 2), ".")
    warn(mle_failure(fit), reached, class = "damcmc_unconverged")
  }
  if (length(fit$boundary) > 0) inform(boundary_note(fit))
  if (fit$converged && is.na(fit$loglik)) {
    warn(
      "The log-likelihood is NA: too many random effects are linked for bridge sampling. ",
      "The estimates and standard errors do not depend on it."
    )
  }
}

mle_failure <- function(fit) {
  paste0("glmm_mle() did not converge: ", switch(fit$status,
    imprecise = "the Monte Carlo error stays above `tolerance`. Raise that or `max_draws`.",
    iterations = "it reached `max_iterations`. Raise that if plot() shows the path settling.",
    unbounded = paste(
      "a variance grows without limit, as when the outcomes hardly vary within groups.",
      "A prior would bound it: see probit_glmm_pxda()."
    ),
    flat = paste(
      "the likelihood is flat in some direction, as far as the draws can tell.",
      "The data may not determine every variance; try fewer random effects."
    )
  ))
}

boundary_note <- function(fit) {
  paste0(
    "The maximum is on the boundary for ", quoted(fit$boundary), ": a variance is 0 or ",
    "effects are perfectly correlated. The standard errors take that as known."
  )
}
