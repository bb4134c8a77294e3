# damcmc and its peers behind one interface.
#
# run      function(problem, draws, warmup, seed): the call that is timed; R's seed is already set
# extract  function(result, problem): its draws as a matrix with damcmc's column names, not timed
# lengths  the draws of a first probe and of a full run, and the share of the draws added as warm-up
new_sampler <- function(package, run, extract = function(result, problem) as.matrix(result),
                        lengths = list(probe = 25, full = 5000, warmup = 0.2)) {
  list(package = package, run = run, extract = extract, lengths = lengths)
}

samplers_for <- function(model) {
  ours <- new_sampler("damcmc", function(problem, draws, warmup, seed) {
    fit_damcmc(problem, draws = draws, warmup = warmup, chains = 1, cores = 1, seed = seed)
  })
  # NUTS cannot take a point mass, and here reads dense designs only.
  anywhere <- list(
    nutpie = if (!model %in% c("spike-slab", "sparse-horseshoe")) nutpie_sampler(),
    mcmcsae = mcmcsae_sampler(model)
  )
  c(list(damcmc = ours), Filter(Negate(is.null), anywhere), switch(model,
    logit = list(
      "pgdraw loop" = new_sampler("pgdraw", logit_loop),
      MCMClogit = new_sampler("MCMCpack", run_mcmclogit),
      UPG = new_sampler("UPG", run_upg),
      rstanarm = stan_sampler("stan_glm", "logit", mean_PPD = FALSE)
    ),
    probit = list(
      MCMCprobit = new_sampler("MCMCpack", run_mcmcprobit),
      bayesm = new_sampler("bayesm", run_bayesm),
      UPG = new_sampler("UPG", run_upg),
      rstanarm = stan_sampler("stan_glm", "probit", mean_PPD = FALSE)
    ),
    lasso = lasso_peers(new_sampler),
    quantile = list(
      MCMCquantreg = new_sampler("MCMCpack", run_mcmcquantreg),
      bayesQR = new_sampler("bayesQR", run_bayesqr)
    ),
    mixed = list(
      MCMCglmm = new_sampler("MCMCglmm", run_mcmcglmm, extract_mcmcglmm),
      rstanarm = stan_sampler("stan_glmer", "probit")
    ),
    glm_peers(model)
  ))
}

# `make` is new_sampler() or unmatched().
lasso_peers <- function(make) {
  list(
    monomvn = make("monomvn", run_monomvn),
    "p x p loop" = make("stats", function(...) lasso_loop(tall_lasso_step, ...)),
    "n x n loop" = make("stats", function(...) lasso_loop(wide_lasso_step, ...))
  )
}

# Stan's adaptation needs 150 iterations. Its default starting values can underflow the probit.
stan_sampler <- function(fitter, link, ...) {
  # rstanarm widens every prior by this factor, with or without autoscaling.
  widening <- if (link == "probit") dnorm(0) / dlogis(0) else 1
  run <- function(problem, draws, warmup, seed) {
    prior <- rstanarm::normal(0, prior_sd / widening, autoscale = FALSE)
    getExportedValue("rstanarm", fitter)(
      problem$formula,
      data = problem$data, family = binomial(link), prior = prior, prior_intercept = prior,
      chains = 1, cores = 1, iter = draws + warmup, warmup = warmup, seed = seed, init_r = 0.1,
      refresh = 0, ...
    )
  }
  extract <- function(result, problem) {
    draws <- as.matrix(result)
    groups <- grouping_factors(problem$formula)
    variances <- draws[, sprintf("Sigma[%s:(Intercept),(Intercept)]", groups), drop = FALSE]
    cbind(draws[, !grepl("^(b|Sigma)\\[", colnames(draws))], as_sds(variances, groups))
  }
  new_sampler("rstanarm", run, extract, list(probe = 150, full = 1000, warmup = 1))
}

as_sds <- function(variances, groups) {
  `colnames<-`(sqrt(variances), sprintf("sd[%s,(Intercept)]", groups))
}

