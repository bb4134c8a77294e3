# Fits among the other things that an R session does. Each test that could hang or change the search
# path runs in a process of its own, with a time limit.

test_that("forked fits work after the parent has used threads", {
  skip_on_os("windows")
  skip_if_not_installed("future")
  draws <- result_of(start_process(quote({
    library(damcmc)
    fit <- function(...) {
      lapply(list(
        pg_logit(am ~ wt, mtcars, seed = 1, cores = 2),
        bayes_lasso(mpg ~ ., mtcars, seed = 1, cores = 2),
        probit_glmm_pxda(am ~ wt + (1 | cyl), mtcars, seed = 1, cores = 2)
      ), summary)
    }
    parent <- fit()
    future::plan(future::multicore, workers = 2)
    forked <- parallel::mclapply(1:2, fit, mc.cores = 2)
    c(list(parent, future::value(future::future(fit()))), forked)
  })))
  for (child in draws[-1]) expect_identical(child, draws[[1]])
})

test_that("attaching lme4 and the Stan packages, before or after, changes no call", {
  others <- c("lme4", "rstantools", "loo", "posterior", "coda", "broom")
  skip_without(others)
  results <- result_of(start_process(others = others, quote({
    use <- function(order) {
      for (package in order) library(package, character.only = TRUE)
      on.exit(for (package in order) detach(paste0("package:", package), character.only = TRUE))
      fit <- probit_glmm_pxda(am ~ wt + (1 | cyl), mtcars, seed = 1, draws = 50, warmup = 50)
      list(
        ours = list(fixef(fit), ranef(fit), VarCorr(fit), tidy(fit), mcse(fit), predict(fit)),
        theirs = if (length(order) > 1) {
          peer <- lmer(mpg ~ wt + (1 | cyl), mtcars)
          list(fixef(peer), ranef(peer), VarCorr(peer), log_lik(fit), tidy(lm(mpg ~ wt, mtcars)))
        }
      )
    }
    lapply(list("damcmc", c("damcmc", others), c(others, "damcmc")), use)
  })))
  expect_identical(results[[2]]$ours, results[[1]]$ours)
  expect_identical(results[[3]], results[[2]])
})

test_that("a knitted document has no progress bar", {
  skip_if_not_installed("knitr")
  code <- "with_progress(TRUE, function(show) if (!is.null(show)) show(0.5))"
  chunk <- c("```{r, echo = FALSE}", code, "```")
  bar <- capture.output(eval(str2lang(chunk[2])), type = "message")
  expect_match(paste(bar, collapse = ""), "50%")
  chunk <- append(chunk, "fit <- pg_logit(am ~ wt, mtcars, seed = 1, progress = TRUE)", 2)
  bar <- capture.output(text <- knitr::knit(text = chunk, quiet = TRUE), type = "message")
  expect_identical(trimws(c(bar, text)), "")
})
