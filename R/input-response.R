# The response, which is the first variable of a model frame.

# The `coding` says how to read it, and reads new rows the same way. Its `kind` names one of
# response_readers(), which may add to it: the `values` of a factor, say.
#
# A reader is a function(response, values, name, frame). It is given the `weights` and `coding` in
# `response`, and adds `y` and whichever of `trials`, `upper` and the `event` in words it has.
read_response <- function(frame, coding) {
  response <- list(weights = frame_weights(frame), coding = coding)
  response <- response_readers()[[coding$kind]](response, frame[[1]], names(frame)[1], frame)
  for (count in c("trials", "weights")) {
    if (isTRUE(all(response[[count]] == 1))) response[[count]] <- NULL
  }
  response
}

read_continuous <- function(response, values, name, frame) {
  if (is_interval(values)) refuse_censored(name)
  response$y <- numeric_variable(frame, name)
  response
}

read_binomial <- function(response, values, name, frame) {
  if (is_interval(values)) refuse_censored(name)
  if (is.matrix(values)) {
    response[c("y", "trials")] <- read_counts(values, name, frame)
    response$event <- c(colnames(values)[1][nzchar(colnames(values)[1])], "the first column")[1]
  } else if (is.factor(values)) {
    outcomes <- response$coding$values %||% binary_values(values, name)
    response$y <- match(text_key(levels(values)), text_key(outcomes))[values] - 1
    rule <- paste("one of", quoted_text(outcomes))
    refuse_rows(is.na(response$y) & !is.na(values), values, name, rule, frame)
    response$coding$values <- outcomes
    response$event <- outcomes[2]
  } else {
    response <- read_proportions(response, numeric_variable(frame, name), name, frame)
    response$event <- if (is.logical(values)) "TRUE" else "1"
  }
  response
}

text_key <- function(text) tolower(label_key(text))

# A factor with its levels sorted without regard to case, which only some locales do.
in_alphabet <- function(values) {
  order <- order(text_key(levels(values)))
  structure(match(as.integer(values), order), levels = levels(values)[order], class = "factor")
}

# Failure and success, where one of them alone tells which it is.
usual_outcomes <- list(
  c("no", "yes"), c("n", "y"), c("false", "true"), c("0", "1"), c("failure", "success")
)

# The two values of a factor response, the event last.
binary_values <- function(values, name) {
  keys <- text_key(levels(values))
  # Some locales sort "Yes" before "no", and several spellings of one value have no order.
  by_accident <- !is.unsorted(levels(values)) && all(keys %in% unlist(usual_outcomes))
  if (by_accident || anyDuplicated(keys)) values <- in_alphabet(values)
  levels <- trim_text(levels(values))
  if (length(unique(keys)) != 2) levels <- levels[tabulate(values, length(keys)) > 0]
  outcomes <- levels[!duplicated(tolower(levels))]
  if (length(outcomes) > 2) refuse_outcomes(name, quoted_text(outcomes))
  if (length(outcomes) == 2) {
    return(outcomes)
  }
  for (pair in usual_outcomes) {
    if (tolower(outcomes) %in% pair) return(replace(pair, pair == tolower(outcomes), outcomes))
  }
  abort(
    "The response ", quoted(name), " is always ", quoted_text(outcomes), ", which could be the ",
    "event or its absence. Give it as 0 or 1, or as a factor with both levels."
  )
}

refuse_outcomes <- function(name, found) {
  abort(
    "The response ", quoted(name), " must be binary, but has the values ", found, ". ",
    "Give 0 and 1, two categories, cbind(successes, failures), or proportions with the trials as ",
    "`weights`."
  )
}

read_counts <- function(counts, name, frame) {
  if (ncol(counts) != 2) refuse(name, "two columns, of successes and of failures", counts)
  bad <- !is_count(counts[, 1]) | !is_count(counts[, 2])
  rule <- "whole numbers of successes and failures, with no count negative or above its trials"
  refuse_rows(bad, counts, name, rule, frame)
  counts <- round(counts)
  list(counts[, 1], counts[, 1] + counts[, 2])
}

# Zeros and ones keep their weights as frequencies; with proportions the weights are the trials.
read_proportions <- function(response, values, name, frame) {
  response$y <- values
  if (all(values == 0 | values == 1, na.rm = TRUE) && !isTRUE(response$coding$proportions)) {
    return(response)
  }
  trials <- response$weights
  if (is.null(trials) || any(values < 0 | values > 1, na.rm = TRUE)) {
    found <- signif(sort(unique(values)), 7)
    refuse_outcomes(
      name, paste(c(utils::head(found), if (length(found) > 6) "..."), collapse = ", ")
    )
  }
  rule <- "whole numbers of trials when the response holds proportions"
  refuse_rows(!is_count(trials), trials, "weights", rule, frame)
  trials <- round(trials)
  response$y <- round(values * trials)
  rule <- "proportions that give whole numbers of successes when multiplied by `weights`"
  refuse_rows(abs(values * trials - response$y) > 1e-3 + 1e-7 * trials, values, name, rule, frame)
  response$trials <- trials
  response$weights <- NULL
  response$coding$proportions <- TRUE
  response
}
