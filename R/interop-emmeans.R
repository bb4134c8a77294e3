# Support for emmeans, from the rows that the fit keeps.

#' @exportS3Method emmeans::recover_data
recover_data.damcmc_fit <- function(object, data = NULL, params = NULL, ...) {
  # emmeans shows a string as the reason for its refusal, and hides an error.
  if (is.null(object$design) || length(coefficient_columns(object)) == 0) {
    return("emmeans needs a regression model whose coefficients were sampled.")
  }
  design <- object$design
  if (is.null(data) && !is.null(design$shards)) {
    return("A fit to sharded data does not hold its rows: give emmeans some as `data`.")
  }
  terms <- stats::delete.response(stats::terms(object))
  frame <- if (is.null(design$shards)) stats::model.frame(object) else data
  counts <- if (is.null(data)) row_counts(design)
  data <- data %||% new_frame(c(design$sources, frame), .set_row_names(nrow(frame)))
  recovered <- emmeans::recover_data(
    call(object$model, formula = design$formula), terms, NULL,
    data = data, params = c(params, setdiff(all.vars(terms), names(data))),
    frame = if (nrow(data) == nrow(frame)) frame else data, ...
  )
  if (length(counts) == nrow(recovered)) recovered[["(weights)"]] <- counts
  recovered
}

#' @exportS3Method emmeans::emm_basis
emm_basis.damcmc_fit <- function(object, trms, xlev, grid, ...) {
  design <- object$design
  design$recipes[["(offset)"]] <- NULL
  # emmeans averages dates and times as bare numbers.
  times <- Filter(is_time, c(design$sources, design$frame))
  for (name in intersect(names(times), names(grid))) {
    grid[[name]] <- `mostattributes<-`(as.double(grid[[name]]), attributes(times[[name]][1]))
  }
  draws <- stacked_draws(object, columns = coefficient_columns(object))
  list(
    X = new_design(design, grid, extra = FALSE)$x, bhat = colMeans(draws), nbasis = matrix(NA),
    V = stats::cov(draws), dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = if (is_binomial(object)) list(tran = emmeans_link(object), inv.lbl = "prob") else list(),
    post.beta = draws
  )
}

emmeans_link <- function(fit) {
  if (fit$family != "robit") {
    return(fit$family)
  }
  df <- fit$settings$df
  list(
    linkfun = function(mu) stats::qt(mu, df), linkinv = function(eta) stats::pt(eta, df),
    mu.eta = function(eta) stats::dt(eta, df), valideta = function(eta) TRUE, name = "robit"
  )
}
