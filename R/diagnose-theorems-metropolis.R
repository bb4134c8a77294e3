# The guarantees of the default chain of a regression; ?ergodicity has the arguments.

# The chains' states say what they mix, and those of version 0.2.0 mixed in nothing.
always_mixes <- function(fit, step) {
  chances <- state_fields(fit$state, paste0(step, "_chance"))
  all(vapply(chances, function(chance) isTRUE(chance > 0), NA))
}

is_metropolis <- function(fit) {
  all(fit$algorithm %in% metropolis_algorithms) && always_mixes(fit, "independence")
}

metropolis_theorems <- function(fit) {
  conditions <- light_tail_conditions(fit)
  source <- "the bound on its independent proposals (see ?ergodicity)"
  c(
    if (!is.null(conditions)) list(theorem("uniformly ergodic", source, conditions)),
    if (always_mixes(fit, "da")) {
      lapply(mixed_in_theorems(fit), with_norm_bound, "for the DA steps that it mixes in")
    }
  )
}

# Conditions under which the posterior falls off exponentially, or NULL if none are known.
light_tail_conditions <- function(fit) {
  law <- response_law(fit)
  if (named_model(fit) == "quantreg") {
    c(proper_normal(fit), proper_inv_gamma(fit, "sigma"))
  } else if (!law$discrete || !is.null(law$thresholds)) {
    NULL
  } else if (law$log_concave) {
    c("a log-concave likelihood and prior" = TRUE)
  } else {
    proper_normal(fit)
  }
}

# Quantile regression's DA chain is not reversible, so its rate does not bound its norm.
mixed_in_theorems <- function(fit) {
  algorithm <- c(logit = "da", probit = "haar", robit = "haar")[named_model(fit)]
  theorems <- if (!is.na(algorithm)) da_theorems(fit, algorithm)
  # Each of a chain's theorems gives the same geometric rate here, and the first asks least.
  utils::head(theorems, 1)
}
