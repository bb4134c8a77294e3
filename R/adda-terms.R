# Terms that depend on more than their own row. On sharded data the usual ones get the constants
# that all rows together would give them, and any other is refused.

# `call` with pooled constants as arguments, if it is one of the usual ones on a numeric vector.
pool_term <- function(call, workers, columns, scope) {
  env <- restore_scope(scope)
  fun <- tryCatch(eval(call[[1]], env), error = function(error) NULL)
  pool <- term_pooler(fun)
  if (is.null(pool)) {
    return(call)
  }
  name <- variable_name(call)
  matched <- tryCatch(match.call(fun, call), error = function(error) NULL)
  settings <- as.list(matched)[-1]
  settings$x <- NULL
  if (is.null(matched$x) || any(all.vars(as.expression(settings)) %in% columns)) {
    return(call)
  }
  parts <- ask(workers, "hold", matched$x, name, scope)
  if (any(lengths(parts) == 0)) {
    return(call)
  }
  parts <- Filter(function(part) part$count > 0, parts)
  if (length(parts) == 0) abort(quoted(name), " has no finite value in any shard.")
  summary <- c(pool_moments(parts), list(range = range(unlist(field(parts, "range")))))
  settings <- lapply(settings, evaluate_in_data, name, NULL, env)
  constants <- pool(settings, summary, workers, name)
  as.call(c(as.list(matched)[!names(matched) %in% names(constants)], constants))
}

term_pooler <- function(fun) {
  is_spline <- function(name) {
    isNamespaceLoaded("splines") && identical(fun, getExportedValue("splines", name))
  }
  if (identical(fun, scale)) {
    pool_scale
  } else if (identical(fun, stats::poly)) {
    pool_poly
  } else if (is_spline("ns")) {
    function(settings, ...) pool_spline(settings, 1, ...)
  } else if (is_spline("bs")) {
    function(settings, ...) pool_spline(settings, settings$degree %||% 3, ...)
  }
}

# Keeps the finite values of `expression` and gives their moments; NULL unless it is a vector.
worker_hold <- function(worker, expression, name, scope) {
  values <- evaluate_in_data(expression, name, worker$data, restore_scope(scope))
  if (is_categorical(values) || NCOL(values) != 1) {
    return(NULL)
  }
  worker$values <- as.double(values[is.finite(values)])
  count <- as.double(length(worker$values))
  if (count == 0) {
    return(list(count = 0))
  }
  c(column_moments(cbind(worker$values)), list(count = count, range = range(worker$values)))
}

pool_scale <- function(settings, summary, workers, name) {
  center <- settings$center %||% TRUE
  if (isTRUE(center)) center <- summary$mean
  scale <- settings$scale %||% TRUE
  if (isTRUE(scale)) {
    away <- summary$count * (summary$mean - center)^2 / max(summary$count - 1, 1)
    scale <- sqrt(summary$sd^2 + away)
  }
  list(center = center, scale = scale)
}

# Orthogonal polynomials follow P[k + 1] = (x - alpha[k]) P[k] - (norm2[k] / norm2[k - 1]) P[k - 1],
# where norm2[k] is the sum of P[k]^2 and alpha[k] the mean of x weighted by P[k]^2.
pool_poly <- function(settings, summary, workers, name) {
  unnamed <- settings[!nzchar(names(settings) %||% character(length(settings)))]
  degree <- if (length(unnamed) == 1) unnamed[[1]] else settings$degree %||% 1
  if (isTRUE(settings$raw) || !is.null(settings$coefs) || !is_number(degree)) {
    return(list())
  }
  coefs <- list(alpha = summary$mean, norm2 = c(1, summary$count))
  for (step in seq_len(degree)) {
    sums <- add_up(ask(workers, "polynomial", coefs))
    if (!isTRUE(sums[1] > 1e-20 * summary$sd^2 * coefs$norm2[step + 1])) {
      abort(quoted(name), " needs a degree below the number of distinct values.")
    }
    coefs$norm2 <- c(coefs$norm2, sums[1])
    if (step < degree) coefs$alpha <- c(coefs$alpha, summary$mean + sums[2] / sums[1])
  }
  list(coefs = coefs)
}

# For the next polynomial, the sums of its square and of that times the centred values.
worker_polynomial <- function(worker, coefs) {
  previous <- 0
  current <- 1
  for (step in seq_along(coefs$alpha)) {
    ratio <- coefs$norm2[step + 1] / coefs$norm2[step]
    following <- (worker$values - coefs$alpha[step]) * current - ratio * previous
    previous <- current
    current <- following
  }
  c(sum(current^2), sum((worker$values - coefs$alpha[1]) * current^2))
}

