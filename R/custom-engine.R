# Runs the chains of da_chain(). Like the compiled engine it moves them together in rounds of about
# a tenth of a second, so that an interrupt leaves them all at the same iteration.

#' @export
run_chains.damcmc_custom <- function(fit, request) {
  with_own_generator(request$seed, {
    states <- request$origins
    if (request$earlier == 0) {
      start <- function(init, generator) {
        list(param = stats::setNames(init, fit$variables), generator = generator)
      }
      states <- Map(start, states, generator_streams(request$chains))
    }
    run <- run_rounds(custom_advance(fit$settings$steps), states, empty_run(fit, request), request)
    c(run, list(algorithms = fit$settings$algorithm))
  })
}

# Runs on new copies of the functions, so that one which assigns with <<- cannot alter the old fit.
#' @export
extend.damcmc_custom <- function(fit, ...) {
  fit$settings$steps <- self_contained(fit$settings$steps)
  extend.damcmc_fit(fit, ...)
}

# A function that makes `count` times `thin` transitions from a state, and keeps every `thin`-th.
custom_advance <- function(steps) {
  draw_latent <- latent_step(steps)
  draw_param <- param_step(steps)
  keeps_latent <- takes_two(steps$draw_latent)
  function(state, count, thin) {
    set_generator_state(state$generator)
    param <- state$param
    latent <- state$latent
    draws <- matrix(0, count, length(param))
    for (draw in seq_len(count)) {
      for (iteration in seq_len(thin)) {
        latent <- draw_latent(param, latent)
        param <- draw_param(latent, param)
      }
      draws[draw, ] <- param
    }
    state <- list(param = param, latent = if (keeps_latent) latent, generator = generator_state())
    list(state = state, draws = draws)
  }
}

run_rounds <- function(advance, states, run, request) {
  warmup <- if (request$earlier == 0) request$warmup else 0
  iterations <- function(done) warmup + max(done, done * request$thin)
  show <- request$progress %||% identity
  # `done` counts kept draws; it is negative during warm-up.
  reached <- list(done = -warmup, states = states)
  length <- 1
  on_interrupt <- function(condition) {
    if (reached$done <= 0) raise_interrupt()
  }
  tryCatch(interrupt = on_interrupt, while ((done <- reached$done) < request$draws) {
    clock <- now()
    count <- min(length, if (done < 0) -done else request$draws - done)
    moved <- lapply(reached$states, advance, count, if (done < 0) 1 else request$thin)
    if (done >= 0) run$draws[done + seq_len(count), , ] <- by_chain(moved)
    reached <- list(done = done + count, states = lapply(moved, `[[`, "state"))
    pace <- min(0.1 / max(now() - clock, 0), 16)
    length <- if (reached$done == 0) 1 else ceiling(count * pace)
    show(iterations(reached$done) / iterations(request$draws))
  })
  c(run, list(completed = reached$done, states = reached$states))
}

# The draws of a round, with the chains one below another.
by_chain <- function(moved) do.call(rbind, lapply(moved, `[[`, "draws"))
