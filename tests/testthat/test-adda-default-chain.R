# The default chain on sharded data. These run more threads than CRAN allows.
skip_on_cran()

# Unequal shards in the order of the response, so that each alone would mislead.
sorted_shards <- function(rows) {
  rows <- rows[order(rows$amount), ]
  rows$shard <- rep(1:3, round(nrow(rows) * c(0.1, 0.3, 0.6)))
  rows
}

sharded_glm <- function(formula, rows, family, engine = adda(3), ...) {
  bayes_glm(formula, shards_of(rows), family, engine = engine, seed = 1, ...)
}

test_that("every family has the prior and the posterior of its rows in one place", {
  rows <- sorted_shards(glm_data(100))
  rows$times <- rep(c(0.5, 1, 2, 0), 25)
  for (name in names(glm_families)) {
    family <- glm_families[[name]][[2]]
    formula <- paste(glm_families[[name]][[1]], "~ age + arm + offset(shift)")
    formula <- stats::as.formula(formula)
    sharded <- bayes_glm(
      formula, shards_of(rows), family,
      weights = times, engine = adda(3), warmup = 300, chains = 2, seed = 1
    )
    whole <- bayes_glm(formula, rows, family, weights = times, draws = 10000, seed = 2)
    expect_equal(sharded$prior, whole$prior, tolerance = 1e-3, info = name)
    expect_identical(sharded$variables, whole$variables)
    expect_same_posterior(sharded, whole)
    expect_output(print(sharded), "Shards on 3 threads.*pseudo-posterior|pseudo-post.*Shards on")
  }
})

# In these the manager's stand-ins carry most.
summarised <- c("censored gaussian", "gamma", "negbin", "ordinal logit")

for (name in paste("bayes_glm():", summarised, "with fractional weights")) {
  test_that(paste(name, "matches quadrature on shards"), {
    withr::local_options(damcmc.check_priors = FALSE)
    expect_exact(exactness_cases[[name]]$fit("shards"), exactness_cases[[name]]$exact())
  })
}

test_that("decisions from the workers' bounds match quadrature", {
  withr::local_options(damcmc.check_priors = FALSE)
  case <- exactness_cases[["probit on many rows"]]
  fit <- case$fit("shards")
  expect_true("log_density_floors" %in% unlist(lapply(fit$state, names)))
  expect_exact(fit, case$exact())
})

test_that("the arguments of ADDA ask for ADDA, and the defaults for the default chain", {
  chain <- function(engine, ..., data = shards_of(adda_rows)) {
    brief_fit(pg_logit, y ~ x, data, engine, ...)$algorithm
  }
  expect_true(all(chain(adda(3)) %in% metropolis_algorithms))
  expect_identical(chain(adda(3), algorithm = "hamiltonian"), "hamiltonian")
  expect_identical(chain(adda(3), algorithm = "da"), "da")
  expect_identical(chain(adda(3, schedule = "random")), "da")
  expect_identical(chain(adda(3), data = adda_rows), "da")
  counts <- function(engine, ..., data = shards_of(adda_rows)) {
    brief_fit(bayes_glm, y ~ x, data, engine, family = poisson(), ...)
  }
  expect_warning(counts(adda(3, 0.5)), "`r`, `epsilon` and `schedule` have no use")
  expect_refused(counts(adda(3), data = adda_rows), "if `data` is a function")
  expect_refused(counts(adda(3), prior = prior_lasso()), "normal or flat prior")
  expect_refused(counts(adda(3), algorithm = "gibbs"), "cannot run")
  expect_null(live$workers)
})

test_that("a run goes on unchanged after extend(), and from a checkpoint within its warm-up", {
  rows <- sorted_shards(glm_data(100))
  for (algorithm in c("auto", "hamiltonian")) {
    run <- function(draws, path = NULL) {
      quietly(sharded_glm(
        visits ~ age + arm, rows, family_negbin(), adda(3, checkpoint = path),
        draws = draws, warmup = 220, chains = 2, algorithm = algorithm
      ))
    }
    whole <- run(12)
    saved <- reread(run(5))
    expect_identical(quietly(extend(saved, 7))$draws, whole$draws)
    path <- withr::local_tempfile()
    cut_off <- quote(if (done >= 100) stop("power cut") else stride <- min(stride, 100 - done))
    suppressMessages(trace("stretch_end", cut_off, print = FALSE, where = asNamespace("damcmc")))
    expect_error(run(12, path), "power cut")
    suppressMessages(untrace("stretch_end", where = asNamespace("damcmc")))
    expect_message(resumed <- run(12, path), "after iteration 100")
    expect_identical(resumed$draws, whole$draws)
    expect_identical(resumed$algorithm, whole$algorithm)
  }
  expect_refused(
    sharded_glm(visits ~ age + arm, rows, poisson(), adda(3, checkpoint = path)), "another model"
  )
})

