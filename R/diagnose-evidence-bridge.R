# The optimal bridge between an unnormalised posterior and a proposal.
#
# With t the log ratio of their densities and any constant c, the normalising constant is
# exp(c) E_proposal expit(t - c) / E_posterior expit(c - t). The variance is least if c is the
# constant's logarithm plus the log ratio of the two samples' effective sizes.

# From t at the `posterior` points, a matrix of draws by chains, and at the `proposed` ones. Gives
# the `log` constant, its `se`, the number of points that the two samples have `shared`, and the
# `iterations` that found it.
bridge_estimate <- function(posterior, proposed) {
  if (!all(is.finite(posterior))) {
    abort(
      "The marginal likelihood cannot be computed: some draws are too extreme for their density."
    )
  }
  proposed[!is.finite(proposed)] <- -.Machine$double.xmax
  odds <- log(length(proposed) / effective_size(posterior))
  log_terms <- function(constant) {
    list(
      proposed = stats::plogis(proposed - constant - odds, log.p = TRUE),
      posterior = stats::plogis(constant + odds - posterior, log.p = TRUE)
    )
  }
  imbalance <- function(constant) {
    means <- vapply(log_terms(constant), log_mean_exp, 0)
    odds + means[["proposed"]] - means[["posterior"]]
  }
  start <- stats::median(posterior) + c(-1, 1)
  root <- stats::uniroot(imbalance, start, extendInt = "downX", tol = 1e-8)
  logs <- log_terms(root$root)
  terms <- lapply(logs, function(values) exp(values - log_mean_exp(values)))
  variance <- stats::var(terms$proposed) / length(proposed) +
    stats::var(c(terms$posterior)) / effective_size(terms$posterior)
  list(
    log = root$root, se = sqrt(variance), shared = sum(exp(logs$proposed)), iterations = root$iter
  )
}

# Of a matrix of draws by chains, but no more than their number.
effective_size <- function(values) {
  min(length(values), mean_errors(array(values, c(dim(values), 1)))[, "ess"], na.rm = TRUE)
}
