# Defines all of the benchmark, in the main process and in each child. Source it with chdir = TRUE.

bench_dir <- getwd()
for (file in c("workloads.R", "held-out.R", list.files("R", full.names = TRUE))) source(file)
