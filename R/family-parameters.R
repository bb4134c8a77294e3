# A family's own parameters: their priors, their columns in the draws, and their form for Rust.

# `given` is a number, a prior or NULL. `default(location)` is the prior that NULL stands for, and
# `guess(location)` a value from which to set out, where `location` is the law's.
family_parameter <- function(given, default = NULL, guess = NULL) {
  list(given = given, default = default, guess = guess)
}

# The scale of the errors. Its prior comes from the fitting function, and not from the family.
sigma_parameter <- function() {
  family_parameter(
    NULL,
    default = function(location) prior_half_t(3, location$scale),
    guess = function(location) location$scale
  )
}

# A weak prior on sigma to the `power`, for the named models, whose chains need an inverse gamma.
weak_inv_gamma <- function(location, power = 1) prior_inv_gamma(0.01, (1e-6 * location$scale)^power)

# A size or a shape. By default one over its root, a coefficient of variation, is half-normal with
# variance 10.
precision_parameter <- function(given = NULL) {
  family_parameter(given, function(location) prior_inv_gamma(0.5, 0.05), function(location) 1)
}

has_sigma <- function(law) "sigma" %in% names(law$parameters)

# Checks an argument that is a positive number, a prior of one of the `kinds`, or NULL.
check_parameter <- function(value, name, kinds = c("gamma", "inv_gamma", "half_t")) {
  if (inherits(value, "damcmc_prior")) {
    check_prior(value, name, kinds)
    if (value$kind == "inv_gamma" && value$shape * value$scale == 0) {
      abort(quoted(name), " needs a proper prior: give prior_inv_gamma() two numbers above 0.")
    }
    return(value)
  }
  if (!is.null(value) && !(is_number(value) && value > 1e-50 && value < 1e50)) {
    makers <- paste0("prior_", kinds, "()", collapse = ", ")
    refuse(name, paste0("a number above 0, ", makers, " or NULL"), value)
  }
  if (!is.null(value)) as.double(value)
}

sampled_parameters <- function(law) {
  Filter(function(parameter) !is.numeric(parameter$given), law$parameters)
}

# The priors in force for the sampled parameters, each with its `label`.
family_priors <- function(law, location, prior_sigma = NULL) {
  parameters <- sampled_parameters(law)
  if (!is.null(prior_sigma)) {
    if (!has_sigma(law)) abort("`prior_sigma` has no use: this `family` has no sigma.")
    parameters$sigma$given <- prior_sigma
  }
  lapply(parameters, function(parameter) {
    labelled_prior(parameter$given, parameter$default(location))
  })
}

# The columns of the draws that follow the coefficients.
family_variables <- function(law) c(law$thresholds, names(sampled_parameters(law)))

# The Gaussian shrinkage models give a prior to, and report, the square of sigma.
reports_variance <- function(fit) !is.null(fit$prior[["sigma2"]])

# Each parameter of the family in the stacked `draws`: a vector with an entry for each, or one
# number if it is fixed. `thresholds` is a matrix of draws by thresholds.
family_draws <- function(fit, draws = NULL, law = response_law(fit)) {
  values <- lapply(law$parameters, `[[`, "given")
  before <- count_coefficients(fit$design, law)
  if (!is.null(law$thresholds)) {
    values$thresholds <- stacked_draws(fit, draws, before + seq_along(law$thresholds))
  }
  sampled <- names(sampled_parameters(law))
  values[sampled] <- lapply(before + length(law$thresholds) + seq_along(sampled), function(column) {
    as.vector(stacked_draws(fit, draws, column))
  })
  if (reports_variance(fit)) values$sigma <- sqrt(values$sigma)
  values
}

# The scale of the errors in the stacked `draws`, or NULL if the family has none.
error_scale <- function(fit, draws) family_draws(fit, draws)[["sigma"]]

# The family as Rust reads it.
family_choice <- function(fit, law = response_law(fit)) {
  delayedAssign("location", default_location(law, fit$design))
  parameters <- Map(function(parameter, name) {
    if (is.numeric(parameter$given)) {
      return(list(value = parameter$given))
    }
    prior <- if (name == "sigma" && reports_variance(fit)) {
      hyperprior(fit$prior$sigma2, power = 2)
    } else {
      hyperprior(fit$prior[[name]])
    }
    list(value = parameter$guess(location), prior = prior)
  }, law$parameters, names(law$parameters))
  list(name = law$name, parameters = parameters, vectors = law$vectors(fit))
}
