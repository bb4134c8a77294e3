# Fits that the tests of several methods share. Each is made once, when it is first asked for.

# Enough rows that a default prior hardly matters, with a response of each kind.
clinic <- function(rows = 400) {
  withr::with_seed(11, {
    data <- data.frame(
      dose = stats::rnorm(rows), age = stats::runif(rows, 20, 70),
      arm = factor(rep_len(c("a", "b", "c"), rows)), time = stats::runif(rows, 1, 3),
      site = factor(rep(sprintf("s%02d", 1:20), length.out = rows))
    )
    signal <- 0.8 * data$dose + (data$age - 45) / 50 + (data$arm == "b") / 2
    signal <- signal + stats::rnorm(20, sd = 0.7)[data$site]
    data$event <- as.double(signal + stats::rlogis(rows) > 0)
    data$amount <- 3 + signal + stats::rnorm(rows)
    data$visits <- stats::rnbinom(rows, mu = data$time * exp(signal / 2), size = 5)
    data$cost <- stats::rgamma(rows, 3, 3 / exp(signal / 2))
    grades <- c("low", "mid", "high")
    data$grade <- cut(signal + stats::rlogis(rows), c(-Inf, -0.5, 1, Inf), grades, ordered = TRUE)
    data$choice <- factor(data$grade, ordered = FALSE)
    data
  })
}

remembered <- function(makers) {
  made <- list()
  function(name) {
    if (is.null(made[[name]])) made[[name]] <<- makers[[name]]()
    made[[name]]
  }
}

clinic_glm <- function(formula, family, ..., data = clinic(), draws = 500) {
  fit_model("bayes_glm", data, formula, family = family, ..., draws = draws, warmup = 200)
}

clinic_fit <- remembered(list(
  logit = function() clinic_glm(event ~ dose + age + arm, binomial()),
  gaussian = function() clinic_glm(amount ~ dose + age + arm, gaussian()),
  poisson = function() clinic_glm(visits ~ dose + arm + offset(log(time)), poisson()),
  ordinal = function() clinic_glm(grade ~ dose + arm, family_ordinal()),
  multinomial = function() clinic_glm(choice ~ dose + arm, family_multinomial()),
  mixed = function() clinic_glm(event ~ dose + arm + (1 | site), binomial()),
  linear_mixed = function() clinic_glm(amount ~ dose + arm + (1 | site), gaussian()),
  mle = function() {
    data <- clinic()
    glmm_mle(event ~ dose + arm + (1 | site), data, family = binomial, cores = 1, seed = 1)
  }
))

# The same models by maximum likelihood. Their calls name the data, as other packages need.
clinic_peer <- remembered(list(
  logit = function() stats::glm(event ~ dose + age + arm, binomial, clinic()),
  gaussian = function() stats::glm(amount ~ dose + age + arm, gaussian, clinic()),
  poisson = function() stats::glm(visits ~ dose + arm + offset(log(time)), poisson, clinic()),
  ordinal = function() MASS::polr(grade ~ dose + arm, clinic(), Hess = TRUE),
  multinomial = function() nnet::multinom(choice ~ dose + arm, clinic(), trace = FALSE),
  mixed = function() lme4::glmer(event ~ dose + arm + (1 | site), clinic(), binomial),
  linear_mixed = function() lme4::lmer(amount ~ dose + arm + (1 | site), clinic())
))

# Posterior estimates lie within a third of a standard error of those of maximum likelihood.
expect_near_peer <- function(estimates, peer, errors) {
  testthat::expect_length(estimates, length(peer))
  testthat::expect_lt(max(abs(unname(estimates) - unname(peer)) / errors), 1 / 3)
}

# The releases of these packages that Debian 12 has lack the generics or the arguments.
skip_without_easystats <- function(...) {
  testthat::skip_if_not_installed("insight", "1.0.0")
  skip_without("rstantools", ...)
}
