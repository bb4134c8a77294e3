# Three observations from Student's t about a location with a standard normal prior.
student_test <- function(shape = 5 / 2, prior_precision = 1, sandwich = NULL, draws = 3000) {
  conditionals <- function(data) {
    draw_param <- function(latent) {
      precision <- sum(latent) + prior_precision
      rnorm(1, sum(latent * data) / precision, precision^-0.5)
    }
    draw_latent <- function(param) rgamma(3, shape, (4 + (data - param)^2) / 2)
    list(draw_latent = draw_latent, draw_param = draw_param, sandwich = sandwich)
  }
  draw_data <- function(param) param + rt(3, 4)
  geweke_test(function() c(location = rnorm(1)), draw_data, conditionals, draws = draws, seed = 1)
}

test_that("correct conditionals pass", {
  result <- student_test()
  expect_s3_class(result, "htest")
  expect_gt(result$p.value, 0.01)
  expect_length(result$scores, 3 + 6)
})

test_that("planted mistakes are caught", {
  expect_lt(student_test(shape = 5, draws = 8000)$p.value, 1e-4)
  expect_lt(student_test(prior_precision = 2)$p.value, 1e-4)
  expect_lt(student_test(sandwich = function(latent) latent / 2)$p.value, 1e-4)
})

test_that("a sampler that ignores the data is caught", {
  from_prior <- function(data) list(draw_latent = identity, draw_param = function(latent) rnorm(1))
  draw_data <- function(param) list(y = rnorm(2, param), note = "text")
  result <- geweke_test(function() rnorm(1), draw_data, from_prior, draws = 1000, seed = 1)
  expect_lt(result$p.value, 1e-4)
  expect_match(names(result$statistic), "param[1] * data_mean", fixed = TRUE)
  expect_error(geweke_test(function() 1, draw_data, identity, draws = 100), "`draw_latent`")
})
