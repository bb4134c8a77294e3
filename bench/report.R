# Turns the CSV files of bench/run.R into report.md and speed.png, in the same directory.
#
#   Rscript bench/report.R [--out=bench/results]

bench_dir <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(bench_dir, "load.R"), chdir = TRUE)

out <- read_settings(list(out = default_results()))$out
if (!file.exists(file.path(out, "machine.txt"))) stop("Run bench/run.R first.", call. = FALSE)
writeLines(report_lines(out), file.path(out, "report.md"))
runs <- read_results(out, "runs")
shown <- runs$section %in% main_sections
if (any(shown)) plot_speeds(summarise_runs(runs[shown, ]), file.path(out, "speed.png"))
writeLines(list.files(out, "[.](md|png)$", full.names = TRUE))
