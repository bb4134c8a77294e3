test_that("projpred finds the predictors that matter, and projects onto them", {
  skip_on_cran()
  skip_without("projpred", "loo", "rstantools")
  withr::local_seed(1)
  data <- cbind(clinic(), noise = rnorm(400))
  for (response in c("amount", "event")) {
    family <- if (response == "amount") gaussian() else binomial()
    fit <- clinic_glm(paste(response, "~ noise + dose + age"), family, data = data)
    search <- suppressMessages(projpred::varsel(fit, nterms_max = 3, verbose = FALSE, seed = 1))
    expect_identical((search$solution_terms %||% search$predictor_ranking)[1], "dose")
    whole <- as.matrix(projpred::project(search, nterms = 3, ndraws = 200, seed = 1))
    names <- sub("^b_", "", colnames(whole))
    errors <- sqrt(diag(vcov(fit)))[c("dose", "age")]
    expect_near_peer(colMeans(whole)[match(names(errors), names)], coef(fit)[names(errors)], errors)
  }
})
