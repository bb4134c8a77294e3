# The peers that peers.py serves. Each has a Python of its own, named by an environment variable.

python_of <- function(peer) Sys.getenv(paste0("BENCH_", toupper(peer)))

python_version <- function(peer) {
  code <- sprintf("import importlib.metadata as m; print(m.version('%s'))", peer)
  system2(python_of(peer), c("-c", shQuote(code)), stdout = TRUE)
}

# Compiling happens in `prepare`, and is not timed.
python_sampler <- function(peer, describe, variants, lengths, allowance) {
  server <- NULL
  folder <- tempfile()
  reply <- function(line = NULL) {
    if (!is.null(line)) server$write_input(paste0(line, "\n"))
    while (length(answer <- server$read_output_lines()) == 0) {
      if (!server$is_alive()) stop(toString(tail(readLines(file.path(folder, "log")), 3)))
      server$poll_io(1000)
    }
    answer
  }
  prepare <- function(problem) {
    write_problem(describe(problem), folder)
    server <<- callr::process$new(
      python_of(peer), c(file.path(bench_dir, "peers.py"), peer, folder),
      stdin = "|", stdout = "|", stderr = file.path(folder, "log"), supervise = TRUE,
      env = c("current", NUMBA_NUM_THREADS = "1", RAYON_NUM_THREADS = "1")
    )
    reply()
  }
  run <- function(problem, draws, warmup, seed) {
    words <- c(format(c(draws, warmup, seed), scientific = FALSE), problem$variant, problem$limit)
    if (reply(paste(words, collapse = ",")) == "done") draws
  }
  extract <- function(draws, problem) {
    reply("save")
    path <- file.path(folder, "draws")
    matrix(readBin(path, 0, file.size(path) / 8), draws, byrow = TRUE)
  }
  c(unmatched(peer, run, extract, lengths), list(
    prepare = prepare, variants = variants, allowance = allowance, python = TRUE
  ))
}

# Single values go into a JSON file, and arrays each into a file of doubles.
write_problem <- function(values, folder) {
  dir.create(folder)
  arrays <- Filter(function(value) length(value) > 1, values)
  for (name in names(arrays)) writeBin(as.double(arrays[[name]]), file.path(folder, name))
  shapes <- lapply(arrays, function(array) I(if (is.matrix(array)) dim(array) else length(array)))
  single <- Filter(function(value) length(value) == 1, values)
  jsonlite::write_json(
    c(single, list(shapes = shapes)), file.path(folder, "problem.json"),
    auto_unbox = TRUE, digits = NA
  )
}

nutpie_sampler <- function() {
  lengths <- list(probe = 150, full = 5000, warmup = 0.08, least = 150)
  python_sampler("nutpie", nutpie_problem, c("diagonal", "low rank"), lengths, allowance = 90)
}

# The model of a row, with the scales of damcmc's shrinkage priors roughly.
nutpie_problem <- function(problem) {
  model <- problem$model
  family <- c(mixed = "probit", lasso = "gaussian", sampled = "gaussian", horseshoe = "gaussian")
  kind <- sub("-.*", "", model)
  prior <- regmatches(model, regexpr("lasso|horseshoe", model))
  parts <- design_parts(problem)
  y <- if (is.factor(parts$y)) as.integer(parts$y) - 1 else parts$y
  c(parts[setdiff(names(parts), "y")], list(
    y = y, family = if (kind %in% names(family)) family[[kind]] else kind,
    prior_sd = if (kind == "quantile") quantile_prior_sd else prior_sd, quantile = quantile_level,
    prior = c(prior, "normal")[1], lambda = problem$lambda,
    rate = 1 / ncol(parts$x), global_scale = 5 / ncol(parts$x) / sqrt(length(y)),
    level = if (kind == "logit") 0 else mean(y), level_sd = if (kind == "logit") 10 else 100 * sd(y)
  ))
}

bayesbridge_sampler <- function() {
  describe <- function(problem) list(y = problem$y, entries = as.matrix(Matrix::summary(problem$x)))
  lengths <- list(probe = 25, full = 5000, warmup = 0.2)
  python_sampler("bayesbridge", describe, "", lengths, allowance = 30)
}
