# The draws in coda's classes.

#' @rdname draws
#' @exportS3Method coda::as.mcmc.list
as.mcmc.list.damcmc_fit <- function(x, variables = NULL, ...) { # nolint: object_name_linter.
  as_chains(as.array(x, variables, ...), x)
}

#' @exportS3Method coda::as.mcmc.list
as.mcmc.list.damcmc_quantiles <- function(x, variables = NULL, ...) { # nolint: object_name_linter.
  as_chains(as.array(x, variables, ...), x[[1]])
}

as_chains <- function(draws, fit) {
  thin <- fit$control$thin
  # Fewer draws than the fit's are those that have random effects.
  spacing <- thin * if (nrow(draws) < nrow(fit$draws)) fit$extra_layout$every else 1
  coda::mcmc.list(lapply(seq_len(ncol(draws)), function(chain) {
    values <- matrix(draws[, chain, ], nrow(draws), dimnames = list(NULL, dimnames(draws)[[3]]))
    coda::mcmc(values, start = fit$control$warmup + thin, thin = spacing)
  }))
}

#' @rdname draws
#' @exportS3Method coda::as.mcmc
as.mcmc.damcmc_fit <- function(x, variables = NULL, ...) { # nolint: object_name_linter.
  coda::mcmc(as.matrix(x, variables, ...))
}

#' @exportS3Method coda::as.mcmc
as.mcmc.damcmc_quantiles <- as.mcmc.damcmc_fit # nolint: object_name_linter.
