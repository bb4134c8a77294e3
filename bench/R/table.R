# Effective draws a second, side by side.

# A peer whose first seed is within this factor of the best peer's gets the other seeds too.
close_factor <- 1.5
# Seconds for starting R, loading a package and making the data.
start_allowance <- 15

# A chain with fewer effective draws says little of the posterior, or of its own speed.
least_ess <- 100

run_rows <- function(section, rows, settings) {
  for (row in select_rows(rows, settings$filters)) {
    contenders <- names(samplers_for(row_model(row)))
    if (settings$peers != "all") {
      contenders <- intersect(contenders, c("damcmc", strsplit(settings$peers, ",")[[1]]))
    }
    pilots <- list()
    lines <- NULL
    for (seed in seq_len(settings$seeds)) {
      outcomes <- list()
      for (name in contenders) {
        outcomes[[name]] <- chain_outcome(row, name, seed, settings$cap, pilots[[name]])
        line <- run_line(outcomes[[name]], if (name != "damcmc") outcomes$damcmc)
        message(row, ", ", name, ", seed ", seed, ": ", progress_text(line))
        lines <- rbind(lines, cbind(section, row, sampler = name, seed, cap = settings$cap, line))
        save_results(settings$out, "runs", lines)
      }
      if (seed == 1) {
        pilots <- Filter(is.list, outcomes)
        speeds <- vapply(pilots, function(pilot) pilot$ess / pilot$seconds, 0)
        best <- max(speeds[names(speeds) != "damcmc"], 0)
        contenders <- names(pilots)[names(pilots) == "damcmc" | speeds * close_factor >= best]
      }
    }
  }
}

# The last chain that run_chain() finished, or a few words on why there is none.
chain_outcome <- function(row, name, seed, cap, pilot = NULL) {
  sampler <- samplers_for(row_model(row))[[name]]
  if (!is_available(sampler)) {
    return("missing")
  }
  path <- tempfile()
  on.exit(unlink(path))
  limit <- 3 * cap * max(length(sampler$variants), 1) + (sampler$allowance %||% start_allowance)
  ending <- in_child("run_chain", list(row, name, seed, cap, pilot, path), limit)
  if (identical(unclass(ending), "failed") || !file.exists(path)) {
    return(unclass(ending) %||% "timed out")
  }
  outcome <- readRDS(path)
  if (outcome$draws < 100) "too slow" else outcome
}

run_line <- function(outcome, ours) {
  line <- data.frame(
    status = "ok", draws = NA, warmup = NA, seconds = NA, cpu_seconds = NA, ess = NA, cut = NA,
    algorithm = "", z = NA, shift = NA, sd_ratio = NA, verdict = ""
  )
  if (!is.list(outcome)) {
    return(replace(line, "status", outcome))
  }
  known <- c(outcome, if (is.list(ours) && !outcome$unmatched) compare_posteriors(ours, outcome))
  shared <- intersect(names(line), names(known))
  replace(line, shared, known[shared])
}

# The largest difference of means, in combined Monte Carlo errors (z) and in posterior standard
# deviations (shift), and the ratio of standard deviations that is furthest from 1.
compare_posteriors <- function(ours, peer) {
  theirs <- peer$summary
  reference <- ours$summary[rownames(theirs), ]
  gaps <- abs(theirs[, "mean"] - reference[, "mean"])
  z <- max(gaps / sqrt(theirs[, "mcse"]^2 + reference[, "mcse"]^2))
  ratios <- theirs[, "sd"] / reference[, "sd"]
  # Two exact samplers pass this limit in all variables 9,999 times in 10,000.
  limit <- qnorm(1e-4 / (2 * nrow(theirs)), lower.tail = FALSE)
  short <- min(ours$ess, peer$ess) < least_ess
  verdict <- if (short) "too short" else if (z < limit) "agree" else "DIFFER"
  list(
    z = z, shift = max(gaps / reference[, "sd"]), sd_ratio = ratios[which.max(abs(log(ratios)))],
    verdict = verdict
  )
}

progress_text <- function(line) {
  if (line$status != "ok") {
    return(line$status)
  }
  paste0(
    "ESS ", round(line$ess), " of ", figure(line$draws, 7), " in ", figure(line$seconds), " s, ",
    figure(line$ess / line$seconds), " a second ", line$algorithm, line$verdict
  )
}
