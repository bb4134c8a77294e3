# Support for emmeans, from the rows that the fit keeps.

#' @exportS3Method emmeans::recover_data
recover_data.damcmc_fit <- function(object, data = NULL, params = NULL, ...) {
  # emmeans shows a string as the reason for its refusal, and hides an error.
  if (is.null(object$design) || length(location_columns(object)) == 0) {
    return("emmeans needs a regression model whose coefficients were sampled.")
  }
  design <- object$design
  if (is.null(data) && in_shards(object)) {
    return("A fit to sharded data does not hold its rows: give emmeans some as `data`.")
  }
  terms <- stats::delete.response(stats::terms(object))
  frame <- if (is.null(data)) stats::model.frame(object)
  counts <- if (is.null(data)) row_counts(design)
  call <- call(object$model %||% "glmm_mle", formula = design$formula)
  if (!is.null(design$recipes[["(offset)"]])) {
    # emmeans looks for the column only if the call has the argument.
    call$offset <- as.name("(offset)")
    if (!is.null(data) && !can_compute("(offset)", design, data)) {
      return("`data` lacks the columns from which the fit's `offset` was computed.")
    }
    if (!is.null(data)) data[["(offset)"]] <- new_variable("(offset)", design, data, NULL)
  }
  data <- data %||% new_frame(c(design$sources, frame), .set_row_names(nrow(frame)))
  recovered <- emmeans::recover_data(
    call, terms, NULL,
    data = data, params = c(params, setdiff(all.vars(terms), names(data))),
    frame = frame %||% data, ...
  )
  if (length(counts) == nrow(recovered)) recovered[["(weights)"]] <- counts
  recovered
}

#' @exportS3Method emmeans::recover_data
recover_data.damcmc_mle <- function(object, ...) recover_data.damcmc_fit(object, ...)

#' @exportS3Method emmeans::emm_basis
emm_basis.damcmc_fit <- function(object, trms, xlev, grid, mode = NULL, ...) {
  draws <- stacked_draws(object, columns = location_columns(object))
  basis <- linear_basis(object, grid)
  basis[c("bhat", "V", "post.beta")] <- list(colMeans(draws), stats::cov(draws), draws)
  if (is.null(response_law(object)$categories)) basis else category_basis(basis, object, mode)
}

#' @exportS3Method emmeans::emm_basis
emm_basis.damcmc_mle <- function(object, trms, xlev, grid, ...) {
  c(linear_basis(object, grid), list(bhat = stats::coef(object), V = stats::vcov(object)))
}

linear_basis <- function(fit, grid) {
  design <- fit$design
  design$recipes[["(offset)"]] <- NULL
  # emmeans averages dates and times as bare numbers.
  times <- Filter(is_time, c(design$sources, design$frame))
  for (name in intersect(names(times), names(grid))) {
    grid[[name]] <- `mostattributes<-`(as.double(grid[[name]]), attributes(times[[name]][1]))
  }
  x <- dense_block(new_design(design, grid, extra = FALSE)$x)
  list(
    X = `colnames<-`(x, colnames(design$x)), nbasis = matrix(NA), dffun = function(k, dfargs) Inf,
    dfargs = list(), misc = c(emmeans_link(response_law(fit)), emmeans_sigma(fit))
  )
}

emmeans_link <- function(law) {
  if (is_linear(law) || !is.null(law$categories)) {
    return(list())
  }
  known <- law$link$name %in% c("logit", "probit", "cloglog", "log")
  label <- switch(law$response, binomial = "prob", switch(law$name, poisson = "rate", "response"))
  list(tran = if (known) law$link$name else unclass(law$link), inv.lbl = label)
}

# What `bias.adjust` averages over. Without this emmeans would take sigma(), which is 1 for a family
# that has no scale, and leaves the random effects out.
emmeans_sigma <- function(fit) {
  if (gives_sigma()) {
    return(list())
  }
  variances <- c(
    if (!is.null(fit$design$random)) effect_variances(fit),
    if (has_sigma(response_law(fit))) stats::sigma(fit)^2
  )
  sigma <- if (length(variances) > 0) sqrt(sum(variances)) else NA
  # emmeans overwrites a `sigma` given here, and then calls the hook.
  list(postGridHook = function(object, ...) {
    object@misc$sigma <- sigma
    object@misc$postGridHook <- NULL
    object
  })
}

# Whether the user passed `sigma` to the running ref_grid(), which keeps it from emm_basis().
gives_sigma <- function() {
  is_ref_grid <- function(frame) identical(sys.function(frame), emmeans::ref_grid)
  frame <- Find(is_ref_grid, seq_len(sys.nframe()), right = TRUE)
  !is.null(frame) && "sigma" %in% names(
    match.call(emmeans::ref_grid, sys.call(frame), envir = sys.frame(sys.parents()[frame]))
  )
}
