# The list from which Rust builds a fit's sampler; glue/src/model.rs reads it.

model_spec <- function(fit) {
  design <- fit$design
  law <- response_law(fit)
  c(
    list(algorithm = fit$settings$algorithm), working_scaling(fit),
    rows_spec(design, isTRUE(fit$settings$prior_only)),
    list(
      family = family_choice(fit, law), prior = prior_spec(fit, law),
      terms = terms_spec(design, fit$prior$covariance$terms)
    ),
    if (holds_parameters(fit)) fit$settings[c("beta", "lambda")]
  )
}

# Whether the chain draws the random effects alone, given beta and Lambda.
holds_parameters <- function(fit) !is.null(fit$settings[["lambda"]])

# The `center` and `scale` of the columns to which the fit's prior refers.
working_scaling <- function(fit) {
  scaling <- fit$design[c("center", "scale")]
  if (isTRUE(fit$prior$coefficients$uncentred)) scaling$center[] <- 0
  if (isFALSE(fit$settings$standardize)) scaling$scale[shrunk_design_columns(fit)] <- 1
  scaling
}

# No copy is made of the design, however it is stored.
rows_spec <- function(design, prior_only = FALSE) {
  list(
    x = design_spec(design$x), intercept = design$intercept, y = design$y,
    upper = design[["upper"]], trials = design$trials,
    weights = if (prior_only) numeric(length(design$y)) else design$weights, offset = design$offset
  )
}

# The shrinkage fits of version 0.2.0 keep their penalty's terms, and nothing else of their prior.
prior_spec <- function(fit, law) {
  prior <- fit$prior$coefficients
  terms <- fit$settings[["terms"]]
  penalty <- if (!is.null(terms)) {
    list(columns = shrunk_design_columns(fit), law = penalty_law(terms), relative = has_sigma(law))
  }
  list(
    mean = prior[["mean"]] %||% numeric(ncol(fit$design$x)), precision = prior[["precision"]],
    mixtures = c(if (!is.null(penalty)) list(penalty), prior[["mixtures"]])
  )
}

# Chains work on a term's columns times its prior's `basis`, and report effects on the user's.
terms_spec <- function(design, priors = NULL) {
  lapply(seq_along(design$random), function(index) {
    term <- design$random[[index]]
    z <- term_columns(term, design$frame)
    basis <- priors[[index]][["basis"]]
    list(
      level = term_level(term, design$frame), levels = length(term$levels),
      z = if (is.null(basis)) z else z %*% basis, basis = basis, precision = term$precision,
      prior = priors[[index]]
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
