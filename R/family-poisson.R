# Poisson counts, and what all families of counts share.

poisson_law <- function(settings, coding) {
  count_law(
    "Poisson regression",
    log_density = function(predictor, rows, parameters) {
      constant <- by_draw(lgamma(rows$y + 1), predictor)
      by_draw(rows$y, predictor) * predictor - exp(predictor) - constant
    },
    simulate = function(predictor, rows, parameters) draw_where_known(stats::rpois, exp(predictor)),
    variance = function(fitted, parameters) fitted, residuals = glm_residuals(stats::poisson()),
    noise = function(design) 1 / sqrt(mean_count(design)), log_concave = TRUE
  )
}

# `...` go to new_law().
count_law <- function(title, ...) {
  new_law(
    title, "count",
    link = stats::make.link("log"), fitted = function(predictor, parameters) exp(predictor),
    location = function(design) {
      list(center = log(mean_count(design)) - log_mean_exp(design$offset, design), scale = 1)
    },
    propriety = judge_counts, screen = screen_counts, discrete = TRUE, ...
  )
}

# Half a count keeps the mean away from 0.
mean_count <- function(design) {
  row_mean(design$y, design) + 0.5 / sum(design$weights %||% length(design$y))
}

# A positive count bounds its linear predictor on both sides, and a zero from above.
judge_counts <- function(design) {
  positive <- as.double(design$y > 0)
  verdict <- judge_columns(design, positive, 1 + positive)
  with_separation_cause(verdict, design, "counts of zero")
}

screen_counts <- function(design) {
  if (all(design$y[counted_rows(design)] == 0)) {
    warn(
      "Every count in ", quoted(design$response_name), " is 0. The data bound the mean only from ",
      "above, and the prior decides the rest."
    )
  }
}

read_count <- function(response, values, name, frame) {
  if (is_interval(values)) refuse_censored(name)
  counts <- numeric_variable(frame, name)
  refuse_rows(!is_count(counts), counts, name, count_rule(counts), frame)
  for (offset in grep("^offset[(]|^[(]offset[)]$", names(frame), value = TRUE)) {
    rule <- "finite, so rows with an exposure of 0 must be left out"
    refuse_rows(frame[[offset]] == -Inf, frame[[offset]], shown_name(offset), rule, frame)
  }
  response$y <- round(counts)
  response
}

count_rule <- function(counts) {
  paste0("counts, which are whole and not negative", if (any(counts %% 1 != 0, na.rm = TRUE)) {
    " (for a rate, model the count with offset(log(exposure)))"
  })
}
