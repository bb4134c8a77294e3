# The check that no prior has moved an estimate far from where the data put it. A fit's own draws
# show whether a prior matters, but not where the data would go without it once it matters much. So
# an influential prior is weakened, and a short reference chain is run.

# The draws at which the priors are evaluated. A fit that has fewer is not checked.
judged_draws <- 200

# The variance of a prior's log density over the draws is about the squared distance, in posterior
# standard deviations, by which the prior moves the estimates, plus a half for each direction that
# the prior alone decides. It is over a half in any conflict, and this allows for its error.
influential_variance <- 0.15

# The reference chain costs a thirtieth of a default fit. What it finds is confirmed by more draws,
# unless that is this many times its limit.
reference_warmup <- 150
reference_draws <- c(100, 400)
plain_excess <- 2

# A conflict is a move of this many standard deviations, which a prior that is right would make in
# only this share of fits.
far_move <- 2
false_alarm_rate <- 0.01

# Gives the fit, with its `conflict` if it has one.
check_priors <- function(fit, law, cores) {
  skipped <- isFALSE(getOption("damcmc.check_priors")) || isTRUE(fit$settings$prior_only)
  priors <- if (!skipped && count_draws(fit) >= judged_draws) judged_priors(fit, law)
  if (length(priors) == 0) {
    return(fit)
  }
  draws <- spaced_sample(fit, judged_draws)
  priors <- Filter(function(prior) is_influential(prior, draws), priors)
  if (length(priors) > 0) {
    # The fit is finished, and is not to be lost for the sake of its check.
    unchecked <- function(condition) {
      warn("The fit is complete, but its priors could not be checked. ", condition$message)
    }
    tryCatch(
      fit$conflict <- find_conflict(fit, priors, draws, cores),
      interrupt = unchecked, damcmc_interrupted = unchecked, damcmc_error = unchecked
    )
  }
  if (is.null(fit[["conflict"]])) {
    return(fit)
  }
  # Separated data put the estimates nowhere, and holding them is what the default is for.
  if (all(is.na(fit$conflict$argument)) && is_separated(fit, law)) {
    fit$conflict <- NULL
    fit$separated <- TRUE
  } else {
    warn(describe_conflict(fit), class = "damcmc_prior_conflict")
  }
  fit
}

is_separated <- function(fit, law) {
  !in_shards(fit) &&
    tryCatch(law$propriety(fit$design)$kind == "separated", damcmc_error = function(error) FALSE)
}

# Evenly spaced rows of the stacked draws, without a copy of the others.
spaced_sample <- function(fit, most) {
  each <- spaced(nrow(fit$draws), ceiling(most / ncol(fit$draws)))
  stack_chains(fit$draws[each, , , drop = FALSE])
}

# Each direction that the data leave `open` lowers the mean of the log density by up to a half. The
# default is meant to decide those, as for rare levels, so they are allowed for. Under a user's
# prior they can hide any move; without them a far move adds its square to the variance.
is_influential <- function(prior, draws) {
  logs <- prior$log_density(rbind(colMeans(draws), draws))
  open <- 2 * (logs[1] - mean(logs[-1]))
  variance <- sum((logs[-1] - mean(logs[-1]))^2) / nrow(draws)
  isTRUE(variance > if (is.null(prior$argument)) {
    far_move + 1.5 * open
  } else {
    max(influential_variance, far_move - 3 * open)
  })
}

# NULL, or a data frame of the variables that `priors` move far, the farthest first.
find_conflict <- function(fit, priors, draws, cores) {
  reference <- fit
  for (prior in priors) reference$prior <- prior$weaken(reference$prior)
  reference$control[c("warmup", "thin", "chains")] <- list(reference_warmup, 1, 1)
  reference$extra_layout$every <- sum(reference_draws)
  if (in_shards(fit)) {
    reference$engine$checkpoint <- NULL
  } else {
    reference$engine <- NULL
    reference$settings$algorithm <- "auto"
  }
  reference[c("draws", "extra")] <- NULL
  origins <- chain_origins(NULL, 1, fit$variables, 0)
  for (count in reference_draws) {
    reference <- add_draws(reference, count, origins, cores, progress = FALSE)
    origins <- reference$state
    latest <- stacked_draws(reference, nrow(reference$draws) - count + seq_len(count))
    moved <- Reduce(rbind, lapply(priors, moved_variables, draws, latest))
    if (is.null(moved)) {
      return(NULL)
    }
    if (max(moved$excess) > plain_excess) break
  }
  columns <- lapply(.subset(moved, names(moved) != "excess"), `[`, order(-moved$distance))
  new_frame(columns, .set_row_names(nrow(moved)))
}

# Were the prior right, the two means would differ by a normal error whose variance is the
# difference of the two variances. Scales are compared by their roots, which are less skewed.
moved_variables <- function(prior, draws, reference) {
  # A prior that would rather have the reference's draws is the weaker of the two.
  if (!isTRUE(mean(prior$log_density(draws)) > mean(prior$log_density(reference)))) {
    return(NULL)
  }
  moments <- function(values, roots) {
    values[, roots] <- sqrt(values[, roots])
    column_moments(values[, prior$columns, drop = FALSE])
  }
  own <- moments(draws, prior$positive)
  weak <- moments(reference, prior$positive)
  distance <- abs(own$mean - weak$mean) / pmax(own$sd, weak$sd)
  chance <- stats::qnorm(false_alarm_rate / 2 / length(distance), lower.tail = FALSE) *
    sqrt(1 - pmin(own$sd / weak$sd, 1)^2)
  excess <- distance / pmax(far_move, chance)
  far <- which(excess > 1)
  if (length(far) > 0) {
    weak <- moments(reference, integer())
    columns <- list(
      variable = colnames(draws)[prior$columns], estimate = moments(draws, integer())$mean,
      reference = weak$mean, reference_sd = weak$sd, distance = distance,
      argument = rep_len(prior$argument %||% NA_character_, length(distance)), excess = excess
    )
    new_frame(lapply(columns, function(values) unname(values[far])), .set_row_names(length(far)))
  }
}

describe_conflict <- function(fit, most = 5) {
  conflict <- fit$conflict
  shown <- utils::head(conflict, most)
  # Enough digits to tell the two apart.
  digits <- pmin(15, 3 + pmax(0, floor(log10(abs(shown$reference) / shown$reference_sd) - 1)))
  moves <- paste0(
    "`", shown$variable, "` is ", signif(shown$estimate, digits), ", against ",
    signif(shown$reference, digits), " (sd ", signif(shown$reference_sd, 2), ")"
  )
  arguments <- unique(conflict$argument[!is.na(conflict$argument)])
  paste0(
    "The prior moves ", if (nrow(conflict) > 1) "estimates" else "an estimate",
    " far from where the data put ", if (nrow(conflict) > 1) "them" else "it", ". ",
    paste(moves, collapse = "; "), " under a weaker prior. ",
    if (nrow(conflict) > most) paste0("`fit$conflict` has ", nrow(conflict) - most, " more. "),
    if (length(arguments) > 0) {
      paste0("Unless you mean that, widen ", quoted(arguments), " or leave it to the default.")
    } else {
      "The default is too narrow here: state a `prior` of your own."
    }
  )
}
