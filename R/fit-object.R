# The fit: plain data from which the model can be rebuilt and its chains continued.

fit_format <- 1L

check_format <- function(fit) {
  if (!identical(fit$format, fit_format)) {
    abort(
      "This fit is in format ", describe(fit$format), ", and this damcmc reads format ", fit_format,
      ". It was made by a newer damcmc: update the package."
    )
  }
  load_storage(fit$design$x)
  invisible(fit)
}

# A fit that has no draws yet.
#
# model      becomes the class damcmc_<model>; `parents` name classes between it and damcmc_fit
# family     a name in family_table()
# title      the model in words, for printing
# prior      a named list of resolved priors, each with a `label` for printing
# settings   the family's, the `algorithm` that the user asked for, and whatever else the spec needs
# variables  the columns of the draws: the design's columns first, unless those are held fixed
#
# Its `extra_layout` is the `size` of the bulky quantities kept for `every` so many draws: none yet.
new_fit <- function(model, family, title, call, design, prior, settings,
                    variables = colnames(design$x), parents = NULL) {
  fit <- list(
    format = fit_format, model = model, family = family, title = title, call = lean_call(call),
    design = design, prior = prior, settings = settings, variables = variables,
    extra_layout = list(size = 0, every = 1)
  )
  structure(fit, class = paste0("damcmc_", c(model, parents, "fit")))
}

# Runs a new fit's chains. A user's `init` needs at least the first `required` variables.
sample_fit <- function(fit, control, required = ncol(fit$design$x)) {
  fit$control <- control[c("warmup", "thin", "chains", "seed")]
  fit$engine <- control$engine
  origins <- chain_origins(control$init, control$chains, fit$variables, required)
  fit <- add_draws(fit, control$draws, origins, control$cores, control$progress)
  warn_unconverged(fit, control$cores)
  fit
}

# Appends `draws` draws to each chain, going on from `origins`; fewer if the user interrupts.
add_draws <- function(fit, draws, origins, cores, progress) {
  earlier <- NROW(fit$draws)
  check_draws_fit_memory(fit, earlier + draws)
  run <- with_progress(progress, function(show) {
    request <- c(fit$control, list(
      earlier = earlier, draws = draws, extra_every = fit$extra_layout$every, origins = origins,
      cores = cores, progress = show
    ))
    if (is.null(fit[["engine"]])) run_chains(fit, request) else run_adda(fit, request)
  })
  fit <- absorb_run(fit, run)
  if (run$completed < draws) warn_interrupted(fit)
  fit
}

# Adds to a fit what an engine returned: the arrays `draws` and `extra`, of which `completed` draws
# are filled, the chains' `states` and `algorithms`, and optionally an `engine_report` and, as
# `resumed`, the parts of the fit that a checkpoint may have decided.
absorb_run <- function(fit, run) {
  extras <- count_extras(fit, NROW(fit$draws), run$completed)
  fit$draws <- append_rows(fit$draws, run$draws, run$completed)
  fit$extra <- append_rows(fit[["extra"]], run$extra, extras)
  fit$state <- run$states
  fit$health <- chain_health(run$states)
  fit$modes <- chain_modes(run$states)
  fit$algorithm <- unique(run$algorithms)
  fit$engine_report <- run$engine_report
  fit[names(run$resumed)] <- run$resumed
  fit
}

check_draws_fit_memory <- function(fit, draws) {
  per_chain <- draws * length(fit$variables) + count_extras(fit, 0, draws) * fit$extra_layout$size
  check_memory(
    per_chain * fit$control$chains, "The kept `draws`", fewer_draws(affordable_draws(fit))
  )
  check_count(draws, "draws", upper = .Machine$integer.max)
}

fewer_draws <- function(most) {
  if (most < 1) {
    "Use fewer `chains`"
  } else {
    paste0("Keep at most ", with_commas(most), " `draws` a chain, and set `thin` to run as long")
  }
}

affordable_draws <- function(fit) {
  numbers <- length(fit$variables) + fit$extra_layout$size / fit$extra_layout$every
  floor((memory_limit() / fit$control$chains - fit$extra_layout$size) / numbers)
}

count_extras <- function(fit, earlier, draws) {
  every <- fit$extra_layout$every
  ceiling((earlier + draws) / every) - ceiling(earlier / every)
}

# The arrays that an engine fills, of draw by chain by variable.
empty_run <- function(fit, request, allocate = function(dim, names) array(0, dim, names)) {
  extras <- count_extras(fit, request$earlier, request$draws)
  names <- list(iteration = NULL, chain = NULL, variable = fit$variables)
  list(
    draws = allocate(c(request$draws, request$chains, length(fit$variables)), names),
    extra = allocate(c(extras, request$chains, fit$extra_layout$size), NULL)
  )
}

# The engine that runs each chain in this process.
run_chains <- function(fit, request) UseMethod("run_chains")

#' @export
run_chains.damcmc_fit <- function(fit, request) {
  unfilled <- function(dim, names) checked(.Call(wrap__unfilled_array, as.integer(dim), names))
  run <- empty_run(fit, request, unfilled)
  request$spec <- model_spec(fit)
  c(run, checked(.Call(wrap__sample_chains, request, run$draws, run$extra)))
}

# `old` followed by the first `rows` rows of `new`, both arrays of three dimensions.
append_rows <- function(old, new, rows) {
  if (rows < nrow(new)) new <- new[seq_len(rows), , , drop = FALSE]
  if (is.null(old)) {
    return(new)
  }
  both <- array(0, dim(old) + c(rows, 0, 0), dimnames(old))
  both[seq_len(nrow(old)), , ] <- old
  both[nrow(old) + seq_len(rows), , ] <- new
  both
}
