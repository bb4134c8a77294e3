# What the families of categories share. A design's `y` counts the categories from 0, as Rust does;
# simulated responses count from 1, as the codes of a factor do.

# `categories` is NULL until the response has been read. `...` go to new_law().
categorical_law <- function(title, response, categories, ...) {
  new_law(
    title, response,
    categories = categories, discrete = TRUE,
    parameters = list(categories = family_parameter(as.double(length(categories)))),
    observed = function(design, fitted, parameters) 1 * (col(fitted) == design$y + 1),
    residuals = list(pearson = function(observed, fitted, counts, parameters) {
      (observed - fitted) * sqrt(counts / pmax(fitted, .Machine$double.xmin))
    }),
    ...
  )
}

# A list of matrices of draws by rows, as an array with these `labels` on its third side.
as_layers <- function(matrices, predictor, labels) {
  shape <- c(dim(predictor)[1:2], length(labels))
  array(unlist(matrices, use.names = FALSE), shape, list(NULL, NULL, labels))
}

category_counts <- function(design) {
  categories <- factor(design$y, seq_along(design$coding$values) - 1)
  vapply(split(design$weights %||% rep(1, length(design$y)), categories), sum, 0, USE.NAMES = FALSE)
}

# Half a row in each category keeps the shares away from 0.
category_shares <- function(design) proportions(category_counts(design) + 0.5)

empty_category <- function(design, empty) {
  labels <- quoted_text(design$coding$values[empty])
  list(kind = "separated", cause = paste("no response is", labels))
}

# More distinct numbers than this were hardly meant as categories.
most_numeric_categories <- 50

has_categories <- function(kind) kind %in% c("ordered", "categorical")

# The response as a factor. Its numbers may be any, once the categories are `known`.
as_categories <- function(values, name, frame, known = NULL) {
  if (is_interval(values)) refuse_censored(name)
  if (is.matrix(values)) {
    abort(
      "The response ", quoted(name), " must be one column of categories. For a table of counts, ",
      "give a row for each cell and the counts as `weights`."
    )
  }
  if (is.factor(values)) {
    return(values)
  }
  numeric_variable(frame, name)
  values <- factor(values)
  if (is.null(known) && nlevels(values) > most_numeric_categories) {
    abort(
      "The response ", quoted(name), " has ", nlevels(values), " distinct numbers, such as ",
      levels(values)[2], ". If each is a category, give it as factor(", name, ")."
    )
  }
  values
}

read_categories <- function(response, values, name, frame) {
  known <- response$coding$values
  values <- as_categories(values, name, frame, known)
  categories <- known %||% levels(values)
  response$y <- match_levels(levels(values), categories)[values] - 1
  rule <- paste("one of", quoted_text(categories))
  refuse_rows(is.na(response$y) & !is.na(values), values, name, rule, frame)
  response$coding$values <- categories
  if (is.null(known)) {
    check_category_counts(category_counts(response), categories, name)
    note_alike_labels(categories, name)
  }
  response
}

check_category_counts <- function(counts, categories, name) {
  if (sum(counts > 0) == 1) {
    abort(
      "The response ", quoted(name), " is always ", quoted_text(categories[counts > 0]),
      ": the model needs at least two categories."
    )
  }
  if (any(counts == 0) && any(counts > 0)) {
    inform(
      "No row of ", quoted(name), " is ", quoted_text(categories[counts == 0]),
      ". The model keeps every level as a category; droplevels() removes the empty ones."
    )
  }
}
