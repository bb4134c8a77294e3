# Defines all of the benchmark, in the main process and in each child. Source it with chdir = TRUE.

bench_dir <- getwd()
data_files <- c("workloads.R", "more-workloads.R", "held-out.R")
for (file in c(data_files, list.files("R", full.names = TRUE))) source(file)
