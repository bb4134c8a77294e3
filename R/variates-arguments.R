# What the exported random generators share: R's rules for `n` and for recycling.

# `draw(arguments, result)` calls Rust, which checks the parameters as it goes. If those of a draw
# are invalid, `check(values, label)` gets them, with a function that names one, and must stop.
draw_variates <- function(n, parameters, draw, check) {
  n <- if (length(n) == 1 || is.null(n)) check_count(n, "n", lower = 0) else length(n)
  check_memory(n, "The draws", "Lower `n`")
  parameters <- Map(as_parameter, parameters, names(parameters), n)
  if (n == 0) {
    return(numeric())
  }
  result <- checked(draw(c(parameters, seed = check_seed(NULL)), numeric(n)))
  if (is.list(result)) {
    places <- (result$invalid - 1) %% lengths(parameters) + 1
    check(Map(.subset2, parameters, places), function(name) {
      place <- format(places[[name]], scientific = FALSE)
      if (length(parameters[[name]]) == 1) name else paste0(name, "[", place, "]")
    })
  }
  result
}

as_parameter <- function(value, name, n) {
  if (!is.numeric(value) || (length(value) == 0 && n > 0)) {
    refuse(name, "a numeric vector with at least one value", value)
  }
  if (is.double(value) && !is.object(value)) value else as.double(value)
}