# MCMCpack starts at the maximum likelihood estimate, which separable data do not have.
run_mcmcpack <- function(fitter, problem, draws, warmup, seed, sd = prior_sd, ...) {
  fitter(
    problem$formula,
    data = problem$data, burnin = warmup, mcmc = draws, seed = seed, b0 = 0, B0 = 1 / sd^2,
    beta.start = if (problem$separable) 0 else NA, ...
  )
}

# The step is the optimal one for a random walk, 2.38 / sqrt(p).
run_mcmclogit <- function(problem, ...) {
  run_mcmcpack(MCMCpack::MCMClogit, problem, ..., tune = 2.38 / sqrt(ncol(problem$data)))
}

run_mcmcprobit <- function(...) run_mcmcpack(MCMCpack::MCMCprobit, ...)

run_mcmcquantreg <- function(...) {
  run_mcmcpack(MCMCpack::MCMCquantreg, ..., sd = quantile_prior_sd, tau = quantile_level)
}

run_bayesm <- function(problem, draws, warmup, seed) {
  x <- with_intercept(problem)
  result <- bayesm::rbprobitGibbs(
    list(y = problem$data$y, X = x),
    list(betabar = numeric(ncol(x)), A = diag(1 / prior_sd^2, ncol(x))),
    list(R = warmup + draws, nprint = 0)
  )
  `colnames<-`(unclass(result$betadraw)[-seq_len(warmup), ], colnames(x))
}

run_upg <- function(problem, draws, warmup, seed) {
  x <- with_intercept(problem)
  result <- UPG::UPG(
    problem$data$y, x, problem$model,
    draws = draws, burnin = warmup, A0 = prior_sd^2, B0 = prior_sd^2, verbose = FALSE
  )
  `colnames<-`(result$posterior$beta, colnames(x))
}

# By default it fixes sigma at 1. Its normal approximation changes its summaries, not these draws.
run_bayesqr <- function(problem, draws, warmup, seed) {
  variables <- colnames(with_intercept(problem))
  covariance <- diag(quantile_prior_sd^2, length(variables))
  prior <- bayesQR::prior(problem$formula, problem$data, V0 = covariance)
  result <- bayesQR::bayesQR(
    problem$formula, problem$data,
    quantile = quantile_level, ndraw = warmup + draws, prior = prior
  )
  `colnames<-`(result[[1]]$betadraw[-seq_len(warmup), ], variables)
}

# No model selection, and no further scaling of the columns. When p >= n it refuses the prior
# 1 / sigma2, so it gets an inverse gamma that is as good as equal.
run_monomvn <- function(problem, draws, warmup, seed) {
  x <- predictors(problem)
  sampled <- is.null(problem$lambda)
  result <- monomvn::blasso(
    x, response(problem),
    T = warmup + draws, thin = 1, RJ = FALSE, lambda2 = (problem$lambda %||% 1)^2,
    rd = if (sampled) c(1, lasso_rate(x)) else FALSE, ab = c(1e-10, 1e-10), normalize = FALSE,
    verb = 0
  )
  kept <- cbind(result$mu, result$beta, result$s2, if (sampled) result$lambda2)[-seq_len(warmup), ]
  `colnames<-`(kept, lasso_variables(x, sampled))
}

# The parameter-expanded prior with these settings is the half-t on each standard deviation.
run_mcmcglmm <- function(problem, draws, warmup, seed) {
  groups <- grouping_factors(problem$formula)
  size <- fixed_columns(problem)
  half_t <- list(V = 1, nu = half_t_df, alpha.mu = 0, alpha.V = prior_sd^2)
  prior <- list(
    B = list(mu = numeric(size), V = diag(prior_sd^2, size)), R = list(V = 1, fix = 1),
    G = setNames(rep(list(half_t), length(groups)), paste0("G", seq_along(groups)))
  )
  MCMCglmm::MCMCglmm(
    fixed_formula(problem$formula), reformulate(groups),
    family = "threshold", data = problem$data, prior = prior, nitt = warmup + draws,
    burnin = warmup, thin = 1, verbose = FALSE, DIC = FALSE
  )
}

extract_mcmcglmm <- function(result, problem) {
  groups <- grouping_factors(problem$formula)
  cbind(as.matrix(result$Sol), as_sds(as.matrix(result$VCV)[, groups, drop = FALSE], groups))
}
