# Responses that are the linear predictor plus sigma times an error, and may be censored. A design's
# `y` is then the lower end of each response and `upper` the upper, infinite where they are open.

# `errors(parameters)` is the standard errors' law: its `log_density`, `cdf` and `draw`, and the
# `typical` error between two ends. `...` go to new_law().
location_scale_law <- function(title, errors, coding, ...) {
  new_law(
    paste0(if (identical(coding$kind, "censored")) "censored ", title), "censored",
    log_density = function(predictor, rows, parameters) {
      law <- errors(parameters)
      standard <- function(ends) (by_draw(ends, predictor) - predictor) / parameters$sigma
      values <- law$log_density(standard(rows$y)) - log(parameters$sigma)
      open <- which(rows$y < rows[["upper"]])
      if (length(open) > 0) {
        predictor <- predictor[, open, drop = FALSE]
        ends <- lapply(rows[c("y", "upper")], function(ends) standard(ends[open]))
        values[, open] <- log_chance_between(ends$y, ends$upper, law$cdf)
      }
      values
    },
    simulate = function(predictor, rows, parameters) {
      predictor + parameters$sigma * errors(parameters)$draw(length(predictor))
    },
    observed = function(design, fitted, parameters) {
      open <- which(design$y < design[["upper"]])
      standard <- function(ends) (ends[open] - fitted[open]) / parameters$sigma
      typical <- errors(parameters)$typical(standard(design$y), standard(design[["upper"]]))
      replace(design$y, open, fitted[open] + parameters$sigma * typical)
    },
    location = function(design) {
      if (is.null(design[["upper"]])) response_moments(design) else censored_moments(design)
    },
    propriety = function(design) {
      if (is.null(design[["upper"]])) judge_columns(design) else judge_censored(design, errors)
    },
    screen = screen_censored,
    ...
  )
}

# The log of cdf(upper) - cdf(lower) for a symmetric law, taken in the tail where it is accurate.
log_chance_between <- function(lower, upper, cdf) {
  near <- cdf(pmin(upper, -lower), log.p = TRUE)
  near + log(-expm1(cdf(pmin(lower, -upper), log.p = TRUE) - near))
}

# Responses of each kind, exact and censored, that are enough to scale a prior.
responses_of_a_kind <- 1000

# Evenly spaced ones of these `rows` of a design, weighted to the total of their kind.
sampled_responses <- function(design, rows = seq_along(design$y)) {
  upper <- design[["upper"]]
  kinds <- if (is.null(upper)) list(rows) else split(rows, design$y[rows] < upper[rows])
  samples <- lapply(kinds, function(rows) rows[spaced(length(rows), responses_of_a_kind)])
  weight <- function(rows) design$weights[rows] %||% rep(1, length(rows))
  scaled <- function(all, few) weight(few) * (sum(weight(all)) / sum(weight(few)))
  rows <- unlist(samples, use.names = FALSE)
  list(
    y = design$y[rows], upper = upper[rows], offset = design$offset[rows],
    weights = unlist(Map(scaled, kinds, samples), use.names = FALSE)
  )
}

# The mean and standard deviation of a normal law fitted to the intervals, since the ends alone
# understate the spread. A weak penalty keeps both finite if the data do not.
censored_moments <- function(design) {
  rows <- intersect(counted_rows(design), which(is.finite(design$y) | is.finite(design$upper)))
  few <- sampled_responses(design, rows)
  weights <- few$weights
  ends <- cbind(few$y, few$upper) - (few$offset %||% 0)
  middles <- rowMeans(replace(ends, is.infinite(ends), NA), na.rm = TRUE)
  rough <- response_moments(list(y = middles, weights = weights, response_name = "y"))
  ends <- (ends - rough$center) / rough$scale
  exact <- ends[, 1] == ends[, 2]
  loss <- function(free) {
    z <- (ends - free[1]) / exp(free[2])
    terms <- log_chance_between(z[, 1], z[, 2], stats::pnorm)
    terms[exact] <- stats::dnorm(z[exact, 1], log = TRUE) - free[2]
    sum((free / c(30, 1))^2) / 2 - sum(weights * pmax(terms, -1e10))
  }
  best <- stats::optim(c(0, 0), loss)$par
  list(center = rough$center + rough$scale * best[1], scale = rough$scale * exp(best[2]))
}

