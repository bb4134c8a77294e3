#' Probit and logit mixed models
#'
#' Bayesian mixed models for binary and binomial responses, with the formulas of lme4. The linear
#' predictor is `X beta + Z_1 u_1 + ... + Z_r u_r`. Each term's effects `u_j` are normal with mean 0
#' and covariance `Lambda_j` (Kronecker) `R_j`, where `Lambda_j` is an unknown matrix between the
#' term's intercept and slopes, and `R_j` a known matrix between its levels, by default the
#' identity. `probit_glmm_pxda()` augments the data with truncated normal variables, and
#' `pg_logit_glmm()` with Polya-Gamma variables.
#'
#' @inheritParams model_arguments
#' @inheritParams sampler_arguments
#' @param formula A model formula with at least one random-effect term; see below.
#' @param data A data frame, tibble, data table or list. Variables that it lacks are looked up where
#'   the formula was written.
#' @param prior_cov The prior on each `Lambda_j`: [prior_half_t()], [prior_inv_wishart()], a list of
#'   those named by grouping factor, or `NULL` for the default described below.
#' @param structure A list of known matrices `R_j`, named by grouping factor. Each is a covariance
#'   matrix, or `list(precision = Q)` for its inverse, and may be dense or a sparse matrix of the
#'   Matrix package. Row names are matched to the levels. Levels without data get effects too.
#' @param beta,Lambda Give both to hold them fixed and draw the random effects alone. `beta` has a
#'   value for each coefficient. `Lambda` is a list named by grouping factor, of covariance matrices
#'   or vectors of variances; the result of [VarCorr()] will do.
#' @param keep_effects Whether to keep every draw of the random effects. By default a fit keeps
#'   their means and covariances over all draws, and evenly spaced draws to predict from: about half
#'   a million numbers, but at least 100 draws.
#' @param algorithm `"auto"`, `"da"`, `"haar"` (probit only), `"centred"`, `"noncentred"` or
#'   `"asis"`; see below. All have the same posterior.
#' @param engine Must be `NULL`: mixed models run each chain in this process.
#'
#' @section Formulas:
#' | Term | Meaning |
#' |---|---|
#' | `(1 \| g)` | an intercept for each level of `g` |
#' | `(x \| g)` | correlated intercepts and slopes; `x` may be a factor or several terms |
#' | `(0 + x \| g)` | slopes alone |
#' | `(x \|\| g)` | `(1 \| g) + (0 + x \| g)`; a factor's columns stay correlated, as in lme4 |
#' | `(1 \| a:b)` | an intercept for each combination that occurs |
#' | `(1 \| a/b)` | `(1 \| b:a) + (1 \| a)` |
#' | `(1 \| a) + (1 \| b)` | crossed or nested factors, as the data have them |
#'
#' Groups may be factors, text, numbers or dates.
#'
#' @section Priors:
#' Under [prior_half_t()] each standard deviation is half-t. With several effects in a term this is
#' the prior of Huang and Wand (2013), whose correlations are uniform at `df = 2` and nearer zero
#' for larger `df`. `df = Inf` gives half-normal standard deviations and a uniform correlation
#' matrix. A prior that you give applies as written; the default follows the origin and the units of
#' each column, as [default_priors] describes.
#'
#' [prior_flat()] is checked on the fixed effects alone, as if the model had no random effects: it
#' is refused if their columns are collinear or separate the responses. The groups and `prior_cov`
#' are not checked, so passing does not prove the posterior proper. It can be improper if the
#' responses vary within very few groups, the more so with many coefficients or a small `df` in
#' `prior_cov`. Use a proper prior for such data.
#'
#' @section Algorithms:
#' Every chain draws the coefficients together with random effects. Nested terms form one block with
#' a sparse Cholesky factor. Crossed terms take turns (Papaspiliopoulos, Roberts and Zanella 2020),
#' so time and memory grow in proportion to rows plus levels. A `structure` whose factor would fill
#' in is updated a level at a time. One with a dense inverse costs at least the square of its size,
#' and the cube if it is close to singular.
#'
#' `Lambda_j` moves by slice sampling, one standard deviation or partial correlation at a time.
#'
#' | `algorithm` | Update of `Lambda_j` | Also |
#' |---|---|---|
#' | `"da"` | given the effects | all terms in one block where affordable |
#' | `"haar"` | given the effects | as `"da"`, with the Haar PX-DA move on the latent scale |
#' | `"centred"` | given the effects | |
#' | `"noncentred"` | given the standardised effects | |
#' | `"asis"` | both in turn (Yu and Meng 2011) | |
#' | `"auto"` | with the effects integrated out | over-relaxed draws; for probit a scale move |
#'
#' `"auto"` is recorded as `"collapsed"`. It interweaves for a term that is updated a level at a
#' time. If warm-up finds that the responses carry little of the latent data's information, as with
#' rare outcomes or large variances, it adds Metropolis and Hamiltonian steps on the likelihood
#' itself, and is recorded as `"collapsed+metropolis"`. If the chain is still slow, one iteration
#' holds up to seven sweeps, or up to 31 on small data.
#'
#' With `beta` and `Lambda` given, `"da"` and `"haar"` are the DA and Haar PX-DA chains of Roy,
#' Khare and Hobert. `"auto"` is `"haar"` for probit and `"da"` for logit, block by block, with the
#' Metropolis step where it is needed.
#'
#' A probit sweep draws a latent value for every trial, so large counts are quicker with logit.
#'
#' @return A fit of class `damcmc_probit_glmm` or `damcmc_logit_glmm`, and `damcmc_glmm`. Its
#'   columns are the coefficients, then each term's `sd[group,term]` and `cor[group,term,term]`.
#'   With `beta` and `Lambda` given they are `u[group,level,term]`.
#' @seealso [mixed_effects] for `fixef()`, `ranef()`, `VarCorr()`, predictions and the caterpillar
#'   plot; [glmm_mle()] for maximum likelihood.
#' @references
#' Huang, A. and Wand, M. P. (2013). Simple marginally noninformative prior distributions for
#' covariance matrices. *Bayesian Analysis* 8, 439-452.
#'
#' Papaspiliopoulos, O., Roberts, G. O. and Zanella, G. (2020). Scalable inference for crossed
#' random effects models. *Biometrika* 107, 25-40.
#'
#' Roy, V., Khare, K. and Hobert, J. P. The data augmentation algorithm.
#'
#' Yu, Y. and Meng, X.-L. (2011). To center or not to center: that is not the question. *Journal of
#' Computational and Graphical Statistics* 20, 531-570.
#' @examples
#' set.seed(1)
#' visits <- data.frame(clinic = rep(1:30, each = 20), week = 1:20, dose = rnorm(600))
#' visits$cured <- rbinom(600, 1, pnorm(0.5 * visits$dose + rnorm(30)[visits$clinic]))
#'
#' fit <- probit_glmm_pxda(cured ~ dose + (1 | clinic), visits)
#' fit
#'
#' # Weeks that follow a first-order autoregression.
#' lags <- abs(outer(1:20, 1:20, "-"))
#' dimnames(lags) <- list(1:20, 1:20)
#' known <- list(week = 0.8^lags)
#' pg_logit_glmm(cured ~ dose + (1 | clinic) + (1 | week), visits, structure = known)
#'
#' # The random effects alone.
#' probit_glmm_pxda(cured ~ dose + (1 | clinic), visits, beta = fixef(fit), Lambda = VarCorr(fit))
#' @export
probit_glmm_pxda <- function(formula, data, prior = NULL, prior_cov = NULL, structure = NULL,
                             beta = NULL, Lambda = NULL, # nolint: object_name_linter.
                             keep_effects = FALSE, subset, weights, na.action, offset,
                             draws = 1000, warmup = 1000, thin = 1, chains = 4,
                             cores = getOption("mc.cores", 2), seed = NULL, init = NULL,
                             algorithm = "auto", engine = NULL, progress = interactive(),
                             contrasts = NULL, ...) {
  fit_glmm("probit", environment(), match.call(), parent.frame())
}

