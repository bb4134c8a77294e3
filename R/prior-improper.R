# Which of a model's priors are improper, and what that asks of the data.

# Checks whichever of the coefficients and the intercept were `asked` to have a flat prior.
check_flat_parts <- function(fit, asked, law) {
  flat <- function(prior) identical(prior$kind, "flat")
  if (asked$prior_only || !(flat(asked$prior) || flat(asked$prior_intercept))) {
    return()
  }
  design <- pooled_responses(fit$design)
  if (!is.null(law$thresholds) && flat(asked$prior_intercept)) check_flat_thresholds(design, law)
  # The width of the intercept's likelihood can grow with the slopes, which then need a mean.
  if (!flat(asked$prior) && (has_sigma(law) || has_prior_mean(asked$prior))) {
    if (has_sigma(law) && is.null(design[["upper"]]) || !design$intercept) {
      return()
    }
    # The intercept alone asks only for the responses, so stand-ins serve in place of shards.
    design$x <- matrix(1, nrow(design$x), dimnames = list(NULL, colnames(design$x)[1]))
    design$shards <- NULL
  }
  if (ncol(design$x) > 0) {
    if (is.null(design$shards)) {
      check_propriety(design, fit$family, fit$settings)
    } else {
      check_sharded_propriety(fit$family, fit$settings)
    }
    if (law$discrete) check_flat_with_effects(fit, ncol(design$x))
  }
}

has_prior_mean <- function(prior) !any(prior[["df"]] <= 1) && !identical(prior[["slab"]], Inf)

check_flat_thresholds <- function(design, law) {
  seen <- category_counts(design)
  if (any(seen == 0)) {
    abort(
      "A flat `prior_intercept` needs every category, and no response is ",
      quoted_text(law$categories[seen == 0]), ". Use a proper prior such as prior_normal().",
      class = "damcmc_improper"
    )
  }
}

# As a random intercept's standard deviation s grows, the volume of the `flat` coefficients that fit
# grows as s^flat. Each level whose responses hold its effect on both sides takes a factor s back,
# and the prior's tail takes s^df.
check_flat_with_effects <- function(fit, flat) {
  design <- fit$design
  rows <- counted_rows(design)
  y <- design$y[rows]
  bounded <- if (is.null(design$trials)) design$coding$kind == "count" else y < design$trials[rows]
  bounded <- bounded & y > 0
  for (index in seq_along(design$random)) {
    term <- design$random[[index]]
    if (!"(Intercept)" %in% term$columns || !is.null(term$precision)) next
    level <- term_level(term, design$frame)[rows]
    share <- y / (design$trials[rows] %||% 1)
    holding <- length(unique(level[bounded | share != share[match(level, level)]]))
    if (holding + fit$prior$covariance$terms[[index]]$df <= flat) {
      # The named models have always taken such data.
      (if (fit$model == "glm") abort else warn)(
        "A flat prior may give an improper posterior: the responses vary within only ",
        with_unit(holding, "level"), " of ", quoted(term$group), ". Use a proper prior such as ",
        "`prior = prior_normal()`, or `prior_cov = prior_half_t(df = Inf)`.",
        class = "damcmc_improper"
      )
    }
  }
}

# Refuses to draw from a prior that is not a probability law.
check_proper_prior <- function(fit, asked) {
  improper <- function(prior) {
    identical(prior[["kind"]], "flat") ||
      identical(prior[["kind"]], "inv_gamma") && min(prior$shape, prior$scale) == 0
  }
  own <- fit$prior[setdiff(names(sampled_parameters(response_law(fit))), "sigma")]
  culprits <- names(Filter(improper, c(asked[c("prior", "prior_intercept", "prior_sigma")], own)))
  if (length(culprits) > 0) {
    abort(
      "`prior_only` needs a proper prior, and ", quoted(culprits), " is improper.",
      class = "damcmc_improper"
    )
  }
}

# With errors that are all zero the likelihood grows without bound as sigma falls, and only an
# inverse gamma prior with a positive scale holds it back. `design` has pooled responses.
check_errors_remain <- function(design, prior) {
  if (is.null(prior) || prior$kind == "inv_gamma" && prior$scale > 0) {
    return()
  }
  cause <- if (is.null(design[["upper"]])) exact_fit_cause(design, identity)
  if (!is.null(cause)) {
    abort(
      cause, ", so the posterior of sigma is improper. `prior_sigma = prior_inv_gamma()` with a ",
      "positive `scale` makes it proper.",
      class = "damcmc_improper"
    )
  }
}

# In words, why the linear predictor can equal `link(y)` in every row; NULL if it cannot.
exact_fit_cause <- function(design, link) {
  ends <- range(unlist(by_shard(design, "response_range", link)))
  count <- count_rows(design)
  name <- quoted(design$response_name)
  if (count < 2) {
    NULL
  } else if (ends[1] == ends[2] && (design$intercept || ends[1] == 0)) {
    paste("The response", name, "is constant")
  } else if (fits_exactly(design, count, link, max(abs(ends)))) {
    paste("The predictors fit", name, "exactly")
  }
}

linked_response <- function(rows, link, chosen) link(rows$y[chosen]) - (rows$offset[chosen] %||% 0)

response_range <- function(rows, link) range(linked_response(rows, link, counted_rows(rows)))

# At `most` so many rows, with the response as their first column.
rows_with_response <- function(rows, link, most) {
  chosen <- spaced_rows(rows, most)
  cbind(linked_response(rows, link, chosen), dense_block(rows$x, chosen))
}

# The largest design in which an exact fit is looked for.
largest_checked_fit <- c(columns = 200, entries = 2e7)

# Whether least squares leaves nothing but the rounding of the `largest` response, although it has
# rows to spare. A few rows settle it for nearly all data.
fits_exactly <- function(design, count, link, largest) {
  size <- ncol(design$x)
  exact <- function(most) {
    rows <- do.call(rbind, by_shard(design, "rows_with_response", link, most))
    x <- sweep(rows[, -1, drop = FALSE], 2, design$center)
    solved <- stats::.lm.fit(x, rows[, 1] - design$intercept * mean(rows[, 1]))
    solved$rank < nrow(rows) && max(abs(solved$residuals)) < 1e-13 * largest
  }
  size > 0 && all(size * c(1, count) <= largest_checked_fit) && exact(size + 20) && exact(count)
}
