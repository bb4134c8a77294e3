# Whole default calls on the models that take longest: four chains on two cores.

# Each gives its `fitter` and that function's arguments.
default_calls <- function() {
  call_on <- function(workload, fitter, ...) {
    function() c(list(fitter = fitter), workload(), list(...))
  }
  wide_logit <- function() {
    set.seed(1)
    x <- matrix(rnorm(200 * 1000), 200)
    list(x = x, y = rbinom(200, 1, plogis(1.5 * rowSums(x[, 1:5]))))
  }
  many_categories <- function() {
    set.seed(1)
    data <- data.frame(x = rnorm(600), group = factor(rep(1:30, 20)))
    utility <- outer(data$x, rnorm(20, sd = 0.5)) + matrix(rnorm(600, sd = 0.5), 30)[data$group, ]
    data$y <- factor(max.col(utility - log(rexp(length(utility)))))
    list(formula = y ~ x + (1 | group), data = data)
  }
  sparse_logit <- function(workload, prior) {
    call_on(workload, "bayes_glm", family = binomial(), prior = prior)
  }
  list(
    "logit-mixed/slopes" = call_on(more_workloads$slopes, "pg_logit_glmm"),
    "logit-mixed/mothers" = call_on(more_workloads$mothers, "pg_logit_glmm"),
    "mixed/immunisation" = call_on(held_out$immunisation, "probit_glmm_pxda"),
    "mixed/pedigree" = call_on(more_workloads$pedigree, "probit_glmm_pxda"),
    "multinomial-mixed/twenty" =
      call_on(many_categories, "bayes_glm", family = damcmc::family_multinomial()),
    "logit-horseshoe/200x1000" = sparse_logit(wide_logit, damcmc::prior_horseshoe()),
    "logit-spike-slab/200x1000" = sparse_logit(wide_logit, damcmc::prior_spike_slab()),
    "sampled-lasso/mice" = call_on(more_workloads$mice, "bayes_lasso"),
    "sparse-horseshoe/claims" = sparse_logit(more_workloads$claims, damcmc::prior_horseshoe())
  )
}

measure_default_calls <- function(settings) {
  for (row in select_rows(names(default_calls()), settings$filters)) {
    record_measure(settings, "defaults", row, "time_default_call", row, settings$seeds)
  }
}

# The medians over the seeds. The peak is that of the whole process after the first, data included.
time_default_call <- function(row, seeds) {
  call <- default_calls()[[row]]()
  fitter <- getExportedValue("damcmc", call$fitter)
  runs <- vapply(seq_len(seeds), function(seed) {
    arguments <- c(call[-1], seed = seed, cores = 2, progress = FALSE)
    warned <- FALSE
    run <- timed(withCallingHandlers(do.call(fitter, arguments), warning = function(warning) {
      warned <<- TRUE
      invokeRestart("muffleWarning")
    }))
    peak <- megabytes("VmHWM")
    c(min(summarise_chain(run$value$draws)[, "ess"]), run$seconds, peak, warned)
  }, numeric(4))
  list(
    value = median(runs[1, ]), reference = median(runs[2, ]), unit = "ESS, s",
    against = paste0("peak ", figure(runs[3, 1]), " MB; ", sum(runs[4, ]), " of ", seeds, " warned")
  )
}
