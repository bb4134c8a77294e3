# Simulation-based calibration of the default chains: every family, in a regression on 12 columns,
# in a mixed model with 30 groups, and under the horseshoe on 50 columns and 40 rows.
#
#   Rscript tools/calibrate.R [DATA_SETS [FAMILY ...]]   from the top folder, with damcmc installed
#
# It prints the largest scores, in standard errors, and fails if one is beyond the tests' tolerance.
# tests/testthat/helper-calibration.R has the method.

library(damcmc)
helpers <- new.env(parent = asNamespace("damcmc"))
for (name in c("chains", "joint-laws", "joint", "calibration")) {
  sys.source(paste0("tests/testthat/helper-", name, ".R"), helpers)
}

arguments <- commandArgs(TRUE)
count <- suppressWarnings(as.integer(c(arguments, 200)[1]))
families <- if (length(arguments) > 1) arguments[-1] else names(helpers$joint_families)
if (!isTRUE(count > 1) || !all(families %in% names(helpers$joint_families))) {
  stop("Give a number of data sets, then any of: ", toString(names(helpers$joint_families)))
}
cores <- if (.Platform$OS.type == "unix") getOption("mc.cores", 2) else 1
totals <- helpers$calibration_totals(count, families, function(rows, run) {
  parallel::mclapply(rows, run, mc.cores = cores, mc.preschedule = FALSE)
})
scores <- helpers$calibration_scores(totals)
print(cbind(score = round(utils::head(scores[order(-abs(scores))], 10), 2)))
cat(sprintf(
  "\n%d scores from %d fits have standard deviation %.2f; the largest is %.2f.\n", length(scores),
  count * nrow(unique(totals[c("family", "setting")])), sd(scores), max(abs(scores))
))
quit(status = as.integer(!all(abs(scores) < helpers$tolerance_in_errors)))
