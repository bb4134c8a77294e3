# What a checkpoint was written for. The digests see the names and the order of these lists, so both
# are part of the file's format.

# The names are those that a refusal uses.
checkpoint_identity <- function(fit) {
  model <- if (runs_default_chain(fit$engine)) {
    default_chain_identity(fit)
  } else if (inherits(fit, "damcmc_shrinkage")) {
    shrinkage_identity(fit, engine_algorithm(fit))
  } else {
    regression_identity(fit, engine_algorithm(fit))
  }
  c(
    "other data" = fingerprint(model$rows, fit$design$shards$fingerprints),
    "another model, prior or `algorithm`" = fingerprint(model$rest, fit$variables),
    "other values of `workers`, `r`, `epsilon` or `schedule`" = fingerprint(
      unclass(fit$engine)[c("workers", "r", "epsilon", "schedule")]
    ),
    "other values of `warmup`, `thin` or `chains`" = fingerprint(
      fit$control[c("warmup", "thin", "chains")]
    )
  )
}

# The quantile is no part of it: each is a run of its own.
default_chain_identity <- function(fit) {
  prior <- fit$prior$coefficients
  others <- fit$prior[setdiff(sort(names(fit$prior)), "coefficients")]
  numbers <- function(entries, names) unlist(Filter(is.numeric, unclass(entries)[names]))
  list(rest = list(
    fit$family, fit$settings$algorithm, numbers(fit$settings, c("df", "size")), prior$mean,
    precision_matrix(prior$precision, length(prior$mean)), unname(working_scaling(fit)),
    lapply(others, `[[`, "kind"), lapply(others, numbers, c("mean", "shape", "rate", "scale", "df"))
  ))
}

regression_identity <- function(fit, algorithm) {
  prior <- fit$prior$coefficients
  is_quantile <- fit$family == "quantile"
  prior$precision <- precision_matrix(prior$precision, length(prior$mean))
  last <- if (prior$flat) c("flat", "label") else c("label", "flat")
  # A field that the design lacks comes out without its name, and the digest counts those too.
  rows <- fit$design[row_fields]
  list(rows = unname(rows), rest = c(
    list(kind = if (is_quantile) "quantile" else "binary", family = fit$family),
    list(prior = prior[c("mean", "precision", last)]), rows[!names(rows) %in% row_fields],
    working_scaling(fit), list(algorithm = algorithm),
    fit$settings[intersect(c("df", "shift"), names(fit$settings))],
    if (is_quantile) list(prior_sigma = fit$prior$sigma[c("shape", "scale", "label")])
  ))
}

shrinkage_identity <- function(fit, algorithm) {
  design <- fit$design
  terms <- lapply(active_terms(fit$settings$terms), function(term) c(term, unclass(term$prior)))
  list(
    rows = list(design$x, design$y - (design$offset %||% 0), NULL, design$weights, NULL),
    rest = c(
      list(kind = "shrinkage", algorithm = algorithm, intercept = design$intercept),
      working_scaling(fit),
      list(prior_sigma2 = fit$prior$sigma2[c("shape", "scale")], terms = terms)
    )
  )
}

# The fit whose runs the `contents` of its checkpoint hold. That is `fit` itself, or if it `is_new`
# the one with the default chain and default prior of the release that began the file.
as_checkpointed <- function(fit, contents, is_new) {
  differences <- function(fit) names(which(checkpoint_identity(fit) != contents$identity))
  earlier <- fit
  has_adda <- fit$settings$algorithm == "auto" && !is.null(supported(fit, "adda"))
  if (is_new && has_adda && !isTRUE(contents$default_chain)) earlier$engine$default_chain <- NULL
  if (length(differences(earlier)) == 0) {
    return(earlier)
  }
  if (is_new && is_default(fit$prior$coefficients)) {
    earlier$prior$coefficients <- contents$prior$coefficients %||% first_default_prior(fit)
    if (is_default(earlier$prior$coefficients) && length(differences(earlier)) == 0) {
      warn(
        "The `checkpoint` was begun under the default prior of an earlier damcmc, which this fit ",
        "keeps. Delete the file to start afresh under the present default."
      )
      return(earlier)
    }
  }
  refuse_checkpoint(fit$engine$checkpoint, "was written for ", differences(fit)[1])
}

# The default of version 0.2.0, whose checkpoints hold only a digest of their prior.
first_default_prior <- function(fit) {
  design <- fit$design
  response <- if (fit$family == "quantile") response_moments(design) else unit_location(design)
  size <- ncol(design$x)
  mean <- numeric(size)
  reach <- if (design$intercept) response$scale else sqrt(response$scale^2 + response$center^2)
  slope_sd <- 2.5 * reach
  sd <- rep(slope_sd, size)
  label <- paste0("normal(0, ", signif(slope_sd, 3), " / sd(x))")
  if (design$intercept) {
    mean[1] <- response$center
    sd[1] <- 10 * response$scale
    label <- paste0(
      if (size > 1) paste0(label, " on slopes, "),
      "normal(", signif(mean[1], 3), ", ", signif(sd[1], 3), ") on the centred intercept"
    )
  } else {
    level <- abs(constant_values(design))
    sd <- sd / ifelse(design$constant & level > 0, level, 1)
  }
  label <- paste(label, "(default)")
  list(mean = mean, precision = diag(1 / sd^2, size), label = label, flat = FALSE)
}
