test_that("plain DA and a sandwich keep the target, with the right autocorrelation", {
  exact <- list(mean = c(x = 0), square = c(x = 1 / 2))
  lag_one <- function(fit) cor(c(fit$draws[-1, , ]), c(fit$draws[-5000, , ]))
  plain <- gaussian_chain(draws = 5000)
  expect_exact(plain, exact)
  expect_lt(abs(lag_one(plain) - 1 / 2), 0.04)
  flipped <- gaussian_chain(sandwich = function(latent) -latent, draws = 5000)
  expect_exact(flipped, exact)
  expect_lt(abs(lag_one(flipped) + 1 / 2), 0.04)
  expect_identical(c(plain$algorithm, flipped$algorithm), c("da", "sandwich"))
  expect_s3_class(plain, c("damcmc_custom", "damcmc_fit"), exact = TRUE)
})

test_that("the seed alone fixes the draws, and the user's generator is left as it was", {
  fit <- gaussian_chain(cores = 1)
  withr::local_seed(5, .rng_kind = "L'Ecuyer-CMRG", .rng_normal_kind = "Box-Muller")
  before <- generator_state()
  expect_identical(gaussian_chain(cores = 2)$draws, fit$draws)
  expect_error(da_chain(0, function(param) stop(runif(1)), identity, seed = 1))
  expect_identical(generator_state(), before)
  expect_identical(gaussian_chain(chains = 1)$draws[, 1, ], fit$draws[, 1, ])
  expect_false(any(fit$draws[, 1, ] == fit$draws[, 2, ]))
  unseeded <- function() gaussian_chain(seed = NULL)$draws
  expect_identical(withr::with_seed(2, unseeded()), withr::with_seed(2, unseeded()))
  expect_false(identical(unseeded(), unseeded()))
  rm(".Random.seed", envir = globalenv())
  gaussian_chain()
  expect_null(generator_state())
  expect_identical(RNGkind()[1], "L'Ecuyer-CMRG")
})

test_that("warm-up, thinning and starting values pick the right iterations", {
  fit <- quietly(da_chain(
    list(c(0, 10), c(100, 110)), identity, function(latent) rev(latent + 1),
    draws = 3, warmup = 5, thin = 2, chains = 2
  ))
  expect_identical(fit$variables, c("param[1]", "param[2]"))
  expect_identical(c(fit$draws), rep(c(0, 100, 10, 110), each = 3) + c(7, 9, 11))
})

test_that("an error in a user's function comes back as that error", {
  mine <- errorCondition("100%s mine", class = "my_error")
  fail <- function(value) stop(mine)
  caught <- function(...) tryCatch(da_chain(0, ...), error = identity)
  expect_identical(caught(fail, identity), mine)
  expect_identical(caught(identity, fail), mine)
  expect_identical(caught(identity, identity, da_haar(fail)), mine)
})

test_that("a bad result or argument names its cause", {
  giving <- function(result) function(value) result
  expect_error(da_chain(0, giving(list(1, NaN)), identity), "`draw_latent` returned .* NaN")
  expect_error(da_chain(0, giving(NULL), identity), "`draw_latent` must return")
  expect_error(da_chain(0, identity, giving(1:2)), "`draw_param` must return 1 number, .* length 2")
  expect_error(da_chain(0, identity, giving(NaN)), "`draw_param` must return finite .* NaN")
  expect_error(da_chain(0, identity, giving("a")), "`draw_param` must return")
  expect_error(da_chain(0, identity, identity, giving(1:2)), "`sandwich` must return .* length 1")
  expect_error(da_chain(0, 1, identity), "`draw_latent` must be a function")
  expect_error(da_chain(list(a = 0, b = 1), identity, identity, chains = 2), "`init`")
  expect_error(da_chain(c(a = 0, a = 1), identity, identity), "`init` repeats")
  expect_error(da_chain(NA_real_, identity, identity), "`init`")
})

test_that("the fit keeps the variables that its functions use, and no others", {
  make <- function(center, unused) {
    bulky <- rnorm(1e5)
    calls <- 0
    shift <- function(value) value + center + calls
    draw_latent <- function(param) calls <<- calls + 1
    draw_param <- function(latent) if (latent > 0) shift(0) else unused
    fit <- quietly(da_chain(0, draw_latent, draw_param, draws = 2, warmup = 0, chains = 1))
    center <- length(bulky)
    fit
  }
  fit <- make(100)
  expect_false(exists("bulky", environment(fit$settings$steps$draw_param)))
  expect_identical(c(quietly(extend(fit, 2))$draws), 100 + 1:4)
  expect_identical(c(quietly(extend(quietly(extend(fit, 1)), 1))$draws), 100 + 1:4)
})
