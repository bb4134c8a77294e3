# The choices that bayes_glm() combines, with their defaults, on the rows of survey().

glm_data <- function(rows = 60) {
  data <- survey(rows)
  data$visits <- round(exp(data$amount / 2 - 1))
  data$cost <- exp(data$amount / 3)
  data$grade <- cut(
    rank(data$amount + 3 * data$shift), 3, c("low", "mid", "top"), ordered_result = TRUE
  )
  data$wave <- rep(1:4, each = rows / 4)
  data
}

glm_families <- list(
  gaussian = list("amount", stats::gaussian()), student = list("amount", family_student()),
  quantile = list("amount", family_quantile(0.7)), logit = list("event", stats::binomial()),
  probit = list("event", stats::binomial("probit")), robit = list("event", family_robit()),
  cloglog = list("event", stats::binomial("cloglog")), poisson = list("visits", stats::poisson()),
  negbin = list("visits", family_negbin()), gamma = list("cost", stats::Gamma("log")),
  ordinal_logit = list("grade", family_ordinal()),
  ordinal_probit = list("grade", family_ordinal("probit")),
  multinomial = list("grade", family_multinomial()),
  censored = list("survival::Surv(pmin(amount, 4), amount < 4)", stats::gaussian())
)

glm_priors <- list(
  default = NULL, flat = prior_flat(), normal = prior_normal(), student = prior_student(),
  lasso = prior_lasso(), enet = prior_enet(), group_lasso = prior_group_lasso(),
  fused_lasso = prior_fused_lasso(), horseshoe = prior_horseshoe(), spike_slab = prior_spike_slab()
)

# The last goes with a known structure of `wave`.
glm_effects <- c(
  "", "+ (1 | site)", "+ (dose | site) + (1 | wave)", "+ (1 | site/arm) + (1 | wave)"
)

# A brief fit of the `family` and `prior` of these names.
combined_glm <- function(family, prior, right = "age + dose + arm", data = glm_data(), ...) {
  formula <- paste(glm_families[[family]][[1]], "~", right)
  suppressWarnings(
    brief_glm(formula, data, glm_families[[family]][[2]], glm_priors[[prior]], ...),
    classes = "damcmc_warning"
  )
}
