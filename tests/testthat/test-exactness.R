for (name in sort(names(exactness_cases))) {
  test_that(paste(name, "matches quadrature"), {
    case <- exactness_cases[[name]]
    exact <- case$exact()
    for (algorithm in case$algorithms) {
      expect_exact(case$fit(algorithm), exact, algorithm)
    }
  })
}
