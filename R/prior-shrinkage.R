# What the shrinkage priors share: the columns that they cover, and the scale of their defaults.

# Each resolves a prior for the `shrunk` columns. It gives a `title`, the labelled `hyperpriors`,
# the names of the sampled `hyperparameters`, and either its `law` for Rust or penalty `terms`.
shrinkage_table <- function() {
  list(
    lasso = resolve_penalties, enet = resolve_penalties, group_lasso = resolve_penalties,
    fused_lasso = resolve_penalties, horseshoe = resolve_horseshoe, spike_slab = resolve_spike_slab
  )
}

is_shrinkage <- function(prior) isTRUE(prior$kind %in% names(shrinkage_table()))

# The kind of shrinkage prior that a fit has, or NULL.
shrinkage_kind <- function(fit) {
  fit$settings[["shrinkage"]] %||% if (inherits(fit, "damcmc_shrinkage")) fit$model
}

penalised_columns <- function(design) seq_len(ncol(design$x)) > design$intercept

# The columns of the design that a fit's shrinkage prior covers.
shrunk_design_columns <- function(fit) {
  if (is.null(shrinkage_kind(fit))) {
    return(integer())
  }
  fit$prior$coefficients[["shrunk"]] %||% which(penalised_columns(fit$design))
}

resolve_shrinkage <- function(asked, design, law) {
  columns <- which(penalised_columns(design) & !unpenalised_columns(asked$unpenalised, design))
  if (length(columns) == 0) {
    abort(
      "`formula` has no predictors to penalise",
      if (!is.null(asked$unpenalised)) " beside those in `unpenalised`", "."
    )
  }
  shrunk <- shrunk_scales(columns, asked$standardize, design, law)
  resolved <- shrinkage_table()[[asked$prior$kind]](asked$prior, shrunk, design)
  scale <- if (asked$standardize) "standardised columns" else "the columns as given"
  part <- list(label = paste(resolved$title, "prior on", scale))
  if (!is.null(resolved$law)) {
    part$mixtures <- list(list(columns = columns, law = resolved$law, relative = has_sigma(law)))
  }
  settings <- list(shrinkage = asked$prior$kind, standardize = asked$standardize)
  settings$terms <- resolved$terms
  list(
    columns = columns, part = part, settings = settings, hyperpriors = resolved$hyperpriors,
    hyperparameters = resolved$hyperparameters
  )
}

# Under a link, effects are of this order however much or little one row says of them.
link_effect_sizes <- c(1, 2)

# The default priors expect this many columns to matter, or half of fewer. Their tails allow more.
expected_signals <- 10

# What the default hyperpriors follow:
#
# variances  of the `columns`, on the scale to which the prior applies
# noise      the law's, and `rows` the number of observations
# effect     the size of a linear predictor that stands out of the noise
# signals    the number of coefficients that are expected to matter
shrunk_scales <- function(columns, standardize, design, law) {
  noise <- law$noise(design)
  variances <- if (standardize) rep(1, length(columns)) else design$scale[columns]^2
  if (!(sum(variances) > 1e-90 && sum(variances) < 1e90)) refuse_unscaled()
  sizes <- if (has_sigma(law)) c(0, Inf) else link_effect_sizes
  list(
    columns = columns, variances = variances, noise = noise, relative = has_sigma(law),
    rows = sum(row_counts(design) %||% nrow(design$x)),
    effect = min(max(noise, sizes[1]), sizes[2]),
    signals = min(length(columns) / 2, expected_signals)
  )
}

refuse_unscaled <- function() {
  abort("The predictors are too large or small for `standardize = FALSE`: rescale them.")
}

# Flags the columns that `unpenalised` names, by their term or by their own name.
unpenalised_columns <- function(unpenalised, design) {
  names <- colnames(design$x)
  if (is.null(unpenalised)) {
    return(logical(length(names)))
  }
  by_formula <- is_call_to(unpenalised, "~") && length(unpenalised) == 2 &&
    !"." %in% all.vars(unpenalised)
  if (!by_formula && !(is.character(unpenalised) && !anyNA(unpenalised))) {
    refuse("unpenalised", "a formula such as ~ age + sex, or names of columns", unpenalised)
  }
  given <- if (by_formula) labels(stats::terms(stats::as.formula(unpenalised))) else unpenalised
  terms <- match(product_key(given), product_key(design$term_labels))
  columns <- match_labels(given, names)
  unknown <- given[is.na(terms) & is.na(columns)]
  if (length(unknown) > 0) {
    abort(
      "`unpenalised` names ", quoted(unknown), ", which the model lacks. Its terms are ",
      quoted(design$term_labels), "."
    )
  }
  design$assign %in% terms | seq_along(names) %in% columns
}

# Equal for a:b and b:a, with or without backticks.
product_key <- function(labels) {
  keys <- gsub("`", "", labels, fixed = TRUE)
  products <- grepl(":", keys, fixed = TRUE)
  sorted <- lapply(strsplit(keys[products], ":", fixed = TRUE), sort)
  replace(keys, products, vapply(sorted, paste, "", collapse = ":"))
}

# A hyperparameter that is `given` as a number, a prior or NULL: its `parameter` for Rust, and its
# `prior` with a label.
resolve_hyperparameter <- function(given, default) {
  if (is.numeric(given)) {
    label <- paste("fixed at", signif(given, 4))
    return(list(parameter = list(value = given), prior = list(label = label), sampled = FALSE))
  }
  prior <- given %||% default
  guess <- if (prior$kind == "beta") prior$a / (prior$a + prior$b) else prior$scale
  list(
    parameter = list(value = guess, prior = hyperprior(prior)),
    prior = labelled_prior(given, default), sampled = TRUE
  )
}

# The result of a resolver, from resolve_hyperparameter() for each of Rust's `parameters`. Their
# `columns` are their names in the fit.
resolved_mixture <- function(name, title, parameters, columns = names(parameters)) {
  list(
    title = title, law = list(name = name, parameters = lapply(parameters, `[[`, "parameter")),
    hyperpriors = stats::setNames(lapply(parameters, `[[`, "prior"), columns),
    hyperparameters = columns[vapply(parameters, `[[`, NA, "sampled")]
  )
}
