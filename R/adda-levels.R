# Factor levels that all shards share.

# For each factor that worker_read() described, one without entries that has the pooled levels.
pool_factors <- function(surveys, response) {
  for (shard in which(!vapply(lapply(surveys, names), setequal, NA, names(surveys[[1]])))) {
    both <- list(names(surveys[[1]]), names(surveys[[shard]]))
    odd <- setdiff(unlist(both), intersect(both[[1]], both[[2]]))
    abort(quoted(odd), " is a factor in only one of shards 1 and ", shard, ".")
  }
  lapply(stats::setNames(nm = names(surveys[[1]])), function(name) {
    parts <- field(surveys, name)
    # One entry for each level in use stands for all the rows.
    values <- conform_factor(
      unique(unlist(field(parts, "used"))), declared_factor(field(parts, "declared"), name), name,
      unseen = FALSE
    )
    if (!parts[[1]]$is_response) {
      return(drop_unused_levels(values, name)[0])
    }
    if (all(unlist(field(parts, "is_text")))) values <- in_alphabet(values)
    if (response == "binomial") factor(levels = binary_values(values, name)) else values[0]
  })
}

# The factor that the shards' own `factors` are parts of: one of them if it has all levels in an
# order that suits the others, and otherwise the sorted union, provided that each is sorted.
declared_factor <- function(factors, name) {
  style <- lapply(factors, function(values) list(is.ordered(values), attr(values, "contrasts")))
  if (length(unique(style)) > 1) {
    abort("The shards disagree on whether ", quoted(name), " is ordered, or on its contrasts.")
  }
  own <- unique(lapply(factors, levels))
  union <- unique(unlist(own))
  candidates <- list(own[[which.max(lengths(own))]])
  if (!is.matrix(style[[1]][[2]])) {
    numbers <- suppressWarnings(as.double(union))
    candidates <- c(
      candidates, if (!anyNA(numbers)) list(union[order(numbers)]),
      # The alphabet says nothing about the order of an ordered factor.
      if (!is.ordered(factors[[1]])) list(sort(union))
    )
  }
  suits <- function(levels) {
    all(vapply(own, function(part) isFALSE(is.unsorted(match(part, levels))), NA)) &&
      all(union %in% levels)
  }
  levels <- Find(suits, candidates) %||% abort(
    "The shards disagree on the order of the levels of ", quoted(name), ". Have `data` return it ",
    "as a factor with the same `levels` in every shard."
  )
  tidy_factor(structure(
    integer(),
    levels = levels, class = class(factors[[1]]), contrasts = style[[1]][[2]]
  ))
}
