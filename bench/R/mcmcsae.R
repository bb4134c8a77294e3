# mcmcsae as a peer, with its own priors on scales and its default approximations.

mcmcsae_sampler <- function(model) {
  family <- switch(model,
    logit = ,
    "logit-mixed" = function() mcmcsae::f_binomial("logit"),
    probit = ,
    mixed = function() mcmcsae::f_binomial("probit"),
    "gaussian-mixed" = function() mcmcsae::f_gaussian(),
    poisson = ,
    "poisson-mixed" = function() mcmcsae::f_poisson(),
    negbin = function() mcmcsae::f_negbinomial()
  )
  if (!is.null(family)) unmatched("mcmcsae", mcmcsae_runner(family), mcmcsae_draws)
}

mcmcsae_runner <- function(family) {
  function(problem, draws, warmup, seed) {
    parts <- design_parts(problem)
    data <- data.frame(y = if (is.factor(parts$y)) as.integer(parts$y) - 1 else parts$y)
    columns <- sprintf("x%d", seq_len(ncol(parts$x) - 1))
    data[columns] <- as.data.frame(parts$x[, -1, drop = FALSE])
    prior <- bquote(pr_normal(precision = .(1 / prior_sd^2)))
    right <- bquote(reg(.(reformulate(columns)), prior = .(prior), name = "b"))
    for (term in seq_len(parts$terms)) {
      group <- paste0("level", term)
      data[[group]] <- factor(parts[[group]])
      z <- parts[[paste0("z", term)]]
      slopes <- sprintf("z%d_%d", term, seq_len(ncol(z) - 1))
      data[slopes] <- as.data.frame(z[, -1, drop = FALSE])
      right <- bquote(.(right) + gen(
        formula = .(reformulate(c("1", slopes))), factor = .(reformulate(group)),
        name = .(paste0("v", term))
      ))
    }
    formula <- stats::as.formula(call("~", quote(y), right), asNamespace("mcmcsae"))
    mcmcsae::MCMCsim(
      mcmcsae::create_sampler(formula, data, family()),
      burnin = warmup, n.iter = draws, n.chain = 1, verbose = FALSE, seed = seed
    )
  }
}

mcmcsae_draws <- function(result, problem) {
  kept <- setdiff(mcmcsae::par_names(result), "llh_")
  unname(do.call(cbind, lapply(result[kept], as.matrix)))
}