# The rows with two finite ends may settle the matter alone. Else a lower end counts as a success
# and an upper one as a failure, which is enough under normal tails if sigma is bounded.
judge_censored <- function(design, errors) {
  ends <- cbind(is.finite(design$y), is.finite(design$upper)) + 0
  closed <- design
  closed$weights <- ends[, 1] * ends[, 2] * (design$weights %||% 1)
  alone <- judge_columns(closed)
  if (alone$kind == "proper") {
    return(alone)
  }
  verdict <- judge_columns(design, ends[, 1], rowSums(ends))
  if (verdict$kind == "proper" && (alone$kind == "few_rows" || errors(NULL)$heavy_tails)) {
    cause <- "Too few responses are known on both sides to determine every coefficient"
    return(list(kind = "unproven", cause = cause))
  }
  with_separation_cause(verdict, design, "censored, and agree on the side")
}

screen_censored <- function(design) {
  if (is.null(design[["upper"]])) {
    return()
  }
  rows <- counted_rows(design)
  open <- c(left = all(design$y[rows] == -Inf), right = all(design$upper[rows] == Inf))
  if (any(open)) {
    warn(
      "Every value of ", quoted(design$response_name), " is censored on the ",
      names(which(open))[1], ", so the prior decides the fit. In Surv(), a status of 1 or TRUE ",
      "marks a value that was seen."
    )
  }
}

# Reads a Surv object or plain numbers.
read_censored <- function(response, values, name, frame) {
  if (!is_interval(values)) {
    response$coding$kind <- "continuous"
    return(read_continuous(response, values, name, frame))
  }
  refuse_survival_terms(names(frame)[-1])
  lower <- values[, 1]
  upper <- values[, 2]
  swapped <- which(lower > upper)
  if (length(swapped) > 0) {
    abort(
      quoted(name), " has an interval whose ends are swapped, or whose status is missing: in row ",
      row.names(frame)[swapped[1]], " it starts at ", format(lower[swapped[1]], digits = 12), "."
    )
  }
  rule <- "finite, but for the open side of a censored value"
  refuse_rows(lower == Inf | upper == -Inf, lower, name, rule, frame)
  if (!any(is.finite(values)) && !anyNA(values)) abort(quoted(name), " has no finite value.")
  response$y <- unname(lower)
  if (any(lower < upper, na.rm = TRUE)) response$upper <- unname(upper)
  response
}

# These would pass for plain predictors, which is not what they mean to survreg().
refuse_survival_terms <- function(names) {
  special <- grep("^(survival::)?(strata|cluster|frailty[.a-z]*|pspline|ridge)[(]", names)
  if (length(special) > 0) {
    abort(
      "The term ", quoted(names[special[1]]), " has its meaning only in the survival package. ",
      "Here all rows share one sigma. Write (1 | id) for clusters, and splines::ns() for a curve."
    )
  }
}

# A Surv object as the two ends between which each response lies, which are equal if it is known.
interval_ends <- function(values) {
  type <- attr(values, "type")
  if (!type %in% c("right", "left", "interval")) {
    abort("A Surv() response must be censored on the left, on the right or in an interval.")
  }
  values <- unclass(values)
  time <- values[, 1]
  # As for the type "interval": 0 is censored on the right, 1 known, 2 on the left, 3 on both sides.
  status <- if (type == "left") 2 - values[, "status"] else values[, "status"]
  ends <- cbind(
    "(lower)" = ifelse(status == 2, -Inf, time),
    "(upper)" = ifelse(status == 0, Inf, ifelse(status == 3, values[, 2], time))
  )
  # Surv() keeps the start of a swapped interval and blanks its status. That is no missing value.
  swapped <- type == "interval" & is.na(status) & !is.na(time)
  ends[swapped, ] <- c(time[swapped], rep(-Inf, sum(swapped)))
  ends
}

is_interval <- function(values) identical(colnames(values), c("(lower)", "(upper)"))

refuse_censored <- function(name) {
  abort(
    quoted(name), " is censored, which only bayes_glm() with the `family` gaussian() or ",
    "family_student() can take."
  )
}
