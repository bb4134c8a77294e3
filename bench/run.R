# Measures damcmc beside its peers. See bench/README.md.
#
#   Rscript bench/run.R [ROW ...] [--section=table] [--cap=15] [--seeds=3] [--peers=all] [--out=DIR]

bench_dir <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(bench_dir, "load.R"), chdir = TRUE)

settings <- read_settings(
  list(section = "table", cap = 15, seeds = 3, peers = "all", out = default_results())
)
sections <- list(
  table = function(settings) run_rows("table", table_rows, settings),
  glm = function(settings) run_rows("glm", glm_rows, settings),
  large = function(settings) run_rows("large", large_rows, settings),
  "held-out" = function(settings) run_rows("held-out", held_out_rows, settings),
  variates = measure_variates, cores = measure_cores, likelihood = measure_against_likelihood,
  scale = measure_scale, memory = measure_memory, share = measure_share,
  models = measure_other_models, defaults = measure_default_calls
)
chosen <- if (settings$section == "all") names(sections) else strsplit(settings$section, ",")[[1]]
if (!all(chosen %in% names(sections))) {
  stop("--section takes `all` or some of: ", toString(names(sections)), call. = FALSE)
}
for (filter in settings$filters) {
  if (length(select_rows(c(all_rows(), names(default_calls())), filter)) == 0) {
    stop("No row has the model or workload `", filter, "`.", call. = FALSE)
  }
}
for (package in c("damcmc", "callr", "posterior")) {
  if (!is_installed(package)) stop("The benchmark needs the package ", package, ".", call. = FALSE)
}

dir.create(settings$out, showWarnings = FALSE, recursive = TRUE)
writeLines(describe_machine(), file.path(settings$out, "machine.txt"))
for (section in chosen) sections[[section]](settings)
writeLines(report_lines(settings$out, chosen))
