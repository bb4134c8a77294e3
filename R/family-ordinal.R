#' Ordered categories
#'
#' A family for [bayes_glm()] in which `P(Y <= k) = F(threshold_k - eta)`, as in `MASS::polr()` and
#' `ordinal::clmm()`: a positive coefficient favours the higher categories. The thresholds stand in
#' place of the intercept. They are named after the categories that they part, as in `low|mid`, and
#' take their prior from `prior_intercept`, restricted to their order.
#'
#' The response is a factor, whose levels give the order, or numbers, each distinct one a category.
#' Text is refused, since its order is unknown. A level without rows stays a category, and gets a
#' small probability; [droplevels()] removes it.
#'
#' @param link `"logit"` for proportional odds, or `"probit"`.
#' @return A list of class `damcmc_family`.
#' @seealso [families]; [predict.damcmc_fit()] for the probabilities of the categories.
#' @examples
#' fit <- bayes_glm(ordered(gear) ~ wt, mtcars, family_ordinal(), seed = 1)
#' predict(fit, data.frame(wt = 2:4), type = "response")
#' @export
family_ordinal <- function(link = "logit") {
  if (identical(link, "logistic")) link <- "logit"
  new_family(paste0("ordinal_", check_choice(link, "link", c("logit", "probit"))))
}

ordinal_logit_law <- function(settings, coding) {
  ordinal_law("ordinal logistic regression", "logit", stats::plogis, stats::rlogis, coding$values)
}

ordinal_probit_law <- function(settings, coding) {
  ordinal_law("ordinal probit regression", "probit", stats::pnorm, stats::rnorm, coding$values)
}

# `cdf` and `errors` are the distribution function and the generator of the latent errors.
ordinal_law <- function(title, link, cdf, errors, categories) {
  link <- stats::make.link(link)
  cuts <- function(parameters) cbind(-Inf, unname(parameters$thresholds), Inf)
  categorical_law(
    title, "ordered", categories,
    log_density = function(predictor, rows, parameters) {
      end <- function(beyond) cuts(parameters)[, rows$y + beyond, drop = FALSE] - predictor
      log_chance_between(end(1), end(2), cdf)
    },
    simulate = function(predictor, rows, parameters) {
      latent <- predictor + errors(length(predictor))
      category <- 1
      for (cut in seq_along(categories[-1])) {
        category <- category + (latent > parameters$thresholds[, cut])
      }
      category
    },
    fitted = function(predictor, parameters) {
      below <- lapply(asplit(cuts(parameters), 2), function(cut) cdf(c(cut) - predictor))
      as_layers(Map(`-`, below[-1], below[-length(below)]), predictor, categories)
    },
    link = link, propriety = judge_ordered,
    thresholds = paste0(utils::head(categories, -1), "|", categories[-1], recycle0 = TRUE),
    vectors = function(fit) fit$prior$thresholds[c("mean", "scale", "df")],
    location = function(design) list(center = -row_mean(design$offset %||% 0, design), scale = 1),
    noise = function(design) {
      shares <- category_shares(design)
      heights <- link$mu.eta(link$linkfun(cumsum(utils::head(shares, -1))))
      1 / sqrt(sum(diff(c(0, heights, 0))^2 / shares))
    }
  )
}

# A row is a binary one at each of its thresholds: above the lower, and not above the upper. The
# thresholds count as flat. Those of an empty category between others are bounded by their order.
judge_ordered <- function(design) {
  counts <- category_counts(design)
  empty <- intersect(which(counts == 0), c(1, length(counts)))
  if (length(empty) > 0) {
    return(empty_category(design, empty))
  }
  kept <- which(counts > 0)
  rank <- match(design$y + 1, kept)
  above <- which(rank > 1)
  below <- which(rank < length(kept))
  x <- whole_design(design, c(above, below))
  x <- cbind(x, -diag(length(kept) - 1)[c(rank[above] - 1, rank[below]), , drop = FALSE])
  binary <- list(x = x, intercept = FALSE, weights = design$weights[c(above, below)])
  verdict <- judge_columns(binary, rep(c(1, 0), c(length(above), length(below))))
  verdict$columns <- verdict$columns[verdict$columns <= ncol(design$x)]
  if (verdict$kind == "few_rows") verdict$rows <- length(counted_rows(design))
  verdict
}

read_ordered <- function(response, values, name, frame) {
  if (is.null(response$coding$values) && is.factor(values) && !is.ordered(values)) {
    shown <- quoted_text(levels(values))
    if (isTRUE(response$coding$text)) {
      abort(
        "The response ", quoted(name), " is text, so the order of its values ", shown,
        " is unknown. Give it as ordered(", name, ", levels = c(...)), from the lowest up."
      )
    }
    numbers <- suppressWarnings(as.double(levels(values)))
    in_order <- !anyNA(numbers) && !is.unsorted(numbers)
    if (!in_order && nlevels(values) > 2 && !is.unsorted(levels(values))) {
      warn(
        "The levels of ", quoted(name), " are taken to rise in their alphabetical order: ", shown,
        ". Give it as ordered(", name, ", levels = c(...)) to confirm that or to change it."
      )
    }
  }
  read_categories(response, values, name, frame)
}
