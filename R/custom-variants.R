#' Interweave two augmentations
#'
#' Builds the `draw_param` of [da_chain()] for a model with two augmentations, typically a centred
#' and a non-centred one. It draws the parameter under the first, converts the latent data to the
#' second, and draws the parameter again.
#'
#' @param draw_first `function(latent)`: draws the parameter given the first kind of latent data,
#'   which is what `draw_latent` returns.
#' @param convert `function(latent, param)`: the second kind of latent data, computed or drawn given
#'   the first kind and the parameter.
#' @param draw_second `function(latent)`: draws the parameter given the second kind.
#'
#' @return A function to pass as `draw_param`.
#' @references Yu, Y. and Meng, X.-L. (2011). To center or not to center: that is not the question.
#'   *Journal of Computational and Graphical Statistics*.
#' @examples
#' # An observation 3 ~ N(latent, 1), with latent ~ N(mean, 0.01) and a flat prior.
#' fit <- da_chain(
#'   c(mean = 0),
#'   draw_latent = function(param) rnorm(1, (3 + 100 * param) / 101, sqrt(1 / 101)),
#'   draw_param = da_interweave(
#'     draw_first = function(latent) rnorm(1, latent, 0.1),
#'     convert = function(latent, param) latent - param,
#'     draw_second = function(latent) rnorm(1, 3 - latent)
#'   ),
#'   warmup = 10, seed = 1
#' )
#' summary(fit)
#' @export
da_interweave <- function(draw_first, convert, draw_second) {
  draw_first <- with_two_arguments(check_function(draw_first, "draw_first"))
  check_function(convert, "convert")
  draw_second <- with_two_arguments(check_function(draw_second, "draw_second"))
  structure(algorithm = "asis", function(latent, param) {
    param <- replace_param(param, seq_along(param), draw_first(latent, param), "draw_first")
    latent <- returned_latent(convert(latent, param), "convert")
    replace_param(param, seq_along(param), draw_second(latent, param), "draw_second")
  })
}

#' Draw the parameter in two blocks
#'
#' Builds the `draw_param` of [da_chain()] for a parameter that cannot be drawn at once given the
#' latent data, but splits into two blocks that can each be drawn given the other.
#'
#' @section Sandwich moves:
#' A move that only keeps the marginal distribution of the latent data is not valid here, since the
#' first block's draw also conditions on the old second block. Give [da_haar()] a
#' `function(latent, param)` that returns one of these, up to terms free of the latent data:
#'
#' 1. the log joint density of the latent data and the second block, with the first integrated out;
#' 2. the log joint density of the latent data and both blocks.
#'
#' These are the two sandwiches of Pal, Khare and Hobert (2015). [da_chain()] refuses a `sandwich`
#' that does not take the parameter.
#'
#' @param draw_first `function(latent, param)`: draws the first block, which is the leading entries
#'   of the parameter, given the latent data and the second block.
#' @param draw_second `function(latent, param)`: draws the remaining entries given the latent data
#'   and the new first block.
#'
#' @return A function to pass as `draw_param`.
#' @references Pal, S., Khare, K. and Hobert, J. P. (2015). Improving the data augmentation
#'   algorithm in the two-block setup. *Journal of Computational and Graphical Statistics*.
#' @examples
#' # Location and precision of Student's t data, with a gamma weight for each observation.
#' y <- stackloss$stack.loss
#' fit <- da_chain(
#'   c(location = 15, precision = 1),
#'   draw_latent = function(param) rgamma(21, 5 / 2, (4 + param[2] * (y - param[1])^2) / 2),
#'   draw_param = da_two_block(
#'     function(latent, param) rnorm(1, weighted.mean(y, latent), (param[2] * sum(latent))^-0.5),
#'     function(latent, param) rgamma(1, 21 / 2, sum(latent * (y - param[1])^2) / 2)
#'   ),
#'   warmup = 100, seed = 1
#' )
#' summary(fit)
#' @export
da_two_block <- function(draw_first, draw_second) {
  draw_first <- with_two_arguments(check_function(draw_first, "draw_first"))
  draw_second <- with_two_arguments(check_function(draw_second, "draw_second"))
  structure(algorithm = "two_block", function(latent, param) {
    first <- draw_first(latent, param)
    if (length(first) == 0 || length(first) >= length(param)) {
      refuse_return("draw_first", "some entries of the parameter and not all", first)
    }
    param <- replace_param(param, seq_along(first), first, "draw_first")
    rest <- (length(first) + 1):length(param)
    replace_param(param, rest, draw_second(latent, param), "draw_second")
  })
}

