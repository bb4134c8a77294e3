#' Arguments of every sampler
#'
#' All fitting functions share these arguments.
#'
#' @param draws Draws kept from each chain.
#' @param warmup Iterations discarded at the start of each chain. A chain adapts only during these.
#' @param thin Iterations from one kept draw to the next.
#' @param chains Number of chains.
#' @param cores Threads to use. Cores beyond the number of chains work inside a chain when the data
#'   are large. The draws never depend on `cores`.
#' @param seed A whole number that fixes the draws on a given machine. By default it is drawn from
#'   R's generator, so [set.seed()] reproduces a fit.
#' @param init Starting values, in the order of the fit's columns: one vector for all chains, or a
#'   list with one for each. The coefficients alone suffice. Values are matched by name if their
#'   names are the columns'. By default the chains start dispersed around a cheap estimate.
#' @param engine `NULL` to run each chain in this process, or [adda()].
#' @param progress Whether to show a progress bar with the time left.
#' @param ... Nothing. An argument of another package, such as `iter`, gets an error that says what
#'   to write in its place.
#'
#' @section Interrupting:
#' Ctrl-C stops the chains. If they are past warm-up, the fit keeps the draws made so far, with a
#' warning, and [extend()] goes on from there.
#'
#' @name sampler_arguments
NULL

# Validates the shared arguments, which it finds in `frame`, the frame of a fitting function.
# `model` is its row of `model_support`, and `words` name it in a refusal. See check_engine() for
# `plain`.
sampler_control <- function(frame, model = NULL, words = named_in_words(model),
                            plain = is_plain_model(model)) {
  refuse_unknown_arguments(frame)
  engine <- if (!is.null(frame$engine)) check_engine(frame, model, words, plain)
  list(
    draws = check_count(frame$draws, "draws"),
    warmup = check_count(frame$warmup, "warmup", lower = 0, upper = 1e9),
    thin = check_count(frame$thin, "thin", upper = 1e9),
    chains = check_count(frame$chains, "chains", upper = 1e4),
    cores = check_cores(frame$cores),
    seed = check_seed(frame$seed),
    init = frame$init,
    engine = engine,
    progress = check_flag(frame$progress, "progress")
  )
}

check_cores <- function(cores) check_count(cores, "cores", upper = 1024)

check_seed <- function(seed) {
  if (is.null(seed)) {
    return(sum(floor(stats::runif(2) * 2^24) * c(1, 2^24)))
  }
  check_count(seed, "seed", lower = -2^49, upper = 2^49)
}

# One element for each chain: NULL, or at least `required` values for the leading `variables`.
chain_origins <- function(init, chains, variables, required) {
  if (is.null(init)) {
    return(vector("list", chains))
  }
  if (is.matrix(init) && nrow(init) == chains) init <- asplit(init, 1)
  if (!is.list(init)) init <- rep(list(init), chains)
  if (length(init) != chains) {
    refuse("init", paste("one vector, or a list of", chains, "vectors, one for each chain"), init)
  }
  warn_once_each(lapply(unname(init), check_init, variables, required))
}

check_init <- function(values, variables, required) {
  lengths <- unique(c(required, length(variables)))
  if (!(is.numeric(values) && length(values) %in% lengths && all(is.finite(values)))) {
    wanted <- paste0(paste(lengths, collapse = " or "), " finite numbers for ", quoted(variables))
    refuse("init", wanted, values)
  }
  variables <- variables[seq_along(values)]
  if (setequal(names(values), variables) && !anyDuplicated(variables)) values <- values[variables]
  given <- names(values) %||% variables
  misplaced <- nzchar(given) & given != variables
  if (any(misplaced)) {
    warn(
      "`init` is taken in order, since its names are not the fit's: ", quoted(given[misplaced]),
      " stands for ", quoted(variables[misplaced]), "."
    )
  }
  as.double(values)
}
