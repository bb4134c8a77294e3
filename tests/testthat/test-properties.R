# Random designs, scales and priors: every fit gives finite draws or a clear error.

pick <- function(...) list(...)[[sample.int(...length(), 1)]]

magnitude <- function(most) 10^(runif(1, -most, most) * pick(0, 0.3, 1))

random_column <- function(rows, earlier) {
  values <- pick(
    rnorm(rows), rnorm(rows), rcauchy(rows), rbinom(rows, 1, 0.1), rep(1, rows), earlier,
    earlier + 1e-7 * rnorm(rows)
  )
  values * magnitude(8) + pick(0, 0, 1e8)
}

random_data <- function() {
  rows <- pick(1, 2, 5, 30, 30, 100)
  data <- data.frame(x1 = rnorm(rows))
  signal <- data$x1 * pick(0, 1, 1000)
  for (index in seq_len(pick(0, 1, 3, 8))) {
    data[[paste0("z", index)]] <- random_column(rows, data[[index]])
  }
  data$site <- sample(pick(2, 5, rows), rows, replace = TRUE)
  data$event <- as.double(signal + rlogis(rows) > pick(0, 0, 4, -50))
  noise <- pick(rnorm(rows), rcauchy(rows), rpois(rows, 0.3), 0)
  data$amount <- (signal + noise) * magnitude(8) + pick(0, 1e6)
  data
}

random_settings <- function(model, rows) {
  penalty <- function() pick(magnitude(4), prior_gamma(magnitude(1), magnitude(3)), NULL)
  scale_prior <- function() pick(NULL, prior_inv_gamma(magnitude(2), magnitude(4)))
  settings <- list(
    weights = pick(NULL, NULL, rpois(rows, 2), rpois(rows, 200)),
    offset = pick(NULL, NULL, rnorm(rows) * pick(1, 30)),
    prior = pick(NULL, NULL, prior_flat(), prior_normal(pick(0, 3), magnitude(4))),
    df = pick(0.5, 1, 7, 1000), quantile = pick(0.001, 0.5, 0.9), standardize = pick(TRUE, FALSE),
    lambda = penalty(), lambda1 = penalty(), lambda2 = penalty(), prior_sigma = scale_prior(),
    prior_sigma2 = scale_prior(),
    prior_cov = pick(NULL, prior_half_t(1, magnitude(2)), prior_inv_wishart(3, magnitude(2)))
  )
  settings[names(settings) %in% names(formals(model))]
}

# The algorithms that a model lists when it refuses another.
offered_algorithms <- function(model) {
  refusal <- tryCatch(fit_model(model, algorithm = NA), damcmc_error = conditionMessage)
  gsub("\"", "", regmatches(refusal, gregexpr("\"[a-z0-9_]+\"", refusal))[[1]])
}

# "finite", "refused", or else what went wrong.
random_outcome <- function(model, algorithm, seed) {
  withr::local_seed(seed)
  data <- random_data()
  right <- c(setdiff(names(data), c("site", "event", "amount")), pick(NULL, NULL, NULL, "0"))
  formula <- formula_of(model, paste(right, collapse = " + "))
  arguments <- c(
    list(model, data, formula, algorithm = algorithm), random_settings(model, nrow(data))
  )
  setTimeLimit(elapsed = 60, transient = TRUE)
  on.exit(setTimeLimit())
  tryCatch(
    {
      fit <- suppressMessages(
        suppressWarnings(do.call(fit_model, arguments), classes = "damcmc_warning")
      )
      if (nrow(fit$draws) == 20 && all(is.finite(fit$draws))) "finite" else "not finite"
    },
    error = function(error) {
      clear <- inherits(error, "damcmc_error") && !grepl("Internal error|malformed", error$message)
      if (clear) "refused" else conditionMessage(error)
    }
  )
}

test_models("random problems give finite draws or a clear error", models_of(), function(model) {
  cases <- expand.grid(
    algorithm = offered_algorithms(model),
    case = seq_len(as.integer(Sys.getenv("DAMCMC_CASES", 6))),
    stringsAsFactors = FALSE
  )
  seeds <- 1e5 * match(model, model_table$name) + seq_len(nrow(cases))
  outcomes <- unlist(Map(random_outcome, model, cases$algorithm, seeds))
  faults <- !outcomes %in% c("finite", "refused")
  expect_identical(paste(cases$algorithm, seeds, outcomes)[faults], character())
  expect_gt(mean(outcomes == "finite"), 0.4)
})
