# The list from which Rust builds a fit's sampler; glue/src/model.rs reads it.

model_spec <- function(fit) UseMethod("model_spec")

#' @export
model_spec.damcmc_glm <- function(fit) {
  design <- fit$design
  c(
    list(algorithm = fit$settings$algorithm),
    rows_spec(design, isTRUE(fit$settings$prior_only)),
    list(
      family = family_choice(fit), prior = prior_spec(fit),
      terms = terms_spec(design, fit$prior$covariance$terms)
    )
  )
}

# No copy is made of the design, however it is stored.
rows_spec <- function(design, prior_only = FALSE) {
  x <- design$x
  list(
    x = if (is.matrix(x)) x else list(starts = x@p, rows = x@i, values = x@x),
    center = design$center, scale = design$scale, intercept = design$intercept,
    y = design$y, upper = design[["upper"]], trials = design$trials,
    weights = if (prior_only) numeric(length(design$y)) else design$weights, offset = design$offset
  )
}

prior_spec <- function(fit) {
  prior <- fit$prior$coefficients
  list(mean = prior$mean, precision = prior$precision, mixtures = prior$mixtures %||% list())
}

terms_spec <- function(design, priors = NULL) {
  lapply(seq_along(design$random), function(index) {
    term <- design$random[[index]]
    list(
      level = term_level(term, design$frame), levels = length(term$levels),
      z = term_columns(term, design$frame), precision = term$precision, prior = priors[[index]]
    )
  })
}

# The prior of one number, as Rust reads it, where `prior` is that of the number to the `power`.
# Quantile fits of version 0.2.0 do not name the kind of theirs.
hyperprior <- function(prior, power = 1) {
  switch(prior[["kind"]] %||% "inv_gamma",
    gamma = list(kind = "gamma", shape = prior$shape, rate = prior$rate, power = power),
    inv_gamma = list(kind = "gamma", shape = prior$shape, rate = prior$scale, power = -power),
    half_t = list(kind = "half_t", df = prior$df, scale = prior$scale),
    beta = list(kind = "beta", a = prior$a, b = prior$b)
  )
}
