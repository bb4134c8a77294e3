library(damcmc)

# coda's R-hat, effective sample sizes and trace plots
diagnose <- function(fit) {
  chains <- coda::as.mcmc.list(fit)
  print(coda::gelman.diag(chains, multivariate = FALSE))
  print(round(coda::effectiveSize(chains)))
  old <- par(mfrow = n2mfrow(coda::nvar(chains)), mar = c(2.5, 2.5, 2, 1), oma = c(0, 0, 2, 0))
  on.exit(par(old))
  coda::traceplot(chains, xlab = "")
  title(fit$title, outer = TRUE)
}

# The Bayesian lasso: house values in Boston
houses <- medv ~ crim + nox + rm + age + dis + tax + lstat
lasso <- bayes_glm(houses, MASS::Boston, prior = prior_lasso(), seed = 1)
summary(lasso)
diagnose(lasso)

# Logistic regression: diabetes among Pima women
logit <- bayes_glm(type ~ ., MASS::Pima.tr, binomial, seed = 1)
summary(logit)
diagnose(logit)

# A probit mixed model: repeated tests of children for a bacterium
mixed <- bayes_glm(y ~ trt + week + (1 | ID), MASS::bacteria, binomial("probit"), seed = 1)
summary(mixed)
diagnose(mixed)
