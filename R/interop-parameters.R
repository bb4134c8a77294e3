# Support for parameters, from which modelsummary takes its estimates.

parameters_methods <- function() {
  borrowed <- c("model_parameters", "p_value", "standard_error")
  list(
    damcmc_fit = rstanarm_methods("parameters", borrowed),
    damcmc_mle = list(model_parameters = parameters_estimates)
  )
}

parameters_estimates <- function(model, ci = 0.95, effects = "all", exponentiate = FALSE, ...) {
  effects <- check_choice(effects, "effects", c("all", "fixed", "random"))
  level <- ci %||% 0.95
  table <- tidy(model, TRUE, level, isTRUE(exponentiate), full = TRUE)
  table <- data.frame(
    Parameter = table$term, Coefficient = table$estimate, SE = table$std.error, CI = level,
    CI_low = table$conf.low, CI_high = table$conf.high, z = table$statistic, p = table$p.value,
    Effects = ifelse(column_roles(model) == "coefficient", "fixed", "random")
  )
  structure(
    table[effects == "all" | table$Effects == effects, ],
    ci = level, exponentiate = exponentiate, class = c("parameters_model", "data.frame")
  )
}