#' @rdname probit_glmm_pxda
#' @export
pg_logit_glmm <- function(formula, data, prior = NULL, prior_cov = NULL, structure = NULL,
                          beta = NULL, Lambda = NULL, # nolint: object_name_linter.
                          keep_effects = FALSE, subset, weights, na.action, offset,
                          draws = 1000, warmup = 1000, thin = 1, chains = 4,
                          cores = getOption("mc.cores", 2), seed = NULL, init = NULL,
                          algorithm = "auto", engine = NULL, progress = interactive(),
                          contrasts = NULL, ...) {
  fit_glmm("logit", environment(), match.call(), parent.frame())
}

fit_glmm <- function(family, frame, call, env) {
  model <- paste0(family, "_glmm")
  control <- sampler_control(frame, model)
  held <- !is.null(frame$beta) || !is.null(frame$Lambda)
  algorithm <- check_algorithm(frame$algorithm, if (held) paste0(family, "_effects") else model)
  keep_effects <- check_flag(frame$keep_effects, "keep_effects")
  asked <- asked_normal_prior(frame)
  design <- mixed_design(frame, call, env, frame$structure)
  title <- paste(c(probit = "Probit", logit = "Logit")[[family]], "mixed model")
  if (!held) {
    fit <- new_glm(model, new_family(family), design, asked, algorithm, call, "glmm")
    return(sample_glm(replace(fit, "title", title), control, keep_effects))
  }
  check_mixed_memory(design, control$chains)
  fit <- new_fit(
    model, family, paste0(title, ": random effects given beta and Lambda"), call, design, list(),
    c(list(algorithm = algorithm), held_parameters(frame, design)),
    unlist(lapply(design$random, effect_names)),
    parents = "glmm"
  )
  sample_fit(fit, control, required = length(fit$variables))
}

held_parameters <- function(frame, design) {
  beta <- frame$beta %||% if (ncol(design$x) == 0) numeric()
  if (is.null(beta) || is.null(frame$Lambda)) abort("Give both `beta` and `Lambda`, or neither.")
  if (!is.null(frame$prior) || !is.null(frame$prior_cov)) {
    abort("`prior` and `prior_cov` have no use when `beta` and `Lambda` are held fixed.")
  }
  list(
    beta = held_coefficients(beta, design), lambda = held_covariances(frame$Lambda, design$random)
  )
}

# How many draws of the effects to keep: what fits in `numbers`, but at least `fewest`.
effect_layout <- function(terms, control, keep_all, numbers = 5e5, fewest = 100) {
  size <- sum(effect_counts(terms))
  draws <- control$draws * control$chains
  every <- if (keep_all) 1 else min(ceiling(draws * size / numbers), draws %/% fewest)
  list(size = size, every = max(1, every))
}

#' @export
describe_model.damcmc_glmm <- function(fit) {
  random <- fit$design$random[!duplicated(term_groups(fit$design$random))]
  groups <- vapply(random, function(term) {
    known <- if (!is.null(term$precision)) ", known structure"
    paste0(term$group, " (", with_unit(length(term$levels), "level"), known, ")")
  }, "")
  strwrap(paste(groups, collapse = ", "), initial = "Groups:    ", prefix = strrep(" ", 11))
}
