# The peers in R for the rows of glm-rows.R.

# A peer whose hyperpriors are its own, so that its posterior is not compared with damcmc's.
unmatched <- function(...) c(new_sampler(...), unmatched = TRUE)

glm_peers <- function(model) {
  mcmcglmm <- function(...) unmatched("MCMCglmm", mcmcglmm_runner(...), mcmcglmm_draws)
  bglr <- function(prior) unmatched("BGLR", bglr_runner(prior))
  bayesreg <- function(...) unmatched("bayesreg", bayesreg_runner(...))
  switch(model,
    poisson = list(
      MCMCpoisson = new_sampler("MCMCpack", run_mcmcpoisson), rstanarm = stan_counts("poisson")
    ),
    negbin = list(rstanarm = stan_counts("negbin")),
    "poisson-mixed" = list(MCMCglmm = mcmcglmm("poisson", ~ LOCATION + BROOD, c(1, 1))),
    "ordinal-mixed" = list(MCMCglmm = mcmcglmm("threshold", ~RESP, 1)),
    multinomial = list(
      bayesm = unmatched("bayesm", run_bayesm_mnl), UPG = unmatched("UPG", run_upg_mnl)
    ),
    "gaussian-mixed" = list(MCMCglmm = mcmcglmm("gaussian")),
    "sampled-lasso" = c(
      list(BGLR = bglr("BL"), bayesreg = bayesreg("gaussian", "lasso")), lasso_peers(unmatched)
    ),
    horseshoe = list(bayesreg = bayesreg("gaussian", "hs")),
    "spike-slab" = list(BGLR = bglr("BayesC")),
    "logit-lasso" = list(bayesreg = bayesreg("logistic", "lasso")),
    "logit-horseshoe" = list(bayesreg = bayesreg("logistic", "hs")),
    "sparse-horseshoe" = list(bayesbridge = bayesbridge_sampler())
  )
}

run_mcmcpoisson <- function(problem, ...) {
  run_mcmcpack(MCMCpack::MCMCpoisson, problem, ..., tune = 2.38 / sqrt(8))
}

run_bayesm_mnl <- function(problem, draws, warmup, seed) {
  classes <- nlevels(problem$data$y)
  x <- bayesm::createX(classes, NULL, ncol(problem$data) - 1, NULL, predictors(problem), base = 1)
  result <- bayesm::rmnlIndepMetrop(
    list(p = classes, y = as.integer(problem$data$y), X = x),
    list(A = diag(1 / prior_sd^2, ncol(x))), list(R = warmup + draws, nprint = 0)
  )
  unclass(result$betadraw)[-seq_len(warmup), ]
}

run_upg_mnl <- function(problem, draws, warmup, seed) {
  result <- UPG::UPG(
    as.character(problem$data$y), with_intercept(problem), "mnl",
    draws = draws, burnin = warmup, A0 = prior_sd^2, B0 = prior_sd^2, verbose = FALSE
  )
  matrix(result$posterior$beta, draws)
}

stan_counts <- function(family) {
  run <- function(problem, draws, warmup, seed) {
    prior <- rstanarm::normal(0, prior_sd, autoscale = FALSE)
    rstanarm::stan_glm(
      problem$formula, if (family == "poisson") poisson() else rstanarm::neg_binomial_2(),
      problem$data,
      prior = prior, prior_intercept = prior, chains = 1, cores = 1, iter = draws + warmup,
      warmup = warmup, seed = seed, refresh = 0, mean_PPD = FALSE, QR = TRUE
    )
  }
  unmatched("rstanarm", run, lengths = list(probe = 150, full = 1000, warmup = 1))
}

# Its residual serves as a Poisson model's effect for each row. `sizes` are those of the `random`
# terms, which for a Gaussian model depend on the workload.
mcmcglmm_runner <- function(family, random = NULL, sizes = NULL) {
  function(problem, draws, warmup, seed) {
    if (is.null(random)) {
      slopes <- "school" %in% names(problem$data)
      random <- if (slopes) ~ us(1 + standLRT):school else ~ s + d
      sizes <- if (slopes) 2 else c(1, 1)
    }
    expanded <- lapply(sizes, function(size) {
      list(
        V = diag(size), nu = half_t_df, alpha.mu = numeric(size), alpha.V = diag(prior_sd^2, size)
      )
    })
    residual <- if (family == "threshold") list(V = 1, fix = 1) else list(V = 1, nu = 0.002)
    fixed <- replace(fixed_formula(problem$formula), 2, list(problem$formula[[2]]))
    MCMCglmm::MCMCglmm(
      fixed, random,
      family = family, data = problem$data, nitt = warmup + draws, burnin = warmup, thin = 1,
      prior = list(R = residual, G = setNames(expanded, paste0("G", seq_along(sizes)))),
      verbose = FALSE, DIC = FALSE
    )
  }
}

mcmcglmm_draws <- function(result, problem) {
  draws <- cbind(unclass(result$Sol), unclass(result$CP), unclass(result$VCV))
  draws[, apply(draws, 2, sd) > 0]
}

# It writes its draws to files, and its scales' files hold the warm-up too.
bglr_runner <- function(prior) {
  function(problem, draws, warmup, seed) {
    prefix <- file.path(tempfile(), "")
    dir.create(prefix)
    on.exit(unlink(prefix, recursive = TRUE))
    BGLR::BGLR(
      response(problem),
      ETA = list(list(X = scale(predictors(problem)), model = prior, saveEffects = TRUE)),
      nIter = warmup + draws, burnIn = warmup, thin = 1, saveAt = prefix, verbose = FALSE
    )
    scales <- lapply(Sys.glob(paste0(prefix, "*.dat")), function(file) {
      tail(read.table(file, skip = 1), draws - 1)
    })
    effects <- BGLR::readBinMat(paste0(prefix, "ETA_1_b.bin"))
    unname(cbind(tail(effects, draws - 1), as.matrix(do.call(cbind, scales))))
  }
}

bayesreg_runner <- function(model, prior) {
  function(problem, draws, warmup, seed) {
    y <- if (model == "logistic") factor(response(problem)) else response(problem)
    result <- bayesreg::bayesreg(
      y ~ ., data.frame(y, predictors(problem)), model, prior,
      n.samples = draws, burnin = warmup, thin = 1, n.cores = 1
    )
    unname(t(rbind(result$beta, result$beta0, result$tau2, if (model == "gaussian") result$sigma2)))
  }
}
