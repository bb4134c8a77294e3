# Random effects that a formula gives twice, as (x || g) + (z || g) gives the intercept.

# Leaves each effect of a group to the widest term that has it. The terms that lose some keep the
# positions of their `kept` columns, and those that lose all are dropped.
drop_repeated_effects <- function(random) {
  taken <- repeated <- character()
  for (index in order(-lengths(lapply(random, `[[`, "columns")))) {
    term <- random[[index]]
    names <- deviation_names(term)
    if (anyDuplicated(names)) abort("`formula` gives ", quoted(names[duplicated(names)]), " twice.")
    own <- !names %in% taken
    if (!all(own)) {
      repeated <- union(repeated, paste(quoted(term$columns[!own]), "of", quoted(term$group)))
      random[[index]][c("kept", "columns")] <- list(which(own), term$columns[own])
      random[[index]]$units <- term$units[own]
    }
    taken <- c(taken, names)
  }
  random <- Filter(function(term) length(term$columns) > 0, random)
  if (length(repeated) > 0) {
    inform(
      "`formula` repeats the random ", paste(repeated, collapse = " and "),
      ": each is fitted once.",
      if (any(lengths(lapply(random, `[[`, "kept")) > 0)) {
        " It is correlated only with the effects of its widest term; to have all, write one term."
      }
    )
  }
  random
}

# Two names for one grouping, such as a school's number and its name, leave only the sum of their
# variances to the data.
note_same_groups <- function(random, frame) {
  random <- Filter(function(term) is.null(term$precision), random)
  sizes <- lengths(lapply(random, `[[`, "levels"))
  for (second in which(duplicated(sizes))) {
    for (first in which(sizes[seq_len(second - 1)] == sizes[second])) {
      pair <- random[c(first, second)]
      if (!any(pair[[1]]$columns %in% pair[[2]]$columns)) next
      levels <- lapply(pair, function(term) group_rows(term, frame)$index)
      if (identical(match(levels[[1]], levels[[1]]), match(levels[[2]], levels[[2]]))) {
        inform(
          quoted(term_groups(pair)), " group the rows in the same way, so only the prior tells ",
          "their variances apart."
        )
      }
    }
  }
}
