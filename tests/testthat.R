library(testthat)
library(damcmc)

test_check("damcmc")
