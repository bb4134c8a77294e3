# The published convergence results, with their conditions evaluated on a fit.

# A list of theorem() tables for the chain that the fit ran.
relevant_theorems <- function(fit) {
  if (is_metropolis(fit)) {
    metropolis_theorems(fit)
  } else if (length(fit$algorithm) != 1) {
    list()
  } else if (is_asynchronous(fit)) {
    adda_theorems(fit)
  } else {
    da_theorems(fit)
  }
}

da_theorems <- function(fit, algorithm = fit$algorithm) {
  switch(paste(named_model(fit), algorithm),
    "logit da" = logit_theorems(fit),
    "probit da" = probit_theorems(fit),
    "probit haar" = lapply(probit_theorems(fit), with_haar_move),
    "robit da" = robit_theorems(fit),
    "robit partial_haar" = lapply(robit_theorems(fit), with_haar_move),
    "robit haar" = lapply(
      robit_theorems(fit), with_norm_bound, "with the norm bound for a reversible sandwich"
    ),
    "quantreg da" = ,
    "quantreg haar2" = list(quantile_theorem(fit)),
    "lasso da" = list(lasso_theorem(fit), structured_lasso_theorem(fit)),
    "group_lasso da" = ,
    "fused_lasso da" = list(structured_lasso_theorem(fit)),
    list()
  )
}

# Whether the fit's engine ever went on without some workers' latent data.
is_asynchronous <- function(fit) !is.null(fit[["engine"]]) && !is_synchronous(fit[["engine"]])

no_offset <- function(fit) {
  # The rows of a sharded fit are not at hand, so its call and formula must do.
  unseen <- !is.null(fit$call$offset) || !is.null(attr(fit$design$terms, "offset"))
  c("no offset" = if (in_shards(fit)) !unseen else all(fit$design$offset == 0))
}

proper_normal <- function(fit) {
  c("a proper normal prior" = !inherits(try(prior_root(fit), silent = TRUE), "try-error"))
}

prior_root <- function(fit) {
  prior <- fit$prior$coefficients
  chol(precision_matrix(prior$precision, length(prior$mean)))
}

proper_inv_gamma <- function(fit, name) {
  prior <- fit$prior[[name]]
  stats::setNames(prior$shape > 0 && prior$scale > 0, paste("a proper prior on", name))
}

normal_prior_conditions <- function(fit) c(proper_normal(fit), no_offset(fit))

# A fit exists only if the posterior was found to be proper.
flat_prior_theorem <- function(fit, source) {
  conditions <- c("a flat prior, with full rank and no separation" = TRUE, no_offset(fit))
  list(theorem("geometrically ergodic", source, conditions))
}

logit_theorems <- function(fit) {
  if (fit$prior$coefficients$flat) {
    return(flat_prior_theorem(fit, "Wang and Roy (2018)"))
  }
  list(
    theorem("uniformly ergodic", "Choi and Hobert (2013)", normal_prior_conditions(fit)),
    theorem("trace class", "Davis and Hobert (2021)", normal_prior_conditions(fit))
  )
}

probit_theorems <- function(fit) {
  if (fit$prior$coefficients$flat) {
    return(flat_prior_theorem(fit, "Roy and Hobert (2007)"))
  }
  ratios <- information_ratios(fit)
  concentrated <- c(min(ratios) > 1e-10 * max(ratios), max(ratios) < 3.5)
  names(concentrated) <- c("a design of full column rank", paste0(
    "the largest eigenvalue of X'X times the prior covariance (", signif(max(ratios), 3),
    ") below 7/2"
  ))
  source <- "Chakraborty and Khare (2017)"
  list(
    theorem("geometrically ergodic", source, normal_prior_conditions(fit)),
    theorem("trace class", source, c(normal_prior_conditions(fit), concentrated))
  )
}

robit_theorems <- function(fit) {
  conditions <- c(normal_prior_conditions(fit), "`df` above 2" = fit$settings$df > 2)
  list(theorem("trace class", "Mukherjee et al. (2023)", conditions))
}

# The eigenvalues of X'X times the prior covariance, which the working scale leaves unchanged. NA if
# the prior is improper or the rows are in shards.
information_ratios <- function(fit) {
  design <- fit$design
  if (in_shards(fit) || !proper_normal(fit)) {
    return(NA_real_)
  }
  scaling <- working_scaling(fit)
  x <- sqrt(row_counts(design) %||% 1) * scale(dense_block(design$x), scaling$center, scaling$scale)
  inverse <- backsolve(prior_root(fit), diag(ncol(x)))
  eigen(crossprod(inverse, crossprod(x) %*% inverse), symmetric = TRUE, only.values = TRUE)$values
}

with_haar_move <- function(rows) {
  strong <- rows$property[1] == "trace class"
  transfer <- if (strong) "Khare and Hobert (2011)" else "Hobert and Marchev (2008)"
  rows$source <- paste0(rows$source, ", with ", transfer, " for the Haar move")
  rows
}

# A reversible sandwich has no larger norm than its DA chain, and a mixture that holds that chain
# has a norm below 1. Such a bound passes on the geometric rate and nothing more.
with_norm_bound <- function(rows, how) {
  rows$property <- "geometrically ergodic"
  rows$source <- paste0(rows$source, ", ", how)
  rows
}

# A row of weight w is one scaled row with w - 1 added to the shape of sigma's prior, and an offset
# is part of the response, so neither needs a condition.
quantile_theorem <- function(fit) {
  conditions <- c(proper_normal(fit), proper_inv_gamma(fit, "sigma"))
  theorem("geometrically ergodic", "Khare and Hobert (2012)", conditions)
}

samples_penalty <- function(fit) any(term_field(fit$settings$terms, "how") == "sampled")

shrinkage_conditions <- function(fit) {
  c(
    "fixed penalties" = !samples_penalty(fit),
    "an intercept" = fit$design$intercept,
    "at least 3 observations" = sum(counts_by_row(fit$design)) >= 3
  )
}

lasso_theorem <- function(fit) {
  prior <- fit$prior$sigma2
  reference <- c("the prior 1 / sigma2" = prior$shape == 0 && prior$scale == 0)
  source <- "Rajaratnam, Sparks, Khare and Zhang (2019)"
  theorem("trace class", source, c(shrinkage_conditions(fit), reference))
}

# The lasso is the group lasso with groups of one.
structured_lasso_theorem <- function(fit) {
  terms <- fit$settings$terms
  weights <- terms[["lambda"]]$weights
  conditions <- c(
    shrinkage_conditions(fit),
    "equal group weights" = if (!is.null(weights)) all(weights == weights[1]),
    "both penalties above 0" = if (fit$model == "fused_lasso") length(active_terms(terms)) == 2
  )
  theorem("geometrically ergodic", "Jin and Tan (2021)", conditions)
}

# All need a positive `epsilon`, on which adda() insists. In a race the blocks that get updated
# depend a little on the values drawn, which no result allows.
adda_theorems <- function(fit) {
  random <- c("the \"random\" schedule" = fit$engine$schedule == "random")
  conditions <- switch(paste(named_model(fit), fit$algorithm),
    "logit da" = normal_prior_conditions(fit),
    "lasso da" = c(shrinkage_conditions(fit), proper_inv_gamma(fit, "sigma2"))
  )
  source <- "Zhou, Khare and Srivastava (2023)"
  if (!is.null(conditions)) list(theorem("geometrically ergodic", source, c(conditions, random)))
}
