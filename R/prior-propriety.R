# Whether a flat prior on the coefficients gives a proper posterior.

# A list of the `kind` of verdict ("proper", "few_rows", "collinear", "separated" or "unproven") and
# the `columns` to blame or the number of `rows`. Without `successes` only the rank is judged. The
# tails of their link fall as the power `df`.
judge_columns <- function(design, successes = NULL, trials = NULL, df = Inf) {
  verdict <- checked(.Call(wrap__judge_propriety, list(
    x = design$x, rows = nrow(design$x), columns = ncol(design$x), intercept = design$intercept,
    successes = successes, trials = trials, weights = design$weights, df = df
  )))
  c(verdict, df = df)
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
    abort(
      "A flat prior may give an improper posterior: propriety cannot be shown. With `df` = ",
      verdict$df, " the robit link has heavy tails, and too few rows hold back the coefficients of ",
      quoted(colnames(design$x)[verdict$columns]),
      ". Use a proper prior such as `prior = prior_normal()`, or a larger `df`.",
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
  switch(verdict$kind,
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
