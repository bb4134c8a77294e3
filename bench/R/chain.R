# One sampler on one row, inside a child process. The same rule sets every sampler's length.

wanted_ess <- 400
largest_warmup <- 1000
largest_numbers <- 5e7

# Runs ever longer chains until one has the sampler's full length and an ESS of 400, or a longer one
# would not fit in `cap` seconds. Each is saved to `path`, so the last stands if the process is
# killed. `pilot` is the outcome for an earlier seed, or NULL.
run_chain <- function(row, name, seed, cap, pilot, path) {
  sampler <- samplers_for(row_model(row))[[name]]
  loadNamespace(sampler$package)
  problem <- row_problem(row)
  run <- function(draws) {
    warmup <- min(largest_warmup, ceiling(sampler$lengths$warmup * draws))
    set.seed(seed)
    c(timed(sampler$run(problem, draws, warmup, seed)), draws = draws, warmup = warmup)
  }
  # In a short run, loading and compiling R code would count; a probe does that first.
  if (!is.null(pilot) && pilot$seconds < 2) run(sampler$lengths$probe)
  draws <- if (is.null(pilot)) sampler$lengths$probe else pilot$draws
  while (!is.na(draws)) {
    outcome <- run(draws)
    outcome$algorithm <- if (name == "damcmc") toString(outcome$value$algorithm)
    outcome$summary <- summarise_chain(sampler$extract(outcome$value, problem))
    outcome$value <- NULL
    outcome$unmatched <- isTRUE(sampler$unmatched)
    outcome$ess <- min(outcome$summary[, "ess"])
    outcome$cut <- draws < sampler$lengths$full || outcome$ess < wanted_ess
    saveRDS(outcome, paste0(path, ".part"))
    file.rename(paste0(path, ".part"), path)
    draws <- next_length(outcome, sampler$lengths$full, cap)
  }
}

next_length <- function(outcome, full, cap) {
  draws <- outcome$draws
  wanted <- if (draws < full) full else draws * max(1.5, 1.3 * wanted_ess / outcome$ess)
  allowed <- min(draws * cap / outcome$seconds, largest_numbers / nrow(outcome$summary))
  worthwhile <- wanted <= allowed || allowed >= 1.5 * draws
  if (outcome$cut && worthwhile) floor(min(wanted, allowed)) else NA
}

# A row for each variable, whose `ess` is the smaller of its bulk and tail ESS. The package
# posterior decides the smallest, but is slow on thousands of variables, so damcmc's own estimate
# picks the 100 on which it runs. A coefficient that is nearly always 0 has no tail to speak of.
summarise_chain <- function(draws) {
  draws <- unclass(draws)
  included <- colMeans(draws != 0) >= 0.1
  if (any(included)) draws <- draws[, included, drop = FALSE]
  cube <- array(draws, c(nrow(draws), 1, ncol(draws)), list(NULL, NULL, colnames(draws)))
  summary <- damcmc:::draw_summary(cube, 0.5, 1)
  rough <- pmin(summary[, "ess_bulk"], summary[, "ess_tail"], na.rm = TRUE)
  slowest <- head(order(rough, na.last = FALSE), 100)
  least <- function(values) {
    min(posterior::ess_bulk(values), posterior::ess_tail(values), na.rm = TRUE)
  }
  ess <- suppressWarnings(apply(draws[, slowest], 2, least))
  ess <- replace(rep(Inf, ncol(draws)), slowest, ifelse(is.finite(ess), ess, 0))
  cbind(summary[, c("mean", "sd", "mcse")], ess)
}
