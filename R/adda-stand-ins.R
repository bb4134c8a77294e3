# Stand-ins: a few weighted responses that have the totals of many. From them the manager of sharded
# data gets a family's constants, its first guess and the location of its default prior.
#
# They keep the weight of each count, category and kind of censoring, the mean logarithm of positive
# responses, and the means that a law's `location` takes. Those of stand-ins are stand-ins again.

# `rows` have responses of the `kind` that a coding names.
stand_ins <- function(rows, kind) {
  counted <- counted_rows(rows)
  rows <- lapply(stats::setNames(nm = row_value_fields), function(name) rows[[name]][counted])
  rows$weights <- rows$weights %||% rep(1, length(counted))
  few <- switch(kind,
    binomial = {
      failures <- (rows$trials %||% 1) - rows$y
      outcomes <- c(sum(rows$weights * failures), sum(rows$weights * rows$y))
      list(y = c(0, 1), weights = outcomes, offset = rep(row_mean(rows$offset %||% 0, rows), 2))
    },
    count = tabled_responses(rows, log_mean_exp(rows$offset, rows)),
    ordered = ,
    categorical = tabled_responses(rows, row_mean(rows$offset %||% 0, rows)),
    positive = {
      logs <- log(rows$y)
      center <- row_mean(logs, rows)
      level <- log_mean_exp(logs - (rows$offset %||% 0), rows)
      # In two halves, since the check of a flat intercept asks for more rows than columns.
      half <- list(y = exp(center), weights = sum(rows$weights) / 2, offset = center - level)
      lapply(half, rep, 2)
    },
    sampled_responses(rows)
  )
  lapply(stats::setNames(nm = row_value_fields), function(name) few[[name]])
}

tabled_responses <- function(rows, offset) {
  values <- unique(rows$y)
  weights <- as.vector(rowsum(rows$weights, match(rows$y, values)))
  list(y = values, weights = weights, offset = rep(offset, length(values)))
}

# The stand-ins of all shards together, from those of each.
pool_stand_ins <- function(design) {
  parts <- by_shard(design, "stand_ins", design$coding$kind)
  join <- function(name) unlist(field(parts, name))
  upper <- if (!is.null(join("upper"))) unlist(lapply(parts, function(it) it$upper %||% it$y))
  rows <- list(y = join("y"), upper = upper, weights = join("weights"), offset = join("offset"))
  stand_ins(c(rows, list(x = cbind(rows$y))), design$coding$kind)
}

# A design whose responses are those of all rows. If the rows are in shards it has their stand-ins,
# beside columns of zeros.
pooled_responses <- function(design) {
  stand_ins <- design$shards[["stand_ins"]]
  if (!is.null(stand_ins)) {
    design[names(stand_ins)] <- stand_ins
    design$x <- matrix(0, length(stand_ins$y), ncol(design$x), dimnames = dimnames(design$x))
  }
  design
}
