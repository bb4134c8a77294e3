test_that("satisfaction with housing agrees with multinom()", {
  skip_if_not_installed("nnet")
  housing <- sweep_data("housing", "MASS")
  formula <- Sat ~ Infl + Type + Cont
  fit <- default_fit(formula, housing, family_multinomial(), weights = housing$Freq)
  peer <- nnet::multinom(formula, housing, Freq, trace = FALSE, Hess = TRUE)
  expect_identical(fit$variables, colnames(vcov(peer)))
  expect_as_peer(fit, peer, setNames(c(t(coef(peer))), fit$variables))
  expect_equal(predict(fit, type = "probs"), fitted(peer), tolerance = 0.01)
  expect_identical(colnames(predict(fit)), c("Medium", "High"))
})

test_that("two categories are logistic regression", {
  fit <- function(family) {
    default_fit(factor(am) ~ wt, mtcars, family, prior = prior_normal(0, 3), draws = 2500)
  }
  expect_same_posterior(fit(family_multinomial()), fit(binomial()))
})

test_that("each level has its own random effects", {
  withr::local_seed(1)
  data <- data.frame(g = rep(1:30, each = 20))
  odds <- cbind(1, exp(rnorm(30, 0, 1.5)[data$g]), 1)
  data$y <- apply(odds, 1, function(odds) sample(c("a", "b", "c"), 1, prob = odds))
  deviations <- as.matrix(default_fit(y ~ (1 | g), data, family_multinomial()))[, 3:4]
  expect_identical(colnames(deviations), c("sd[g,b:(Intercept)]", "sd[g,c:(Intercept)]"))
  expect_gt(median(deviations[, 1]), 1)
  expect_lt(median(deviations[, 2]), 0.5)
})

test_that("a flat prior is refused where a category is separated", {
  flat_fit <- function(formula) {
    fit_model("bayes_glm", iris, formula, family = family_multinomial(), prior = prior_flat())
  }
  expect_refused(flat_fit(Species ~ Petal.Length), "separated", "`Petal.Length`")
  expect_s3_class(flat_fit(Species ~ Sepal.Width), "damcmc_glm")
})

test_that("an empty baseline is doubted", {
  expect_warning(
    suppressMessages(
      fit_model("bayes_glm", iris[51:150, ], Species ~ 1, family = family_multinomial())
    ),
    "\"setosa\", has no rows"
  )
})

test_that("the default prior gives way to strong effects of nearly collinear columns", {
  skip_if_not_installed("nnet")
  vehicles <- sweep_data("Vehicle", "mlbench")
  fit <- default_fit(Class ~ ., vehicles, family_multinomial())
  # On the raw columns multinom() stops short of the maximum. The classes are nearly separated, so
  # the posterior is skewed: under a flat prior this mean lies three standard errors beyond.
  scaled <- replace(vehicles, 1:18, scale(vehicles[1:18]) |> as.data.frame())
  peer <- nnet::multinom(Class ~ ., scaled, maxit = 5000, reltol = 1e-14, trace = FALSE)
  slope <- coef(fit)[["opel:Rad.Ra"]] * sd(vehicles$Rad.Ra)
  error <- sqrt(diag(vcov(peer)))[["opel:Rad.Ra"]]
  expect_lt(abs(slope - coef(peer)["opel", "Rad.Ra"]) / error, 2)
})
