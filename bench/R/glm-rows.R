# The rows of bayes_glm(): other families, and shrinkage with every hyperparameter sampled.

glm_rows <- c(
  "poisson/visits", "negbin/visits", "poisson-mixed/ticks", "ordinal-mixed/soup",
  "multinomial/vehicles", "gaussian-mixed/exams", "gaussian-mixed/ratings",
  "logit-mixed/slopes", "logit-mixed/mothers",
  paste0("sampled-lasso/", c("boston2", "gasoline", "wide", "wheat")),
  "horseshoe/wheat", "spike-slab/wheat",
  "logit-lasso/dna", "logit-horseshoe/dna"
)

# Its peer takes minutes to give a hundred draws.
large_rows <- "sparse-horseshoe/claims"

glm_arguments <- function(model) {
  normal <- damcmc::prior_normal(0, prior_sd)
  switch(model,
    poisson = ,
    "poisson-mixed" = list(family = poisson(), prior = normal),
    negbin = list(family = damcmc::family_negbin(), prior = normal),
    "ordinal-mixed" = list(family = damcmc::family_ordinal("probit"), prior = normal),
    multinomial = list(family = damcmc::family_multinomial(), prior = normal),
    "gaussian-mixed" = list(prior = normal),
    "logit-mixed" = list(family = binomial(), prior = normal),
    "sampled-lasso" = list(prior = damcmc::prior_lasso()),
    horseshoe = list(prior = damcmc::prior_horseshoe()),
    "spike-slab" = list(prior = damcmc::prior_spike_slab()),
    "logit-lasso" = list(family = binomial(), prior = damcmc::prior_lasso()),
    "sparse-horseshoe" = ,
    "logit-horseshoe" = list(family = binomial(), prior = damcmc::prior_horseshoe())
  )
}

fit_glm <- function(problem, ...) {
  data <- problem[intersect(names(problem), c("formula", "data", "x", "y", "structure"))]
  do.call(damcmc::bayes_glm, c(data, glm_arguments(problem$model), list(..., progress = FALSE)))
}
