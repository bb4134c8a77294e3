#' Continue a fit's chains
#'
#' Adds draws to every chain, either a given number or until every variable is known precisely
#' enough. The result has the draws that one longer run would have made on the same machine. This
#' also holds for a fit that was saved and read back, or interrupted.
#'
#' With `ess`, the chains run in stages, each sized from the effective sample size so far. Ctrl-C
#' keeps the draws made up to then, with a warning.
#'
#' @inheritParams mcse
#' @inheritParams sampler_arguments
#' @param draws Draws to add to each chain.
#' @param ess In place of `draws`: the bulk and tail effective sample size, over all chains, that
#'   every variable must reach. A mean's Monte Carlo error is then about `1 / sqrt(ess)` of its
#'   posterior standard deviation.
#' @param max_draws With `ess`, the length of a chain at which to give up, with a warning of class
#'   `damcmc_unconverged`. It is lowered if the draws would pass the memory limit.
#'
#' @return The fit with its longer chains.
#' @seealso [convergence], [mcse()]
#' @examples
#' fit <- pg_logit(am ~ wt, mtcars, seed = 1)
#' nrow(as.array(extend(fit, 500)))
#' mcse(extend(fit, ess = 5000))
#' @export
extend <- function(fit, ...) UseMethod("extend")

#' @export
extend.default <- function(fit, ...) check_fit(fit)

#' @rdname extend
#' @export
extend.damcmc_fit <- function(fit, draws = NULL, ess = NULL, max_draws = 1e5,
                              cores = getOption("mc.cores", 2), progress = interactive(), ...) {
  check_fit(fit)
  check_no_dots(...)
  cores <- check_cores(cores)
  progress <- check_flag(progress, "progress")
  if (is.null(draws) == is.null(ess)) abort("Give either `draws` or `ess`.")
  more <- function(fit, draws) add_draws(fit, draws, fit$state, cores, progress)
  if (is.null(draws)) {
    most <- min(check_count(max_draws, "max_draws"), affordable_draws(fit))
    return(extend_to_ess(fit, check_positive(ess, "ess"), most, more, cores))
  }
  fit <- more(fit, check_count(draws, "draws"))
  warn_unconverged(fit, cores)
  fit
}

# A stage aims a tenth past the target, and grows the chains by between a fifth and tenfold.
extend_to_ess <- function(fit, target, most, more, cores) {
  run_stages <- function() {
    while ((ess <- least_ess(judged_draws_of(fit), cores)) < target) {
      have <- nrow(fit$draws)
      if (have >= most) {
        return(warn_capped(ess, target, have))
      }
      wanted <- min(ceiling(have * min(max(1.1 * target / ess, 1.2), 10)), most)
      fit <<- more(fit, wanted - have)
      if (nrow(fit$draws) < wanted) {
        return()
      }
    }
    warn_unconverged(fit, cores)
  }
  tryCatch(run_stages(), interrupt = function(condition) warn_interrupted(fit))
  fit
}

least_ess <- function(draws, cores) {
  if (nrow(draws) < fewest_draws_to_judge) {
    return(0)
  }
  min(Inf, draw_summary(draws, cores = cores)[, c("ess_bulk", "ess_tail")], na.rm = TRUE)
}

warn_capped <- function(ess, target, draws) {
  warn(
    "The effective sample size is ", floor(ess), ", short of ", format(target, scientific = FALSE),
    ", at the cap of ", draws, " draws a chain. ",
    "Raise `max_draws`, or fit again with a larger `thin`.",
    class = "damcmc_unconverged"
  )
}

warn_interrupted <- function(fit) {
  warn(
    "Interrupted: the fit keeps the ", nrow(fit$draws), " draws a chain made so far. ",
    "extend() goes on from there.",
    class = "damcmc_interrupted"
  )
}
