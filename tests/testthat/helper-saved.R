# The data and the calls behind the saved states and checkpoints. The files in fixtures/ were made
# from these, so they must not change.

# The last row's `x` makes a prior that is scaled by sd(x) tight, and so easy to tell from others.
saved_rows <- data.frame(
  x = c(-1.5, 0.4, -0.3, -2, 0.9, -0.8, 1.4, 0.6, 2, -0.5, 1.1, 0.2, 1.7, -1, 0.8, 0.1, 2.4, 40),
  y = c(0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 0, 1, 0, 1, 1),
  z = c(-1, 1.9, 0.2, -2.1, 0.7, 0.4, 3, 1.1, 2.2, -0.9, 2.5, 0, 1.8, -0.2, 2.6, 1.3, 4.4, 6),
  known = rep(c(0.4, -0.3, 0), 6), arm = gl(3, 1, 18), times = rep(1:2, 9),
  shard = rep(1:2, each = 9)
)

checkpointed_runs <- local({
  run <- function(model, formula, data = saved_rows, ...) {
    arguments <- list(formula, data, ..., warmup = 5, chains = 2, seed = 1)
    function(path, draws, ...) {
      engine <- adda(2, 0.5, checkpoint = path)
      quietly(do.call(model, c(arguments, list(engine = engine, draws = draws, ...))))
    }
  }
  shards <- function(number) saved_rows[saved_rows$shard == number, ]
  list(
    probit = run("bayes_probit", y ~ x * arm + offset(known)),
    robit = run("bayes_robit", y ~ 0 + x, df = 4, weights = saved_rows$times),
    normal = run("pg_logit", y ~ x, prior = prior_normal(c(0.5, -0.3), c(2, 1.5))),
    flat = run("pg_logit", y ~ x, prior = prior_flat()),
    quantile = run("bayes_quantreg", z ~ x + arm, quantile = 0.4),
    lasso = run("bayes_lasso", z ~ x + arm + offset(known)),
    enet = run("bayes_enet", z ~ x + arm, lambda1 = 2, standardize = FALSE),
    shards = run("pg_logit", y ~ x + arm, shards),
    quantile_shards = run("bayes_quantreg", z ~ x, shards)
  )
})

# Between them these reach every sampler and every kind of state of bayes_glm().
released_fits <- local({
  fit <- function(family, prior, effects = "", ...) {
    right <- paste("age + dose + arm", effects)
    function() combined_glm(family, prior, right, glm_data(24), draws = 6, chains = 1, ...)
  }
  list(
    fit("gaussian", "default"), fit("student", "default"), fit("quantile", "default"),
    fit("logit", "default", algorithm = "hamiltonian"), fit("negbin", "default"),
    fit("ordinal_probit", "default"), fit("multinomial", "default"), fit("gamma", "student"),
    fit("gaussian", "lasso"), fit("gaussian", "horseshoe"), fit("gaussian", "spike_slab"),
    fit("logit", "horseshoe"), fit("probit", "spike_slab"), fit("poisson", "lasso"),
    fit("logit", "lasso"), fit("probit", "lasso"),
    function() {
      quietly(bayes_lasso(
        amount ~ age * dose * arm, glm_data(24)[1:4, ], 1,
        algorithm = "iterative", draws = 6, chains = 1, seed = 1
      ))
    },
    fit("gaussian", "default", "+ (dose | site)"), fit("logit", "default", "+ (dose | site)"),
    fit("poisson", "default", "+ (1 | site) + (1 | wave)"),
    fit("ordinal_logit", "default", "+ (1 | site)"),
    function() {
      rows <- cbind(glm_data(24), shard = 1:2)
      combined_glm(
        "negbin", "default",
        data = shards_of(rows), engine = adda(2), draws = 6, chains = 1
      )
    }
  )
})

# The engine has its defaults here.
released_checkpoints <- list(shards = function(path, draws) {
  shards <- function(number) saved_rows[saved_rows$shard == number, ]
  engine <- adda(2, checkpoint = path)
  quietly(pg_logit(y ~ x, shards, engine = engine, draws = draws, warmup = 5, chains = 2, seed = 1))
})
