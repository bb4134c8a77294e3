# The tables of tidy(effects =), in the shapes of broom.mixed.

# `fixed()` gives the rows of the coefficients, and `estimates(columns)` those of any columns.
tidy_effects <- function(fit, effects, fixed, estimates, level) {
  if (!is.character(effects) || length(effects) == 0) refuse("effects", "names of effects", effects)
  kinds <- c("fixed", "ran_pars", "ran_vals", "ran_coefs", "auxiliary")
  effects <- unlist(lapply(effects, function(effect) {
    if (effect %in% "all") kinds[1:2] else check_choice(effect, "effects", kinds)
  }))
  if (!any(effects %in% c("fixed", "auxiliary"))) check_mixed(fit, quoted(effects))
  mixed <- !is.null(fit$design$random)
  tables <- lapply(stats::setNames(nm = intersect(kinds, effects)), function(effect) {
    switch(effect,
      fixed = if (length(location_columns(fit)) > 0) fixed(),
      ran_pars = if (mixed && !holds_parameters(fit)) tidy_covariances(fit, estimates),
      ran_vals = if (mixed) tidy_levels(ranef(fit), level),
      ran_coefs = if (mixed) {
        tidy_levels(structure(group_coefficients(fit), class = "damcmc_ranef"))
      },
      auxiliary = tidy_auxiliary(fit, estimates, "ran_pars" %in% effects && mixed)
    )
  })
  stack_effects(Filter(Negate(is.null), tables))
}

# The fit's column for the scale of the errors, if it has one.
sigma_column <- function(fit) {
  which(column_roles(fit) == "family")[names(sampled_parameters(response_law(fit))) == "sigma"]
}

tidy_covariances <- function(fit, estimates) {
  labels <- do.call(rbind, lapply(all_terms(fit), function(term) {
    pairs <- correlated_columns(term, ".")
    names <- c(paste0("sd__", term$columns), paste0("cor__", pairs, recycle0 = TRUE))
    data.frame(group = term$group, term = names)
  }))
  sigma <- sigma_column(fit)
  if (length(sigma) > 0) labels <- rbind(labels, c("Residual", "sd__Observation"))
  table <- estimates(c(unlist(covariance_columns(fit)), sigma))
  table[names(labels)] <- labels
  table
}

tidy_auxiliary <- function(fit, estimates, without_sigma) {
  columns <- which(column_roles(fit) %in% c("family", "prior"))
  if (without_sigma) columns <- setdiff(columns, sigma_column(fit))
  if (length(columns) > 0) estimates(columns)
}

tidy_levels <- function(effects, level = NULL) {
  long <- as.data.frame(effects)
  table <- data.frame(
    group = long$grpvar, level = as.character(long$grp), term = as.character(long$term),
    estimate = long$condval
  )
  if (!is.null(level)) {
    table$std.error <- long$condsd
    table[c("conf.low", "conf.high")] <- long$condval +
      outer(long$condsd, stats::qnorm(interval_probs(level)))
  }
  table
}

# One below another, with NA in the columns that a table lacks.
stack_effects <- function(tables) {
  if (length(tables) == 0) {
    return(data.frame(effect = character(), term = character(), estimate = numeric()))
  }
  present <- unique(unlist(lapply(tables, names)))
  names <- union(intersect(c("group", "level", "term"), present), present)
  do.call(rbind, unname(Map(function(table, effect) {
    table[setdiff(names, names(table))] <- NA
    cbind(effect = effect, table[names])
  }, tables, names(tables))))
}
