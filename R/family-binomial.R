# Binary and binomial responses under a symmetric link.

logit_law <- function(settings, coding) {
  binomial_law(
    "logistic regression", stats::make.link("logit"), stats::plogis,
    chance = function(margin) 1 / (1 + exp(-margin))
  )
}

probit_law <- function(settings, coding) {
  binomial_law("probit regression", stats::make.link("probit"), stats::pnorm)
}

# `cdf` is symmetric about zero, so the chance of a failure is cdf(-predictor), without rounding.
# `chance` may be a quicker form of it. Its tails fall as the power `tail_df`. `...` go to new_law().
binomial_law <- function(title, link, cdf, chance = cdf, tail_df = Inf, ...) {
  new_law(
    title, "binomial",
    log_density = function(predictor, rows, parameters) {
      if (is.null(rows$trials)) {
        return(cdf(predictor * by_draw(2 * rows$y - 1, predictor), log.p = TRUE))
      }
      by_draw(lchoose(rows$trials, rows$y), predictor) +
        by_draw(rows$y, predictor) * cdf(predictor, log.p = TRUE) +
        by_draw(rows$trials - rows$y, predictor) * cdf(-predictor, log.p = TRUE)
    },
    simulate = function(predictor, rows, parameters) {
      trials <- by_draw(rows$trials %||% rep(1, ncol(predictor)), predictor)
      known <- !is.na(predictor + trials)
      counts <- stats::rbinom(sum(known), trials[known], chance(predictor[known]))
      replace(NA * predictor, known, counts)
    },
    link = link, fitted = function(predictor, parameters) chance(predictor),
    residuals = glm_residuals(stats::binomial()), discrete = TRUE,
    propriety = function(design) judge_columns(design, design$y, design$trials, tail_df),
    noise = function(design) {
      share <- share_of_successes(design)
      sqrt(share * (1 - share)) / link$mu.eta(link$linkfun(share))
    },
    ...
  )
}

# Half a success and half a failure keep the share away from 0 and 1.
share_of_successes <- function(design) {
  trials <- sum(row_counts(design) %||% length(design$y))
  (sum(design$y * (design$weights %||% 1)) + 0.5) / (trials + 1)
}
