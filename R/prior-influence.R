# The priors of a fit that could overrule its data. Each has:
#
# columns      the variables that it is on, and which of those are `positive`
# argument     what a user would change, for all of those or for each; NULL if it is the default
# log_density  function(draws), for a matrix of draws by all variables. It is up to a constant, and
#              relative to the prior that says nothing
# weaken       function(priors): the fit's priors with a weaker one in its place

judged_priors <- function(fit, law) {
  c(judged_coefficients(fit, law), judged_parameters(fit, law), judged_covariances(fit))
}

is_default <- function(prior) is.null(prior) || endsWith(prior$label %||% "", "(default)")

# A default prior is set against one this many times as wide.
reference_widening <- 10

# The coefficients that no shrinkage prior covers, and any thresholds.
judged_coefficients <- function(fit, law) {
  design <- fit$design
  prior <- fit$prior$coefficients
  thresholds <- fit$prior$thresholds
  student <- vapply(prior$mixtures, is_student_mixture, NA)
  values <- if (is.matrix(prior$precision)) prior$precision else prior$precision$value
  if (all(values == 0) && !any(student) && is.null(thresholds)) {
    return(NULL)
  }
  rest <- setdiff(seq_len(ncol(design$x)), prior$shrunk)
  places <- coefficient_places(rest, design, law)
  cuts <- count_coefficients(design, law) + seq_along(law$thresholds)
  argument <- coefficient_arguments(fit, rest, places, cuts)
  log_density <- function(draws) {
    working <- working_coefficients(fit, law, draws, places)
    total <- -quadratic_forms(working$coefficients, prior$precision, places) / 2
    for (mixture in prior$mixtures[student]) {
      own <- match(coefficient_places(mixture$columns, design, law), places)
      total <- total + student_sums(working$coefficients[own, , drop = FALSE], mixture$law$vectors)
    }
    if (length(cuts) == 0) {
      return(total)
    }
    values <- t(draws[, cuts, drop = FALSE] - working$shift) - thresholds$mean
    total + student_sums(values, thresholds)
  }
  weaken <- function(priors) {
    location <- default_location(law, design)
    factor <- if (is.null(argument)) reference_widening else 1
    weaker <- if (length(rest) > 0) default_prior(design, law, location, rest) else prior
    weaker$precision$value <- weaker$precision$value / factor^2
    weaker$constant_sd <- (weaker$constant_sd %||% default_intercept_sd) * factor
    weaker[c("shrunk", "mixtures")] <- list(prior$shrunk, prior$mixtures[!student])
    priors$coefficients <- weaker
    if (length(cuts) > 0) priors$thresholds <- threshold_prior(NULL, law, location, weaker)
    priors
  }
  list(list(
    argument = argument, columns = c(places, cuts), positive = integer(),
    log_density = log_density, weaken = weaken
  ))
}

# For each of `places` and `cuts`, the argument whose prior is nearest to it; NULL if none was
# given.
coefficient_arguments <- function(fit, rest, places, cuts) {
  prior <- fit$prior$coefficients
  constant <- c(rep_len(fit$design$intercept & rest == 1, length(places)), cuts > 0)
  own_intercept <- !is_default(fit$prior$thresholds) ||
    isTRUE(endsWith(prior$label %||% "", intercept_label))
  given <- !places %in% prior$scales$place
  if (any(given & !(own_intercept & constant[seq_along(places)]))) {
    ifelse(own_intercept & constant, "prior_intercept", "prior")
  } else if (own_intercept) {
    rep("prior_intercept", length(constant))
  }
}

# The working `coefficients` at `places` less their prior means, a column for each draw, and the
# `shift` that centring takes from the last linear predictor.
working_coefficients <- function(fit, law, draws, places) {
  scaling <- working_scaling(fit)
  size <- ncol(fit$design$x)
  values <- t(draws[, places, drop = FALSE])
  for (before in size * (seq_len(count_predictors(law)) - 1)) {
    shift <- drop(draws %*% replace(numeric(ncol(draws)), before + seq_len(size), scaling$center))
    first <- match(before + 1, places)
    if (fit$design$intercept) values[first, ] <- values[first, ] + shift
  }
  scale <- scaling$scale[(places - 1) %% size + 1]
  list(coefficients = values * scale - fit$prior$coefficients$mean[places], shift = shift)
}

