#' Spread a fit over threads or MPI ranks
#'
#' Describes an `engine` of workers and a manager. Use it when the rows outgrow one machine or the
#' machines are uneven. It runs one of two kinds of chain:
#'
#' * If `data` is a function that gives each worker a shard, the model's **default chain**, for any
#'   family. The manager proposes, and the workers sum the likelihood over their rows.
#' * Otherwise, or if you set `r`, `epsilon` or `schedule` for a model in the table below,
#'   **asynchronous distributed data augmentation** (ADDA). The manager draws the parameter as soon
#'   as a fraction `r` of the workers have redrawn their latent data, and with probability `epsilon`
#'   waits for all of them. It mixes far more slowly on rare events.
#'
#' @param workers The number of workers. The default is all ranks but the first under `mpirun`, and
#'   otherwise `getOption("mc.cores", 2)`. It replaces `cores`; the chains take turns on them.
#' @param r The fraction of the workers that an iteration waits for, rounded up. With 1 the chain is
#'   the plain, synchronous one.
#' @param epsilon The probability that an iteration waits for all workers. The first always does.
#' @param schedule Which workers an iteration waits for: a `"random"` subset, or under `"race"` the
#'   first to answer. See Exactness.
#' @param backend `"threads"` in this process, or `"mpi"` through the package Rmpi.
#' @param timeout Seconds of silence after which a worker counts as lost. On MPI this covers the
#'   loading of its shard too.
#' @param checkpoint `NULL`, or the path of a file in which to save the run as it goes.
#'
#' @section Models:
#' The default chain takes every family of [bayes_glm()], and the binary and quantile models, under
#' a normal, flat or default prior and without random effects. It is the chain that they run in one
#' process, less its occasional DA steps and its sketch of the posterior. ADDA runs these:
#'
#' | Function | A block holds | `algorithm` (`"auto"` is the first) |
#' |---|---|---|
#' | [pg_logit()] | rows | `"da"` |
#' | [bayes_probit()] | rows | `"haar"`, `"da"` |
#' | [bayes_robit()] | rows | `"haar"`, `"partial_haar"`, `"da"` |
#' | [bayes_quantreg()] | rows | `"da"`, `"haar"`, `"haar2"` |
#' | [bayes_lasso()], [bayes_enet()] | coefficients | `"da"` |
#'
#' ADDA refuses other chains: they move the parameter with the latent data integrated
#' out, which would leave the stale blocks with the wrong law. Unless `init` is given, its
#' regressions start dispersed around the model without predictors.
#'
#' @section Exactness:
#' The default chain and ADDA's `"random"` schedule are exact. A seed fixes their draws, which are
#' the same on both back ends and after [extend()] or a checkpoint. Both wait for a slow worker.
#'
#' Under `"race"` a slow worker delays only the full waits, and no two runs are alike. It is exact
#' if the order of arrival says nothing about the latent values. The running time of a rejection
#' sampler does say a little, so each racing worker holds its answer back for a short random time
#' that is much longer than that part of its running time. This makes the bias small, not zero. Use
#' `"random"` where exactness must be a theorem.
#'
#' @section Sharded data:
#' `data` may be a function of the shard number, from 1 to `workers`, that returns a data frame.
#' Each worker calls it for its own shard, so on MPI no process holds all rows. The shards may
#' differ in any way, as when they are sorted by the response. The fit keeps the function and the
#' objects that it uses, for [extend()], which refuses a shard that has changed.
#'
#' Factor levels, the default prior's scales and terms made by [scale()], [poly()], [splines::ns()]
#' or [splines::bs()] are pooled over the shards. Any other term that depends on more than its own
#' row, such as `I(x - mean(x))` or `cut(x, 3)`, is refused. A flat `prior` is accepted if some
#' shard alone makes the posterior proper; a flat `prior_intercept` is judged on all responses. A
#' sharded fit predicts for `newdata` only.
#'
#' @section MPI:
#' From the console the workers are spawned for the call and end with it. Under `mpirun` or a batch
#' scheduler, run the same script on every rank. All ranks but the first become workers when they
#' reach `adda()`, serve every later fit, and end with the first rank's script. So call `adda()`
#' before anything costly, and do not call `Rmpi::mpi.quit()`.
#'
#' @section Faults and checkpoints:
#' A worker's error, death or silence ends the fit with an error that names it. When a rank dies,
#' `mpirun` itself names it and ends the job, unless it was given `--enable-recovery`.
#'
#' A `checkpoint` is replaced atomically every few seconds, or less often if writing it would take
#' over 2% of the time. The same call run again resumes from it, with the seed of the first run if
#' the call has none. A checkpoint of other data, another model or other settings is refused. The
#' file stays when the fit is done: delete it to start afresh.
#'
#' @return An object of class `damcmc_adda`, for the argument `engine`. A fit made with it has the
#'   data frame `engine_report`, with a row for each `worker`: the `size` of its block, the number
#'   of its `updates` that were used, its `share` of all updates, and the seconds that the manager
#'   spent `waiting` in the iterations that this worker's answer completed. Under the default
#'   chain an update is a query, and every worker answers each.
#' @references
#' Roy, V., Khare, K. and Hobert, J. P. The data augmentation algorithm. The section on distributed
#' adaptations presents this algorithm, which is due to Zhou, Khare and Srivastava (2023).
#' @seealso `vignette("adda", package = "damcmc")`
#' @examples
#' engine <- adda(workers = 2, r = 0.5)
#' fit <- bayes_probit(case ~ spontaneous, infert, engine = engine, draws = 2000, seed = 1)
#' fit$engine_report
#'
#' # Each worker gets its own rows: here the controls, and the cases
#' shard <- function(number) infert[infert$case == number - 1, ]
#' bayes_glm(parity ~ poly(age, 2) + spontaneous, shard, poisson, engine = adda(2), seed = 1)
#' @export
adda <- function(workers = NULL, r = 0.75, epsilon = 0.2, schedule = "random", backend = "threads",
                 timeout = 600, checkpoint = NULL) {
  engine <- list(
    workers = if (!is.null(workers)) check_workers(workers),
    r = check_fraction(r, "r"),
    epsilon = check_fraction(epsilon, "epsilon"),
    schedule = check_choice(schedule, "schedule", c("random", "race")),
    backend = check_choice(backend, "backend", c("threads", "mpi")),
    timeout = check_positive(timeout, "timeout"),
    checkpoint = if (!is.null(checkpoint)) check_checkpoint_path(checkpoint)
  )
  engine$untuned <- missing(r) && missing(epsilon) && missing(schedule)
  ranks <- if (engine$backend == "mpi") launched_link()$ranks
  if (is.null(workers)) {
    engine$workers <- check_workers(if (is.null(ranks)) getOption("mc.cores", 2) else length(ranks))
  }
  structure(engine, class = "damcmc_adda")
}

