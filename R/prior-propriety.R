# Whether a flat prior on the coefficients gives a proper posterior.

# A list of the `kind` of verdict ("proper", "few_rows", "collinear", "separated" or "unproven") and
# the `columns` to blame or the number of `rows`. Without `successes` only the rank is judged. The
# tails of their link fall as the power `df`. A family may add the `cause` in its own words.
judge_columns <- function(design, successes = NULL, trials = NULL, df = Inf) {
  verdict <- checked(.Call(wrap__judge_propriety, list(
    x = whole_design(design), rows = nrow(design$x), columns = ncol(design$x),
    intercept = design$intercept, successes = successes, trials = trials, weights = design$weights,
    df = df
  )))
  c(verdict, df = df)
}

# These `rows` of the design as dense doubles, if there is memory for that many `copies` of them.
whole_design <- function(design, rows = NULL, copies = 1) {
  if (is.double(design$x) && is.null(rows)) {
    return(design$x)
  }
  rows <- rows %||% seq_len(nrow(design$x))
  size <- 2 * copies * length(rows) * as.double(ncol(design$x))
  check_memory(size, "The check of a flat `prior`", "Use a proper one such as prior_normal()")
  dense_block(design$x, rows)
}

# A verdict of separation, in a family's words for the responses.
with_separation_cause <- function(verdict, design, responses) {
  if (verdict$kind == "separated") {
    columns <- quoted(colnames(design$x)[verdict$columns])
    verdict$cause <- paste("the rows that could bound", columns, "are all", responses)
  }
  verdict
}

# The verdict of the `family` with these `settings`, both as a fit keeps them.
judge_propriety <- function(design, family, settings = list()) {
  family_law(family, settings, design$coding)$propriety(design)
}

# Stops unless the posterior is proper.
check_propriety <- function(design, family, settings = list()) {
  verdict <- judge_propriety(design, family, settings)
  if (verdict$kind == "proper") {
    return(invisible(design))
  }
  if (verdict$kind == "unproven") {
    cause <- verdict$cause %||% paste0(
      "With `df` = ", verdict$df, " the robit link has heavy tails, and too few rows hold back ",
      "the coefficients of ", quoted(colnames(design$x)[verdict$columns])
    )
    abort(
      "A flat prior may give an improper posterior: propriety cannot be shown. ", cause,
      ". Use a proper prior such as `prior = prior_normal()`",
      if (is.null(verdict$cause)) ", or a larger `df`", ".",
      class = "damcmc_improper"
    )
  }
  abort(
    "A flat prior gives an improper posterior: ", verdict_cause(verdict, design),
    ". Use a proper prior such as `prior = prior_normal()`.",
    class = "damcmc_improper"
  )
}

# Why the likelihood does not bound the coefficients, in words.
verdict_cause <- function(verdict, design) {
  columns <- colnames(design$x)[verdict$columns]
  verdict$cause %||% switch(verdict$kind,
    few_rows = paste0(
      "there are too few rows (", verdict$rows, ") for the ", ncol(design$x), " coefficients of ",
      quoted(colnames(design$x))
    ),
    collinear = collinearity_cause(columns),
    separated = separation_cause(columns, design$intercept && verdict$columns[1] == 1)
  )
}

collinearity_cause <- function(columns) {
  if (length(columns) == 1) {
    return(paste0("the column ", quoted(columns), " is zero in every row that counts"))
  }
  paste0("the columns ", quoted(columns), " are collinear")
}

separation_cause <- function(columns, by_intercept) {
  if (by_intercept) {
    return(paste0("every response has the same outcome, so nothing bounds ", quoted(columns)))
  }
  paste0(
    "the outcomes are separated (completely or quasi-completely) by ", quoted(columns),
    ", so nothing bounds the coefficients"
  )
}