#' Modified data augmentation for discrete latent data
#'
#' Builds the `draw_latent` of [da_chain()] for the algorithm of Roy (2016). In place of a fresh
#' draw, it proposes latent data from their conditional distribution with the current value ruled
#' out, and accepts by the Metropolis-Hastings rule. The chain of latent data then stays put less
#' often, and averages over it have no larger asymptotic variance than under plain DA. The gain is
#' greatest when the latent data have few likely values.
#'
#' @param probabilities `function(param)` that returns the conditional probabilities of the values
#'   1, 2, ..., up to a factor: a vector for one latent variable, or a matrix with a row for each of
#'   several conditionally independent ones.
#'
#' @return A function to pass as `draw_latent`. Its latent data are a vector of column numbers.
#' @references Roy, V. (2016). Improving efficiency of data augmentation algorithms using Peskun's
#'   theorem. *Computational Statistics*.
#' @examples
#' # A uniform probability, augmented by a binomial count out of 3.
#' fit <- da_chain(
#'   c(p = 0.5),
#'   draw_latent = da_modified(function(param) dbinom(0:3, 3, param)),
#'   draw_param = function(latent) rbeta(1, latent, 5 - latent),
#'   warmup = 10, chains = 1, seed = 1
#' )
#' mcse(fit)
#' @export
da_modified <- function(probabilities) {
  check_function(probabilities, "probabilities")
  structure(algorithm = "modified", function(param, latent) {
    table <- returned_probabilities(probabilities(param), latent)
    if (is.null(latent)) draw_categories(table) else metropolised_draw(table, latent)
  })
}

# A matrix whose rows add to one, and to which the current `latent` data belong.
returned_probabilities <- function(value, latent) {
  table <- if (is.numeric(value) && !is.matrix(value)) matrix(value, 1) else value
  valid <- is.numeric(table) && length(table) > 0 && all(is.finite(table) & table >= 0)
  if (!valid || any(rowSums(table) == 0)) {
    refuse_return("probabilities", "finite numbers of at least 0, not all zero in any row", value)
  }
  if (!is.null(latent) && (length(latent) != nrow(table) || max(latent) > ncol(table))) {
    refuse_return("probabilities", "the same shape at every call", value)
  }
  table / rowSums(table)
}

draw_categories <- function(table) {
  max.col(table / stats::rexp(length(table)), ties.method = "first")
}

# Liu's (1996) step. A proposal that differs from `current` agrees with it up to some first row,
# differs there, and is free afterwards.
metropolised_draw <- function(table, current) {
  rows <- seq_along(current)
  # The chances of each first difference from `values`. They add to 1 - P(values).
  departures <- function(values) {
    chosen <- cbind(rows, values)
    cumprod(c(1, table[chosen]))[rows] * rowSums(replace(table, chosen, 0))
  }
  leaving <- departures(current)
  if (sum(leaving) == 0) {
    return(current)
  }
  first <- sample.int(length(rows), 1, prob = leaving)
  allowed <- replace(table, cbind(first, current[first]), 0)
  proposal <- ifelse(rows < first, current, draw_categories(allowed))
  if (stats::runif(1) * sum(departures(proposal)) < sum(leaving)) proposal else current
}