# A spline's inner knots are quantiles of the values within its boundary. `spent` is the degrees of
# freedom that it has without them.
pool_spline <- function(settings, spent, summary, workers, name) {
  boundary <- settings$Boundary.knots %||% summary$range
  inner <- (settings$df %||% 0) - spent - isTRUE(settings$intercept)
  knots <- settings$knots %||% if (inner > 0) {
    pooled_quantiles(workers, seq_len(inner) / (inner + 1), range(boundary))
  }
  list(df = NULL, knots = as.double(knots), Boundary.knots = boundary)
}

# quantile() of the held values that lie `within` a range. Each order statistic is found by
# bisection, with bounds that jump to the nearest values.
pooled_quantiles <- function(workers, probs, within) {
  position <- 1 + (add_up(ask(workers, "sort", within)) - 1) * probs
  ranks <- c(floor(position), ceiling(position))
  lower <- rep(within[1], length(ranks))
  upper <- rep(within[2], length(ranks))
  while (any(lower < upper)) {
    middle <- lower / 2 + upper / 2
    found <- ask(workers, "locate", ifelse(middle < upper, middle, lower))
    enough <- add_up(field(found, "count")) >= ranks
    open <- lower < upper
    upper[open & enough] <- Reduce(pmax, field(found, "below"))[open & enough]
    lower[open & !enough] <- Reduce(pmin, field(found, "above"))[open & !enough]
  }
  ends <- matrix(lower, ncol = 2)
  ends[, 1] + (position - floor(position)) * (ends[, 2] - ends[, 1])
}

worker_sort <- function(worker, within) {
  inside <- worker$values[worker$values >= within[1] & worker$values <= within[2]]
  worker$values <- c(-Inf, sort(inside), Inf)
  as.double(length(inside))
}

# For each point, the `count` of values at or `below` it, the last of them, and the next `above`.
worker_locate <- function(worker, points) {
  place <- findInterval(points, worker$values)
  list(count = place - 1, below = worker$values[place], above = worker$values[place + 1])
}

# Functions of a whole column, whose effect a sample of rows can miss, as in pmin(x, max(x) - 1).
column_summaries <- c(
  "mean", "median", "quantile", "sd", "var", "mad", "IQR", "min", "max", "range", "sum", "length",
  "rank", "order", "ave", "table", "duplicated", "ecdf", "weighted.mean"
)

summarises <- function(expression, columns) {
  if (!is.call(expression)) {
    return(FALSE)
  }
  called <- utils::tail(all.names(expression[[1]]), 1)
  any(called %in% column_summaries) && any(all.vars(expression) %in% columns) ||
    any(vapply(Filter(is.call, as.list(expression)[-1]), summarises, NA, columns))
}

# A term that depends on its own row alone gives the same value in any company. So a sample of rows
# from each shard must get, when they are put together, the values that they had at home.
check_row_by_row <- function(workers, calls, columns, scope) {
  if (workers$count == 1) {
    return(invisible())
  }
  rows <- max(10, min(200, 4000 %/% workers$count))
  for (name in names(calls)) {
    samples <- ask(workers, "sample", calls[[name]], name, scope, rows)
    together <- tryCatch(
      suppressWarnings(comparable_values(
        calls[[name]], name, do.call(rbind, field(samples, "data")), scope
      )),
      error = function(error) NULL
    )
    at_home <- do.call(rbind, field(samples, "values"))
    agree <- isTRUE(all.equal(at_home, together, tolerance = 1e-10, check.attributes = FALSE))
    if (!agree || summarises(calls[[name]], columns)) {
      abort(
        quoted(name), " depends on more than its own row, so the shards would disagree on it. ",
        "Write its constants out, or compute it in `data`. Terms that are a call of scale(), ",
        "poly(), ns() or bs() on one variable are pooled over the shards."
      )
    }
  }
}

# A matrix with a row for each row of `data`.
comparable_values <- function(call, name, data, scope) {
  values <- plain_variable(evaluate_in_data(call, name, data, restore_scope(scope)), name)
  unname(cbind(if (is.factor(values)) as.character(values) else unclass(values)))
}

worker_sample <- function(worker, call, name, scope, most) {
  used <- lapply(.subset(worker$data, intersect(all.vars(call), names(worker$data))), plain_column)
  rows <- spaced(longest(used), most)
  values <- suppressWarnings(comparable_values(call, name, used, scope))
  if (nrow(values) != longest(used)) abort(quoted(name), " must give one value for each row.")
  list(
    data = new_frame(lapply(used, take_rows, rows), .set_row_names(length(rows))),
    values = values[rows, , drop = FALSE]
  )
}
