# Support for insight, through which the other packages of easystats read a model.

insight_methods <- function() {
  shared <- list(
    find_formula = insight_formula, get_data = insight_data, get_variance = insight_variances,
    model_info = insight_information
  )
  list(
    damcmc_fit = c(shared, rstanarm_methods("insight", "get_predicted"), list(
      find_parameters = insight_names, get_parameters = insight_draws,
      clean_parameters = insight_labels, get_priors = insight_priors,
      find_algorithm = insight_algorithm, find_statistic = function(x, ...) NULL,
      n_parameters = function(x, ...) length(location_columns(x))
    )),
    damcmc_mle = c(shared, list(
      find_parameters = function(x, flatten = FALSE, ...) {
        if (flatten) names(stats::coef(x)) else list(conditional = names(stats::coef(x)))
      },
      get_parameters = function(x, ...) {
        data.frame(Parameter = names(stats::coef(x)), Estimate = unname(stats::coef(x)))
      },
      find_statistic = function(x, ...) "z-statistic"
    ))
  )
}

insight_formula <- function(x, ...) {
  formula <- stats::formula(x)
  sum <- split_sum(formula[[3]])
  is_random <- vapply(sum$parts, is_random_term, NA)
  random <- lapply(sum$parts[is_random], function(term) {
    stats::as.formula(call("~", term[[2]]), environment(formula))
  })
  formula[[3]] <- if (all(is_random)) 1 else join_sum(sum$parts[!is_random], sum$added[!is_random])
  parts <- list(conditional = formula)
  if (length(random) > 0) parts$random <- if (length(random) == 1) random[[1]] else random
  structure(parts, class = c("insight_formula", "list"))
}

insight_data <- function(x, effects = "all", ...) {
  data <- model_data(x, "get_data")
  parts <- insight_formula(x)
  switch(effects,
    fixed = data[intersect(names(data), all.vars(parts$conditional))],
    random = data[intersect(names(data), unlist(lapply(c(parts$random), all.vars)))],
    data
  )
}

insight_information <- function(x, ...) {
  information <- utils::getS3method("model_info", "default", envir = asNamespace("insight"))(x, ...)
  law <- response_law(x)
  known <- list(
    is_bayesian = inherits(x, "damcmc_fit"), is_linear = is_linear(law),
    is_bernoulli = law$response == "binomial" && is.null(x$design$trials),
    is_censored = !is.null(x$design$upper)
  )
  utils::modifyList(information, known[names(known) %in% names(information)])
}

insight_algorithm <- function(x, ...) {
  list(
    algorithm = "sampling", chains = ncol(x$draws),
    iterations = x$control$warmup + nrow(x$draws), warmup = x$control$warmup
  )
}

# The names of the parameters in insight's groups. `parameters` is a regular expression.
insight_names <- function(x, effects = "all", component = "location", flatten = FALSE,
                          parameters = NULL, ...) {
  roles <- column_roles(x)
  sigma <- if (!is.null(x$design)) sigma_column(x)
  levels <- if (effects %in% c("full", "random", "grouplevel")) {
    unlist(lapply(all_terms(x), effect_names))
  }
  groups <- list(
    conditional = x$variables[location_columns(x)],
    random = c(levels, if (effects != "grouplevel") x$variables[roles == "covariance"]),
    sigma = x$variables[sigma],
    auxiliary = x$variables[setdiff(which(roles %in% c("family", "prior")), sigma)]
  )
  by_effects <- switch(effects, all = , full = names(groups), fixed = names(groups)[-2], "random")
  by_component <- switch(component,
    all = names(groups), sigma = "sigma", auxiliary = , distributional = c("sigma", "auxiliary"),
    c("conditional", "random")
  )
  groups <- groups[intersect(by_effects, by_component)]
  if (!is.null(parameters)) {
    groups <- lapply(groups, grep, pattern = paste(parameters, collapse = "|"), value = TRUE)
  }
  if (flatten) unlist(groups, use.names = FALSE) else Filter(length, groups)
}

insight_draws <- function(x, effects = "fixed", component = "location", parameters = NULL,
                          summary = FALSE, centrality = "mean", ...) {
  names <- insight_names(x, effects, component, TRUE, parameters)
  if (length(names) == 0) abort("The fit has no such parameters.")
  draws <- as.data.frame(x, variables = names, effects = !all(names %in% x$variables))
  if (!isTRUE(summary)) {
    return(draws)
  }
  center <- if (identical(centrality, "median")) stats::median else mean
  data.frame(Parameter = names, Estimate = unname(vapply(draws, center, 0)))
}

insight_labels <- function(x, ...) {
  groups <- insight_names(x, "full", "all")
  names <- unlist(groups, use.names = FALSE)
  group <- rep(names(groups), lengths(groups))
  structure(class = c("clean_parameters", "data.frame"), data.frame(
    Parameter = names, Effects = ifelse(group == "random", "random", "fixed"),
    Component = replace(group, group == "random", "conditional"), Group = "",
    Cleaned_Parameter = names
  ))
}

# Only a default prior is known here coefficient by coefficient; prior_summary() describes the
# others.
insight_priors <- function(x, ...) {
  columns <- location_columns(x)
  prior <- x$prior$coefficients
  default <- match(columns, prior$scales$place)
  kind <- if (isTRUE(prior[["flat"]])) "uniform" else prior$label
  data.frame(
    Parameter = x$variables[columns], Distribution = ifelse(is.na(default), kind, "normal"),
    Location = as.double(prior$scales$mean)[default], Scale = as.double(prior$scales$sd)[default]
  )
}
