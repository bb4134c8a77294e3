# What to write in place of the families that users bring from other packages.

# Patterns for their names in stats, MASS, glmmTMB, rstanarm and brms, in lower case.
family_advice <- c(
  "^(neg.*bin|nbinom|nb$)" = "family_negbin()",
  "^geometric" = "family_negbin(size = 1)",
  "^quasipoisson" = "family_negbin() for counts that vary more than Poisson ones",
  "^(quasibinomial|beta.?binomial)" = "binomial() with a random effect for each row",
  "^bernoulli" = "binomial()",
  "^(cumulative|ordered|polr)" = "family_ordinal()",
  "^(categorical|multinom)" = "family_multinomial()",
  "^(student|t$|scaled t)" = "family_student()",
  "^asym" = "family_quantile()",
  "^(normal|lognormal)" = "gaussian(), with log() around a log-normal response",
  "^tobit" = "gaussian(), with a response such as survival::Surv(y, y > 0, type = \"left\")"
)

# Stops if there is advice for the family of this `name`.
refuse_foreign_family <- function(name) {
  advice <- family_advice[vapply(names(family_advice), grepl, NA, tolower(name))]
  if (length(advice) > 0) {
    abort("There is no `family` ", quoted_text(name), " here. Write ", advice[[1]], ".")
  }
}
