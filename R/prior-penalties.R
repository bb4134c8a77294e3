# The terms of a penalty: checking, defaults, estimation and description.

# One term of a penalty. `penalty` is the user's argument `name`; `norm` is one of Rust's; a
# hyperprior is that of the penalty to the given `power`.
penalty_term <- function(name, penalty, norm, power = 1, zero = FALSE, estimable = TRUE) {
  term <- list(name = name, norm = norm, power = power)
  if (inherits(penalty, "damcmc_prior")) {
    return(c(term, list(how = "sampled", prior = check_prior(penalty, name, "gamma"))))
  }
  if (is.null(penalty)) {
    return(c(term, how = "sampled"))
  }
  if (estimable && identical(penalty, "eb")) {
    return(c(term, how = "estimated"))
  }
  c(term, list(how = "fixed", value = check_fixed_penalty(penalty, name, zero, estimable)))
}

check_fixed_penalty <- function(penalty, name, zero, estimable) {
  if (!is_number(penalty) || penalty < 0 || penalty == 0 && !zero) {
    number <- if (zero) "a number of at least 0" else "a number above 0"
    refuse(name, paste0(number, ", prior_gamma()", if (estimable) ", \"eb\"", " or NULL"), penalty)
  }
  if (penalty == 0) 0 else check_number(penalty, name, 1e-50, 1e50)
}

term_field <- function(terms, field) vapply(terms, `[[`, "", field)

check_terms <- function(terms) {
  if (all(c("estimated", "sampled") %in% term_field(terms, "how"))) {
    abort(
      "\"eb\" cannot stand beside a hyperprior: make each of ", quoted(names(terms)),
      " \"eb\" or a number."
    )
  }
  if (length(active_terms(terms)) == 0) {
    abort("At least one of ", quoted(names(terms)), " must be above 0.")
  }
}

active_terms <- function(terms) Filter(function(term) !identical(term$value, 0), terms)

wants_estimate <- function(prior) any(vapply(prior, identical, NA, "eb"))

# The terms as Rust reads them.
penalty_law <- function(terms) {
  terms <- active_terms(terms)
  parameters <- lapply(terms, function(term) {
    list(value = term$value, prior = if (!is.null(term$prior)) hyperprior(term$prior, term$power))
  })
  grouped <- Find(function(term) term$norm == "groups", terms)
  list(
    name = "penalty", parameters = stats::setNames(parameters, term_field(terms, "norm")),
    vectors = grouped[c("groups", "weights")]
  )
}

# Gives a term that is not fixed the value at which it expects a signal as large as the noise, and a
# default hyperprior around that. The `variances` of the columns are in units of that noise's.
complete_term <- function(term, variances) {
  if (term$how == "fixed") {
    return(term)
  }
  term$value <- switch(term$norm,
    square = sum(variances),
    groups = sqrt(sum(variances * ((tabulate(term$groups) + 1) / term$weights^2)[term$groups])),
    sqrt(2 * sum(variances))
  )
  if (!(term$value > 1e-50 && term$value < 1e50)) refuse_unscaled()
  if (term$how == "sampled" && is.null(term$prior)) {
    term$prior <- if (term$power == 2) {
      prior_gamma(1, 1 / (5 * term$value^2))
    } else if (term$norm == "square") {
      prior_gamma(1, 1 / (4 * term$value))
    } else {
      prior_gamma(2, 1 / term$value)
    }
  }
  term
}

estimate_penalties <- function(fit, control) {
  active <- active_terms(fit$settings$terms)
  free <- which(term_field(active, "how") == "estimated")
  if (length(free) == 0) {
    return(fit)
  }
  request <- list(
    spec = estimation_spec(fit), free = free, seed = control$seed, cores = control$cores
  )
  maximum <- checked(.Call(wrap__estimate_penalties, request))
  for (index in free) {
    name <- names(active)[index]
    fit$settings$terms[[name]]$value <- maximum$penalties[index]
    warn_unless_maximum(name, lapply(maximum, `[`, index))
  }
  fit
}

# The marginal likelihood is that of the linear shrinkage models, with their flat intercept.
estimation_spec <- function(fit) {
  spec <- model_spec(fit)
  if (reports_variance(fit)) {
    return(spec)
  }
  whole <- identical(shrunk_design_columns(fit), which(penalised_columns(fit$design)))
  linear <- fit$family == "gaussian" && is.null(spec$upper) && length(spec$terms) == 0
  if (!(whole && linear) || isTRUE(fit$settings$prior_only)) {
    abort(
      "\"eb\" needs normal errors, without censoring, random effects, `unpenalised` terms or ",
      "`prior_only`. Give the penalty a number, prior_gamma() or NULL."
    )
  }
  spec$center <- fit$design$center
  spec$prior <- list(mean = 0 * spec$prior$mean, mixtures = spec$prior$mixtures[1])
  spec$family$parameters$sigma$prior <- hyperprior(prior_inv_gamma(0, 0), power = 2)
  spec$family$vectors$variance <- 1
  spec
}

warn_unless_maximum <- function(name, maximum) {
  finding <- if (maximum$boundary != 0) {
    end <- if (maximum$boundary > 0) "infinity" else "zero"
    paste0("greatest on the boundary: it still rises as ", quoted(name), " goes to ", end)
  } else if (!isTRUE(maximum$doubt < 0.25)) {
    paste0("too flat in ", quoted(name), " to locate its maximum, which may be on the boundary")
  }
  if (!is.null(finding)) {
    warn(
      "The marginal likelihood is ", finding, ". The fit uses ", signif(maximum$penalties, 3),
      ", where the search ended; a hyperprior avoids this.",
      class = "damcmc_boundary"
    )
  }
}

# Records the penalties where users and print() look for them.
describe_penalties <- function(fit) {
  terms <- fit$settings$terms
  if (identical(terms$lambda1$value, 0) && shrinkage_kind(fit) == "group_lasso") {
    terms$lambda1 <- NULL
  }
  known <- unlist(lapply(terms[term_field(terms, "how") != "sampled"], `[[`, "value"))
  fit$lambda <- if (length(terms) == 1) unname(known) else known
  describe_term <- function(term) {
    label <- switch(term$how,
      fixed = paste("fixed at", signif(term$value, 4)),
      estimated = paste0(signif(term$value, 4), ", by marginal maximum likelihood"),
      paste0(prior_label(term$prior), if (term$power == 2) paste0(" on ", term$name, "^2"))
    )
    c(unclass(term$prior), label = label)
  }
  fit$prior[names(terms)] <- lapply(terms, describe_term)
  fit
}
