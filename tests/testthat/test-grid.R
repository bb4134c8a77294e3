# Geweke's test of every family by every prior by every kind of random effects; helper-joint.R has
# the method. DAMCMC_REPLICATES sets the data sets for each cell, for a longer run.

# About 20,000 scores are compared, and one in five million is this large by chance.
grid_tolerance <- 5.2

expect_balanced <- function(totals, by) {
  scores <- joint_scores(totals, by)
  expect_identical(round(scores[!abs(scores) < grid_tolerance], 1), scores[0], label = toString(by))
}

test_that("the grid holds every family and every proper prior", {
  families <- vapply(joint_families, function(row) as_family(row$family())$name, "")
  expect_setequal(families, names(family_table()))
  expect_setequal(names(joint_priors), c("normal", "student", names(shrinkage_table())))
})

test_that("every cell of the grid samples its posterior", {
  skip_on_cran()
  skip_if_not_installed("Matrix")
  skip_if_not_installed("survival")
  totals <- joint_totals(joint_cells(), as.integer(Sys.getenv("DAMCMC_REPLICATES", 25)))
  choices <- c("family", "prior", "effects")
  for (size in 1:3) {
    for (by in utils::combn(choices, size, simplify = FALSE)) expect_balanced(totals, by)
  }
  for (by in choices) expect_balanced(totals, c(by, "sparse", "centred"))
  # A coefficient that is exactly 0 may stay so.
  least <- ifelse(totals$prior == "spike_slab", 0.5, 0.9)
  stuck <- unique(totals[totals$moving < least, c(choices, "moving")])
  expect_identical(do.call(paste, stuck), character())
})

test_that("`prior_only` samples the prior", {
  skip_on_cran()
  skip_if_not_installed("Matrix")
  skip_if_not_installed("survival")
  cells <- transform(joint_cells(), prior_only = TRUE)
  totals <- joint_totals(cells[seq(1, nrow(cells), by = 7), ], 25)
  for (by in c("family", "prior", "effects")) expect_balanced(totals, by)
})
