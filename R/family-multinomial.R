#' Unordered categories
#'
#' A family for [bayes_glm()] in which each level of the response but the first has a linear
#' predictor: the log odds of that level against the first, as in `nnet::multinom()`. Coefficients
#' are named `level:term`. Each level has its own random effects, independent of the others', and an
#' offset is added to each level's log odds.
#'
#' The response is a factor, text or numbers. For a table of counts, give one row for each cell and
#' the counts as `weights`. The prior is on the contrasts with the first level, so that level should
#' be a common one; see [relevel()]. A level without rows stays a category, and gets a small
#' probability; [droplevels()] removes it.
#'
#' @return A list of class `damcmc_family`.
#' @seealso [families]; [predict.damcmc_fit()] for the probabilities of the categories.
#' @examples
#' fit <- bayes_glm(Species ~ Sepal.Width, iris, family_multinomial(), seed = 1)
#' predict(fit, data.frame(Sepal.Width = 2:4), type = "class")
#' @export
family_multinomial <- function() new_family("multinomial")

multinomial_law <- function(settings, coding) {
  categories <- coding$values
  against <- if (!is.null(categories)) paste(" against", quoted_text(categories[1]))
  categorical_law(
    paste0("multinomial logistic regression", against), "categorical", categories,
    log_density = function(predictor, rows, parameters) {
      logs <- log_softmax(predictor)
      cells <- seq_along(logs[[1]]) + length(logs[[1]]) * by_draw(rows$y, predictor)
      matrix(unlist(logs, use.names = FALSE)[cells], nrow(predictor))
    },
    simulate = function(predictor, rows, parameters) {
      logs <- log_softmax(predictor)
      left <- stats::runif(length(logs[[1]]))
      category <- 1
      for (log_chance in logs[-length(logs)]) {
        left <- left - exp(log_chance)
        category <- category + (left > 0)
      }
      category
    },
    fitted = function(predictor, parameters) {
      exp(as_layers(log_softmax(predictor), predictor, categories))
    },
    link = stats::make.link("logit"), predictors = categories[-1], propriety = judge_unordered,
    noise = function(design) {
      shares <- category_shares(design)[-1]
      1 / sqrt(mean(shares * (1 - shares)))
    },
    log_concave = TRUE
  )
}

# For each category, a matrix of draws by rows.
log_softmax <- function(predictor) {
  odds <- lapply(seq_len(dim(predictor)[3]), function(layer) {
    matrix(predictor[, , layer], nrow(predictor))
  })
  top <- do.call(pmax, c(odds, 0))
  odds <- lapply(c(0, odds), `-`, top)
  lapply(odds, `-`, log(Reduce(`+`, lapply(odds, exp))))
}

# A row is a success in the contrast of its own category with each of the others.
judge_unordered <- function(design) {
  counts <- category_counts(design)
  if (any(counts == 0)) {
    return(empty_category(design, which(counts == 0)))
  }
  verdict <- judge_columns(design, design$y * 0 + 1, design$y * 0 + 2)
  if (verdict$kind != "proper") {
    return(verdict)
  }
  others <- length(counts) - 1
  rows <- rep(seq_along(design$y), others)
  rival <- (design$y[rows] + rep(seq_len(others), each = length(design$y))) %% length(counts)
  x <- whole_design(design, rows, copies = others)
  own <- design$y[rows]
  blocks <- lapply(seq_len(others), function(level) x * ((own == level) - (rival == level)))
  binary <- list(x = do.call(cbind, blocks), intercept = FALSE, weights = design$weights[rows])
  verdict <- judge_columns(binary, rep(1, length(rows)))
  columns <- sort(unique((verdict$columns - 1) %% ncol(x) + 1))
  verdict$columns <- if (design$intercept && length(columns) > 1) setdiff(columns, 1) else columns
  verdict
}

read_unordered <- function(response, values, name, frame) {
  first_time <- is.null(response$coding$values)
  response <- read_categories(response, values, name, frame)
  if (first_time && category_counts(response)[1] == 0) {
    warn(
      "The first level of ", quoted(name), ", ", quoted_text(response$coding$values[1]), ", has ",
      "no rows, so the prior decides every contrast with it. Use droplevels() or relevel()."
    )
  }
  response
}
