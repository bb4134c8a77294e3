#' Parameter-expanded sandwich moves
#'
#' Build the `sandwich` of [da_chain()] from the log density of the latent data with the parameter
#' integrated out. The move multiplies the latent data by a random scale, or adds a random shift.
#' `da_haar()` gives Haar PX-DA. `da_marginal()` gives marginal PX-DA, in which the scale or shift
#' has a proper working prior; it is never better than Haar PX-DA, but it also applies when the Haar
#' density is improper.
#'
#' The scale or shift is drawn by two steps of slice sampling that start from no move. That leaves
#' the posterior exactly invariant, and for a unimodal density it mixes almost as well as an
#' independent draw. If you can draw it directly, a `sandwich` of your own is quicker.
#'
#' @param log_marginal `function(latent)`: the log marginal density of the latent data, a numeric
#'   vector, up to a constant, and `-Inf` outside its support. For [da_two_block()] it is
#'   `function(latent, param)`.
#' @param group `"scale"` or `"translation"`.
#' @param entries Positions of the latent data that move. By default, all.
#' @param width A rough size for the shift or the logarithm of the scale. It affects only mixing.
#' @param draw_working `function()` that draws the scale or shift from its working prior.
#' @param log_working `function(value)`: the log density of the working prior, up to a constant.
#'
#' @return A function to pass as `sandwich`.
#' @references Liu, J. S. and Wu, Y. N. (1999). Parameter expansion for data augmentation. *Journal
#'   of the American Statistical Association* 94, 1264-1274.
#'
#'   Hobert, J. P. and Marchev, D. (2008). A theoretical comparison of the data augmentation,
#'   marginal augmentation and PX-DA algorithms. *Annals of Statistics* 36, 532-554.
#' @examples
#' # The latent value is standard normal, and the parameter is close to it.
#' draw_latent <- function(param) rnorm(1, param / 1.01, sqrt(0.01 / 1.01))
#' draw_param <- function(latent) rnorm(1, latent, 0.1)
#' log_marginal <- function(latent) -latent^2 / 2
#' haar <- da_haar(log_marginal, "translation")
#' marginal <- da_marginal(
#'   log_marginal, function() rnorm(1, sd = 3), function(shift) -shift^2 / 18, "translation"
#' )
#' mcse(da_chain(c(x = 0), draw_latent, draw_param, haar, warmup = 10, chains = 1, seed = 1))
#' mcse(da_chain(c(x = 0), draw_latent, draw_param, marginal, warmup = 10, chains = 1, seed = 1))
#' @export
da_haar <- function(log_marginal, group = "scale", entries = NULL, width = 1) {
  flat <- function(scaling) function(step) 0
  structure(group_move(log_marginal, group, entries, width, flat), algorithm = "haar")
}

#' @rdname da_haar
#' @export
da_marginal <- function(log_marginal, draw_working, log_working, group = "scale", entries = NULL,
                        width = 1) {
  check_function(draw_working, "draw_working")
  check_function(log_working, "log_working")
  # The chain expands the latent data by a draw from the working prior, so a further step from
  # there has that prior's density at the combined element, with respect to Haar measure.
  working <- function(scaling) {
    start <- returned_numbers(draw_working(), "draw_working", 1)
    if (scaling && start <= 0) refuse_return("draw_working", "a positive scale", start)
    function(step) {
      element <- if (scaling) start * exp(step) else start + step
      returned_log_density(log_working(element), "log_working") + if (scaling) step else 0
    }
  }
  structure(group_move(log_marginal, group, entries, width, working), algorithm = "marginal")
}

# A step is a shift or the logarithm of a scale, so that Haar measure is flat in it.
# `draw_log_prior(scaling)` gives the log prior of the step for one move.
group_move <- function(log_marginal, group, entries, width, draw_log_prior) {
  conditional <- takes_two(check_function(log_marginal, "log_marginal"))
  log_marginal <- with_two_arguments(log_marginal)
  scaling <- check_choice(group, "group", c("scale", "translation")) == "scale"
  width <- check_positive(width, "width")
  if (!is.null(entries)) entries <- unique(vapply(entries, check_count, 0, "entries"))
  force(draw_log_prior)
  move <- function(latent, param = NULL) {
    moving <- entries %||% seq_along(latent)
    if (!is.numeric(latent) || any(moving > length(latent))) {
      refuse_return("draw_latent", "a numeric vector that has all the `entries` to move", latent)
    }
    act <- function(step) {
      latent[moving] <- if (scaling) latent[moving] * exp(step) else latent[moving] + step
      latent
    }
    log_prior <- draw_log_prior(scaling)
    log_density <- function(step) {
      jacobian <- if (scaling) length(moving) * step else 0
      value <- returned_log_density(log_marginal(act(step), param), "log_marginal")
      value + jacobian + log_prior(step)
    }
    # An even number of steps of a reversible kernel has no negative eigenvalue.
    act(slice_step(slice_step(0, width, log_density), width, log_density))
  }
  if (conditional) function(latent, param) move(latent, param) else move
}

# Neal's (2003) slice sampler with at most `most` steps outwards.
slice_step <- function(current, width, log_density, most = 50) {
  height <- log_density(current) - stats::rexp(1)
  if (height == -Inf) {
    abort("`log_marginal` or the working prior gives zero density to what was just drawn.")
  }
  ends <- current + width * (0:1 - stats::runif(1))
  leftwards <- floor(most * stats::runif(1))
  widen <- function(end, by, times) {
    while ((times <- times - 1) >= 0 && log_density(end) > height) end <- end + by
    end
  }
  ends <- c(widen(ends[1], -width, leftwards), widen(ends[2], width, most - 1 - leftwards))
  repeat {
    proposal <- stats::runif(1, ends[1], ends[2])
    if (proposal == current || log_density(proposal) >= height) {
      return(proposal)
    }
    ends[1 + (proposal > current)] <- proposal
  }
}
