# Binary and binomial responses.

logit_law <- function(settings, coding) {
  binomial_law(
    "logistic regression", stats::make.link("logit"), stats::plogis,
    chance = function(margin) 1 / (1 + exp(-margin))
  )
}

probit_law <- function(settings, coding) {
  binomial_law("probit regression", stats::make.link("probit"), stats::pnorm)
}

# The link is not symmetric, so the density is its own. Below -36, log(1 - exp(-exp(eta))) is eta.
cloglog_law <- function(settings, coding) {
  chance <- function(predictor) -expm1(-exp(predictor))
  law <- binomial_law("complementary log-log regression", stats::make.link("cloglog"), NULL, chance)
  law$log_density <- function(predictor, rows, parameters) {
    trials <- rows$trials %||% 1
    success <- log(chance(pmax(predictor, -36))) + pmin(predictor + 36, 0)
    by_draw(lchoose(trials, rows$y), predictor) + by_draw(rows$y, predictor) * success -
      by_draw(trials - rows$y, predictor) * exp(pmin(predictor, 700))
  }
  law
}

# `cdf` is symmetric about zero, so the chance of a failure is cdf(-predictor), without rounding.
# `chance` may be a quicker form. Its tails fall as the power `tail_df`. `...` go to new_law().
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
      draw <- function(count, chance, trials) stats::rbinom(count, trials, chance)
      draw_where_known(draw, chance(predictor), by_draw(rows$trials %||% 1, predictor))
    },
    link = link, fitted = function(predictor, parameters) chance(predictor),
    variance = function(fitted, parameters) fitted * (1 - fitted),
    residuals = glm_residuals(stats::binomial()), discrete = TRUE,
    log_concave = is.infinite(tail_df),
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