# v' precision v for each column v of `values`, whose rows are the coefficients at `places`.
quadratic_forms <- function(values, precision, places) {
  if (is.matrix(precision)) {
    return(colSums(values * (precision[places, places, drop = FALSE] %*% values)))
  }
  precision[c("row", "column")] <- lapply(precision[c("row", "column")], match, places)
  weights <- precision$value * (2 - (precision$row == precision$column))
  total <- numeric(ncol(values))
  for (piece in index_pieces(length(weights), ncol(values))) {
    factor <- function(side) values[precision[[side]][piece], , drop = FALSE]
    total <- total + colSums(weights[piece] * factor("row") * factor("column"))
  }
  total
}

# For each column of `values`, its log density under independent Student-t laws.
student_sums <- function(values, law) colSums(stats::dt(values / law$scale, law$df, log = TRUE))

# The default priors of scales follow the data's own scale and have heavy tails, so only the user's
# are judged.
judged_parameters <- function(fit, law) {
  parameters <- sampled_parameters(law)
  names <- names(parameters)
  if (reports_variance(fit)) names[names == "sigma"] <- "sigma2"
  before <- count_coefficients(fit$design, law) + length(law$thresholds)
  silent <- function(prior) is_default(prior) || identical(c(prior$shape, prior$scale), c(0, 0))
  lapply(which(!vapply(fit$prior[names], silent, NA)), function(index) {
    name <- names[index]
    prior <- fit$prior[[name]]
    of_errors <- names(parameters)[index] == "sigma"
    weaken <- function(priors) {
      location <- default_location(law, fit$design)
      priors[[name]] <- if (of_errors && prior$kind == "inv_gamma") {
        weak_inv_gamma(location, 1 + reports_variance(fit))
      } else {
        parameters[[index]]$default(location)
      }
      priors
    }
    list(
      argument = if (of_errors) paste0("prior_", name) else name, columns = before + index,
      positive = before + index, weaken = weaken,
      log_density = function(draws) scale_log_density(prior, draws[, before + index])
    )
  })
}

scale_log_density <- function(prior, values) {
  switch(prior$kind,
    gamma = (prior$shape - 1) * log(values) - prior$rate * values,
    inv_gamma = -prior$shape * log(values) - prior$scale / values,
    half_t = stats::dt(values / prior$scale, prior$df, log = TRUE)
  )
}

# An inverse Wishart prior is judged by the inverse gamma laws of its variances.
judged_covariances <- function(fit) {
  terms <- fit$prior$covariance$terms
  lapply(which(!vapply(terms, is_default, NA)), function(index) {
    prior <- terms[[index]]
    size <- NROW(prior$scale)
    copies <- covariance_columns(fit)
    copies <- copies[seq(index, length(copies), by = length(terms))]
    sds <- unlist(lapply(copies, utils::head, size))
    log_density <- function(draws) {
      values <- t(draws[, sds, drop = FALSE])
      colSums(if (prior$kind == "half_t") {
        scale_log_density(prior, values)
      } else {
        marginal <- list(shape = (prior$df - size + 1) / 2, scale = diag(prior$scale) / 2)
        scale_log_density(c(marginal, kind = "inv_gamma"), values^2)
      })
    }
    weaken <- function(priors) {
      spread <- default_location(response_law(fit), fit$design)$scale
      priors$covariance$terms[[index]] <-
        default_covariance(fit$design$random[[index]], fit$design, spread)
      priors
    }
    list(
      argument = "prior_cov", columns = unlist(copies), positive = sds, log_density = log_density,
      weaken = weaken
    )
  })
}
