# What the chains counted while they ran: troubles that R-hat and the ESS can miss.

# Divergences in a smaller share of the steps leave too little of the posterior unvisited to move a
# 99% interval.
most_divergent_share <- 0.005
# A sound chain accepts at least a tenth of its proposals, and then stays put this long once in
# 10^9 steps.
longest_sound_rejections <- 200
# A mode with this share of the posterior matters, and its share is known only after many visits.
least_mode_mass <- 0.01
least_mode_entries <- 20

# A row for each chain, or NULL if the chains have no Metropolis steps on which they rely.
chain_health <- function(states) {
  counts <- do.call(rbind, state_fields(states, "health"))
  if (!is.null(counts) && any(counts[, 1] > 0)) {
    columns <- list(
      steps = counts[, 1], divergences = counts[, 2], longest_rejections = counts[, 4]
    )
    new_frame(columns, .set_row_names(nrow(counts)))
  }
}

# A row for each mode that the search found, or NULL if it found just one.
chain_modes <- function(states) {
  mass <- state_fields(states, "mode_masses")[[1]]
  if (length(mass) > 1) {
    data.frame(mass = mass, entries = Reduce(`+`, state_fields(states, "mode_entries")))
  }
}

state_fields <- function(states, name) {
  lapply(states, function(state) if (is.list(state)) state[[name]])
}

warn_unhealthy <- function(fit) {
  findings <- c(step_findings(fit[["health"]]), mode_findings(fit))
  if (length(findings) > 0) {
    warn(
      "The chains may have missed part of the posterior: ", paste(findings, collapse = "; "), ". ",
      "A longer `warmup`, a tighter `prior` or another `algorithm` may help; see ?convergence.",
      class = c("damcmc_unhealthy", "damcmc_unconverged")
    )
  }
}

step_findings <- function(health) {
  divergences <- sum(health$divergences)
  longest <- max(0, health$longest_rejections)
  c(
    if (divergences > most_divergent_share * sum(health$steps)) {
      paste(with_commas(divergences), "of", with_unit(sum(health$steps), "step"), "diverged")
    },
    if (longest > longest_sound_rejections) {
      paste("a chain rejected", with_commas(longest), "proposals in a row")
    }
  )
}

mode_findings <- function(fit) {
  modes <- major_modes(fit)
  c(
    if (NROW(modes) > 1 && min(modes$entries) < least_mode_entries) {
      paste0(
        "it has ", nrow(modes), " modes, and the chains entered one of them only ",
        with_unit(min(modes$entries), "time")
      )
    },
    if (any(unlist(state_fields(fit$state, "modes_complete")) == 0)) {
      "it has more modes than the search could follow"
    }
  )
}

major_modes <- function(fit) {
  modes <- fit[["modes"]]
  if (!is.null(modes)) modes[modes$mass >= least_mode_mass, ]
}

# The fields that print() shows.
describe_health <- function(fit) {
  modes <- major_modes(fit)
  divergences <- sum(fit[["health"]]$divergences)
  c(
    Modes = if (NROW(modes) > 1) {
      paste0(
        nrow(modes), ", holding about ", toString(paste0(round(100 * modes$mass), "%")),
        " of the posterior; a mean may lie between them"
      )
    },
    Divergences = if (divergences > 0) {
      paste(with_commas(divergences), "in", with_unit(sum(fit$health$steps), "step"))
    }
  )
}
