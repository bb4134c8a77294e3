#' Bayesian group lasso and sparse group lasso
#'
#' Linear regression with a prior that shrinks groups of coefficients together, such as those of one
#' factor. With `b = beta / sigma` it is proportional to
#' `exp(-lambda * sum(w * size) - lambda1 * sum(abs(b)))`, where `size` is the Euclidean length of a
#' group's part of `b` and `w` its weight. [shrinkage] describes the model and its chains.
#'
#' @param groups A label for each column of the design but the intercept, in their order or named by
#'   column. By default each term of the formula is a group.
#' @param lambda The penalty on groups: a number above 0, [prior_gamma()], `"eb"`, or `NULL` for a
#'   weak hyperprior.
#' @param lambda1 The penalty on single coefficients, in the same forms. Anything but 0 gives the
#'   sparse group lasso.
#' @param group_weights A positive weight for each group, named by group or else in the order of
#'   `levels(factor(groups))`, which for the default groups is the order of the terms. The default
#'   is 1; the square roots of the groups' sizes are a common choice.
#' @param algorithm `"auto"`, `"da"`, `"collapsed"` or `"coordinate"`; see Algorithms in
#'   [shrinkage].
#' @inheritParams model_arguments
#' @inheritParams sampler_arguments
#' @inheritParams shrinkage
#' @inherit shrinkage return
#' @inheritSection shrinkage Penalties
#' @family shrinkage models
#' @examples
#' bayes_group_lasso(mpg ~ factor(cyl) + factor(gear) + poly(wt, 3), mtcars, seed = 1)
#'
#' # The sparse group lasso, with groups of one's own
#' groups <- c(cyl = "engine", disp = "engine", hp = "engine", am = "gears", gear = "gears")
#' coef(bayes_group_lasso(mpg ~ cyl + disp + hp + am + gear, mtcars, groups, 1, 1, seed = 1))
#' @export
bayes_group_lasso <- function(formula, data, groups = NULL, lambda = NULL, lambda1 = 0,
                              group_weights = NULL, standardize = TRUE,
                              prior_sigma2 = prior_inv_gamma(0, 0), subset, weights, na.action,
                              offset, x = NULL, y = NULL, draws = 1000, warmup = 1000, thin = 1,
                              chains = 4, cores = getOption("mc.cores", 2), seed = NULL,
                              init = NULL, algorithm = "auto", engine = NULL,
                              progress = interactive()) {
  terms <- list(
    penalty_term("lambda", lambda, "groups"),
    penalty_term("lambda1", lambda1, "absolute", zero = TRUE)
  )
  sparse <- length(active_terms(terms)) == 2
  fit_shrinkage(
    "group_lasso", if (sparse) "Bayesian sparse group lasso" else "Bayesian group lasso", terms,
    environment(), match.call(), parent.frame(),
    function(design) {
      groups <- column_groups(groups, design)
      list(groups = as.integer(groups), weights = check_group_weights(group_weights, groups))
    }
  )
}

# A factor with an entry for each penalised column.
column_groups <- function(groups, design) {
  if (is.null(groups)) {
    labels <- design$term_labels[design$assign]
    return(factor(labels, unique(labels)))
  }
  columns <- colnames(design$x)[penalised_columns(design)]
  if (!(is.atomic(groups) && length(groups) == length(columns) && !anyNA(groups))) {
    wanted <- paste0("one label for each of the ", length(columns), " columns ", quoted(columns))
    refuse("groups", paste0(wanted, ", without NA"), groups)
  }
  factor(in_order_of(groups, columns, "groups"))
}

check_group_weights <- function(weights, groups) {
  if (is.null(weights)) {
    return(rep(1, nlevels(groups)))
  }
  wanted <- paste("one number above 0 for each of the", nlevels(groups), "groups")
  weights <- check_numbers(weights, "group_weights", wanted, function(weights) {
    length(weights) == nlevels(groups) & weights > 1e-20 & weights < 1e20
  })
  in_order_of(weights, levels(groups), "group_weights")
}

# `values`, the argument `name`, matched to `labels` by their names if they have any.
in_order_of <- function(values, labels, name) {
  if (is.null(names(values))) {
    return(values)
  }
  position <- match(seq_along(labels), match_labels(names(values), labels))
  absent <- labels[is.na(position)]
  if (length(absent) > 0) abort(quoted(name), " has names, but none for ", quoted(absent), ".")
  unname(values[position])
}