check_workers <- function(workers) check_count(workers, "workers", upper = 1e4)

check_fraction <- function(value, name) {
  if (!(is_number(value) && value > 0 && value <= 1)) {
    refuse(name, "one number above 0 and at most 1", value)
  }
  as.double(value)
}

# The answers that an iteration needs. Rounding keeps 0.28 of 25 workers from being 8.
quorum <- function(engine) max(1, ceiling(round(engine$r * engine$workers, 9)))

is_synchronous <- function(engine) {
  runs_default_chain(engine) || engine$epsilon == 1 || quorum(engine) == engine$workers
}

# The `engine` in the `frame` of a fitting function, if it can run that function's `model`. A
# `plain` model has a normal or flat prior and no random effects.
check_engine <- function(frame, model, words, plain) {
  engine <- frame$engine
  if (!inherits(engine, "damcmc_adda")) refuse("engine", "NULL or made by adda()", engine)
  if (plain && wants_default_chain(engine, frame, model)) {
    if (!isTRUE(engine$untuned) && !is_synchronous(engine)) {
      warn("`r`, `epsilon` and `schedule` have no use: this chain waits for every worker.")
    }
    engine$default_chain <- TRUE
  } else {
    engine$default_chain <- NULL
    adda_algorithm(model, frame$algorithm, words)
  }
  if (!is.null(engine$checkpoint)) engine$seeded <- !is.null(frame$seed)
  engine
}

# One who sets ADDA's own arguments gets ADDA, if the model has it.
wants_default_chain <- function(engine, frame, model) {
  asks <- function(algorithms) isTRUE(frame$algorithm %in% algorithms)
  leaves_open <- isTRUE(engine$untuned) || is.null(model_support[[model]]$adda)
  (asks(metropolis_algorithms) || asks("auto") && leaves_open) &&
    is.function(given_argument(frame, "data"))
}

# The chain that a fit's engine is to run.
engine_algorithm <- function(fit) {
  algorithm <- fit$settings$algorithm
  if (runs_default_chain(fit$engine)) {
    return(algorithm)
  }
  adda_algorithm(named_model(fit), algorithm, fit_in_words(fit))
}

#' @export
format.damcmc_adda <- function(x, ...) {
  warn_unused(...)
  paste0(
    if (runs_default_chain(x)) "Shards" else "ADDA",
    " on ", with_unit(x$workers, if (x$backend == "mpi") "MPI worker" else "thread"),
    if (is_synchronous(x)) {
      ", waiting for all"
    } else {
      paste0(
        ", waiting for ", if (x$schedule == "race") "the first " else "a random ", quorum(x),
        " or with probability ", format(x$epsilon), " for all"
      )
    }
  )
}

#' @export
print.damcmc_adda <- function(x, ...) {
  writeLines(strwrap(format(x, ...)))
  invisible(x)
}

# The engine's lines in a printed fit.
describe_engine <- function(fit) {
  report <- fit$engine_report
  shares <- paste0(unique(signif(100 * range(report$share), 3)), "%", collapse = " to ")
  paste0(
    format(fit$engine), "\n",
    if (!runs_default_chain(fit$engine)) paste("each worker made", shares, "of the updates; "),
    "the manager waited ", format(signif(sum(report$waiting), 2)), " s"
  )
}
