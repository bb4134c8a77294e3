library(testthat)
library(damcmc)

# DAMCMC_TESTS is a regular expression for the files to run.
test_check("damcmc", filter = Sys.getenv("DAMCMC_TESTS", "."))