test_that("a mode that only some shards favour is found", {
  withr::local_options(damcmc.check_priors = FALSE)
  rows <- data.frame(
    y = c(qnorm(ppoints(10), -3, 0.3), qnorm(ppoints(10), 3, 0.33)), shard = rep(1:2, each = 10)
  )
  fit <- function(data, ...) {
    bayes_glm(
      y ~ 1, data, family_student(1), prior_normal(0, 5),
      prior_sigma = prior_half_t(Inf, 0.1), seed = 1, ...
    )
  }
  sharded <- fit(shards_of(rows), engine = adda(2))
  expect_equal(sharded$modes$mass, fit(rows)$modes$mass, tolerance = 0.05)
  expect_same_posterior(sharded, fit(rows))
})

test_that("the wall beside a level without events is found on its shard", {
  rows <- data.frame(g = c("a", "b"), s = c(2000, 0), f = c(18000, 30), shard = 1:2)
  fit <- function(data, ...) {
    quietly(pg_logit(cbind(s, f) ~ g, data, prior_normal(0, 65), chains = 2, seed = 1, ...))
  }
  sharded <- fit(shards_of(rows), engine = adda(2))
  expect_gt(sharded$state[[1]]$walls, 0)
  expect_same_posterior(sharded, fit(rows, draws = 10000))
})

test_that("categories are pooled and judged as in one place", {
  rows <- sorted_shards(glm_data(100))
  rows$score <- c(2, 10, 30)[rows$grade]
  rows$word <- c("b", "C", "a")[rows$grade]
  same_columns <- function(formula, family) {
    sharded <- quietly(sharded_glm(formula, rows, family, draws = 5, warmup = 5))
    expect_identical(sharded$variables, brief_glm(formula, rows, family)$variables)
    expect_identical(dim(predict(sharded, rows[1:2, ], type = "response")), 2:3)
  }
  same_columns(score ~ age, family_ordinal())
  same_columns(word ~ age, family_multinomial())
  expect_refused(sharded_glm(word ~ age, rows, family_ordinal()), "is text")
  expect_refused(sharded_glm(I(0 * score) ~ age, rows, family_ordinal()), "is always")
  expect_warning(
    quietly(sharded_glm(I(0 * visits) ~ age, rows, poisson(), draws = 5)), "Every count"
  )
  expect_refused(sharded_glm(I(2 * age) ~ age, rows, gaussian()), "exactly")
})

test_that("a flat intercept is judged by the responses of all shards", {
  rows <- sorted_shards(glm_data(100))
  flat_intercept <- function(formula, family) {
    suppressMessages(quietly(sharded_glm(
      formula, rows, family,
      prior = prior_normal(), prior_intercept = prior_flat(), draws = 5, warmup = 5
    )))
  }
  expect_s3_class(flat_intercept(I(shard > 1) ~ age, binomial()), "damcmc_fit")
  expect_s3_class(flat_intercept(I(shard > 1) ~ age, family_robit()), "damcmc_fit")
  expect_s3_class(flat_intercept(factor(shard) ~ age, family_multinomial()), "damcmc_fit")
  expect_s3_class(flat_intercept(visits ~ age + I(2 * age), poisson()), "damcmc_fit")
  expect_s3_class(flat_intercept(exp(amount) ~ age + I(2 * age), Gamma("log")), "damcmc_fit")
  expect_error(flat_intercept(I(shard > 0) ~ age, binomial()), class = "damcmc_improper")
  expect_error(flat_intercept(I(0 * visits) ~ age, poisson()), class = "damcmc_improper")
})

test_that("a time limit or a worker's error ends the run, and no draw comes of it", {
  endless <- function() {
    sharded_glm(visits ~ age, sorted_shards(glm_data(100)), poisson(), warmup = 1e9, chains = 2)
  }
  setTimeLimit(elapsed = 1, transient = TRUE)
  expect_error(endless(), "time limit")
  setTimeLimit()
  answers <- 0
  count <- function() if ((answers <<- answers + 1) > 300) stop("no disk")
  fault <- as.call(list(count))
  suppressMessages(trace("worker_answer", fault, print = FALSE, where = asNamespace("damcmc")))
  withr::defer(suppressMessages(untrace("worker_answer", where = asNamespace("damcmc"))))
  expect_error(endless(), "Worker 1 failed: no disk")
  expect_null(live$workers)
})
