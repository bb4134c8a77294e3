# One sampler on one row, inside a child process. The same rule sets every sampler's length.

wanted_ess <- 400
largest_warmup <- 1000
largest_numbers <- 5e7

# A sampler with `variants` runs each, and the quickest counts. Every new best is saved to `path`,
# so it stands if the process is killed. `pilot` is the outcome for an earlier seed, or NULL.
run_chain <- function(row, name, seed, cap, pilot, path) {
  sampler <- samplers_for(row_model(row))[[name]]
  problem <- row_problem(row)
  if (is.null(sampler$prepare)) loadNamespace(sampler$package) else sampler$prepare(problem)
  to_beat <- -1
  for (variant in pilot$variant %||% sampler$variants %||% "") {
    problem[c("variant", "limit")] <- list(variant, 3 * cap)
    reached <- lengthen_chain(sampler, problem, seed, cap, pilot, function(outcome) {
      if (outcome$ess / outcome$seconds > to_beat) {
        saveRDS(outcome, paste0(path, ".part"))
        file.rename(paste0(path, ".part"), path)
      }
    })
    to_beat <- max(to_beat, reached)
  }
}

# Runs ever longer chains until one has the sampler's full length and an ESS of 400, or a longer one
# would not fit in `cap` seconds. Passes each outcome to `keep`, and returns the last one's speed.
lengthen_chain <- function(sampler, problem, seed, cap, pilot, keep) {
  run <- function(draws) {
    warmup <- max(ceiling(sampler$lengths$warmup * draws), sampler$lengths$least)
    warmup <- min(warmup, largest_warmup)
    once <- function() {
      set.seed(seed)
      c(timed(sampler$run(problem, draws, warmup, seed)), draws = draws, warmup = warmup)
    }
    # Loading and compiling R code would count in a short run, so that is made again.
    outcome <- once()
    if (isTRUE(outcome$seconds < 1)) once() else outcome
  }
  draws <- pilot$draws %||% sampler$lengths$probe
  speed <- -1
  while (!is.na(draws) && !is.null((outcome <- run(draws))$value)) {
    outcome$variant <- problem$variant
    is_ours <- sampler$package == "damcmc"
    outcome$algorithm <- if (is_ours) toString(outcome$value$algorithm) else problem$variant
    outcome$summary <- summarise_chain(sampler$extract(outcome$value, problem))
    outcome$value <- NULL
    if (isTRUE(sampler$python)) outcome$cpu_seconds <- outcome$seconds
    outcome$unmatched <- isTRUE(sampler$unmatched)
    outcome$ess <- min(outcome$summary[, "ess"])
    outcome$cut <- draws < sampler$lengths$full || outcome$ess < wanted_ess
    keep(outcome)
    speed <- outcome$ess / outcome$seconds
    draws <- next_length(outcome, sampler$lengths$full, cap)
  }
  speed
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
# `draws` is a matrix, or an array of draws by chains by variables.
summarise_chain <- function(draws) {
  cube <- unclass(draws)
  if (is.matrix(cube)) {
    cube <- array(cube, c(nrow(cube), 1, ncol(cube)), list(NULL, NULL, colnames(cube)))
  }
  included <- colMeans(cube != 0, dims = 2) >= 0.1
  if (any(included)) cube <- cube[, , included, drop = FALSE]
  summary <- damcmc:::draw_summary(cube, 0.5, 1)
  rough <- pmin(summary[, "ess_bulk"], summary[, "ess_tail"], na.rm = TRUE)
  slowest <- head(order(rough, na.last = FALSE), 100)
  least <- function(values) {
    min(posterior::ess_bulk(values), posterior::ess_tail(values), na.rm = TRUE)
  }
  ess <- suppressWarnings(apply(cube[, , slowest, drop = FALSE], 3, least))
  ess <- replace(rep(Inf, nrow(summary)), slowest, ifelse(is.finite(ess), ess, 0))
  cbind(summary[, c("mean", "sd", "mcse")], ess)
}
