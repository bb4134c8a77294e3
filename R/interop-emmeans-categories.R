# emmeans for ordinal and multinomial fits, with the modes that it has for polr() and multinom().
#
# Most modes are not linear in the parameters. Their basis only sets the grid out, once for each
# category or threshold, and a hook then puts each point's draws in place of the parameters'.

category_basis <- function(basis, fit, mode) {
  law <- response_law(fit)
  modes <- if (is.null(law$thresholds)) multinomial_modes(law) else ordinal_modes(law)
  name <- match_choice(mode %||% names(modes)[1], "mode", names(modes))
  x <- basis$X
  cuts <- length(law$thresholds)
  if (cuts > 0 && name == "latent") {
    basis$X <- cbind(x, matrix(-1 / cuts, nrow(x), cuts))
    return(basis)
  }
  mode <- modes[[name]]
  basis$X <- matrix(0, nrow(x) * max(1, length(mode$levels)), length(basis$bhat))
  basis$misc <- mode$misc
  if (!is.null(mode$levels)) {
    basis$misc$ylevs <- stats::setNames(list(mode$levels), mode$by %||% fit$design$response_name)
  }
  basis$misc$postGridHook <- function(object, ...) {
    rows <- list(x = x, offset = object@grid$.offset.[seq_len(nrow(x))])
    predictor <- fixed_predictor(stacked_draws(fit, columns = coefficient_columns(fit)), rows, law)
    grid_of_draws(object, matrix(mode$values(predictor, family_draws(fit)), count_draws(fit)))
  }
  basis
}

grid_of_draws <- function(grid, draws) {
  grid@post.beta <- draws
  grid@bhat <- colMeans(draws)
  grid@V <- stats::cov(draws)
  grid@linfct <- diag(1, ncol(draws))
  grid@grid$.offset. <- grid@levels$.offset. <- NULL
  grid@misc$postGridHook <- NULL
  grid
}

# A mode has `values(predictor, parameters)`, an array of draws by points by its `levels`, which
# form the factor `by` or else one named after the response.
ordinal_modes <- function(law) {
  margins <- function(predictor, parameters) {
    margin <- function(cut) parameters$thresholds[, cut] - predictor
    vapply(seq_along(law$thresholds), margin, predictor)
  }
  by_cut <- function(transform, ...) {
    values <- function(predictor, parameters) transform(margins(predictor, parameters))
    list(values = values, levels = law$thresholds, by = "cut", misc = list(...))
  }
  mean_class <- function(predictor, parameters) {
    1 + rowSums(law$link$linkinv(-margins(predictor, parameters)), dims = 2)
  }
  list(
    latent = NULL,
    linear.predictor = by_cut(identity, tran = law$link$name, inv.lbl = "cumprob"),
    cum.prob = by_cut(law$link$linkinv, estName = "cumprob"),
    exc.prob = by_cut(function(margins) law$link$linkinv(-margins), estName = "exc.prob"),
    prob = probability_mode(law),
    mean.class = list(values = mean_class, misc = list(estName = "mean.class"))
  )
}

multinomial_modes <- function(law) {
  centred_logits <- function(predictor, parameters) {
    logits <- array(c(0 * predictor[, , 1], predictor), dim(predictor) + c(0, 0, 1))
    logits - as.vector(rowMeans(logits, dims = 2))
  }
  list(
    prob = probability_mode(law),
    latent = list(
      values = centred_logits, levels = law$categories, misc = list(tran = "log", inv.lbl = "e^y")
    )
  )
}

probability_mode <- function(law) {
  list(values = law$fitted, levels = law$categories, misc = list(estName = "prob"))
}
