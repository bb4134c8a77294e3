for (name in sort(names(exactness_cases))) {
  test_that(paste(name, "matches quadrature"), {
    # These priors are tight on purpose, so that a grid can hold the posterior.
    withr::local_options(damcmc.check_priors = FALSE)
    case <- exactness_cases[[name]]
    exact <- case$exact()
    for (algorithm in case$algorithms) {
      expect_exact(case$fit(algorithm), exact, algorithm)
    }
  })
}
