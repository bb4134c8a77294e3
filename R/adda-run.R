# Runs a fit's chains on workers. Rust makes the iterations, in stretches; between them this code
# shows the progress and writes checkpoints.

stretch_seconds <- 0.25

# The engine behind adda(); see absorb_run() for its result.
run_adda <- function(fit, request) {
  checkpoint <- open_checkpoint(fit, request)
  fit <- checkpoint$fit %||% fit
  workers <- workers_for(fit, request, environment())
  stepper <- if (runs_default_chain(fit$engine)) default_chain_stepper else adda_stepper
  step <- stepper(workers, fit, request, environment())
  settings <- c(request[c("warmup", "thin")], variables = length(fit$variables))
  run <- run_stretches(fit, request, function(stretch) step(c(settings, stretch)), checkpoint)
  run$algorithms <- run$algorithms %||% engine_algorithm(fit)
  run$resumed <- fit[c("prior", "engine")]
  run$resumed$control <- replace(fit$control, "seed", run$seed)
  run$engine_report <- data.frame(
    worker = seq_len(workers$count), size = diff(block_ends(fit, workers$count)),
    updates = run$updates, share = run$updates / sum(run$updates), waiting = run$waiting
  )
  run
}

# The function that takes ADDA's chains through a stretch. What it holds is freed when `frame` ends.
adda_stepper <- function(workers, fit, request, frame) {
  spec <- replace(model_spec(fit), "algorithm", engine_algorithm(fit))
  manager <- assign_blocks(workers, fit, spec)
  at_end_of(frame, release, manager$handle)
  check_memory(
    4 * manager$report$summary_length * workers$count * request$chains,
    "The summaries that the manager holds", "Use fewer `workers` or `chains`"
  )
  channel <- connect_workers(workers)
  if (is.null(workers$link)) at_end_of(frame, release, channel)
  settings <- list(
    engine = c(unclass(fit$engine), quorum = quorum(fit$engine)),
    spread = if (named_model(fit) == "quantreg") response_moments(fit$design)$scale else 1
  )
  function(stretch) {
    checked(.Call(wrap__adda_advance, manager$handle, channel, c(settings, stretch)))
  }
}

# A new fit to shards goes on with the workers that read them. Any others end with `frame`.
workers_for <- function(fit, request, frame) {
  shards <- fit$design$shards
  if (is.null(shards)) {
    return(start_workers(fit$engine, frame))
  }
  if (request$earlier == 0) {
    return(live$workers)
  }
  reload_shards(start_workers(fit$engine, frame), shards)
}

# The iterations that a chain has made when it has kept `draws` draws.
iterations_for <- function(request, draws) {
  if (draws == 0) 0 else request$warmup + draws * request$thin
}

# Where a run stands at its start: the iterations `done`, the draws `completed`, and so on.
first_progress <- function(fit, request) {
  list(
    seed = request$seed, done = iterations_for(request, request$earlier), completed = 0,
    states = request$origins, updates = fit$engine_report$updates %||% 0,
    waiting = fit$engine_report$waiting %||% 0
  )
}

# After warm-up a stretch ends at a kept draw, so that an interrupted run can be extended.
stretch_end <- function(request, done, stride, last) {
  end <- min(done + stride, last)
  if (end <= request$warmup) {
    return(end)
  }
  iterations_for(request, ceiling((end - request$warmup) / request$thin))
}

run_stretches <- function(fit, request, advance, checkpoint) {
  run <- empty_run(fit, request)
  progress <- first_progress(fit, request)
  span <- c(progress$done, iterations_for(request, request$earlier + request$draws))
  if (!is.null(checkpoint$saved)) {
    progress <- checkpoint$saved$progress
    run$draws[seq_len(progress$completed), , ] <- checkpoint$saved$draws
  }
  on.exit(write_checkpoint(checkpoint, progress, run$draws))
  stride <- 1
  tryCatch(
    while (progress$done < span[2]) {
      started <- now()
      until <- stretch_end(request, progress$done, stride, span[2])
      stretch <- advance(list(
        seed = progress$seed, origins = progress$states, from = progress$done, until = until
      ))
      shape <- c(length(fit$variables), NA, request$chains)
      shape[2] <- length(stretch$draws) / prod(shape[-2])
      rows <- progress$completed + seq_len(shape[2])
      run$draws[rows, , ] <- aperm(array(stretch$draws, shape), c(2, 3, 1))
      stride <- ceiling((until - progress$done) * min(stretch_seconds / (now() - started), 8))
      progress <- list(
        seed = progress$seed, done = until, completed = progress$completed + shape[2],
        states = stretch$states, updates = progress$updates + stretch$updates,
        waiting = progress$waiting + stretch$waiting, algorithms = stretch$algorithms
      )
      if (checkpoint_is_due(checkpoint)) write_checkpoint(checkpoint, progress, run$draws)
      if (!is.null(request$progress)) request$progress((until - span[1]) / diff(span))
    },
    interrupt = function(condition) if (progress$completed == 0) raise_interrupt()
  )
  c(run, progress)
}
