#' A data augmentation chain for your own model
#'
#' Runs the chain that draws the latent data given the parameter, makes an optional sandwich move on
#' the latent data, and draws the parameter given the latent data. The result is an ordinary fit.
#'
#' @param init The starting parameter: a numeric vector whose names become the fit's columns, or an
#'   unnamed list with one such vector for each chain.
#' @param draw_latent `function(param)` that draws the latent data, which may be any R object.
#' @param draw_param `function(latent)` that draws the parameter, as a vector like `init`.
#' @param sandwich `NULL`, or `function(latent)` that returns moved latent data and leaves their
#'   marginal distribution unchanged.
#' @param cores Threads for the diagnostics. The chains call R, so they take turns in this process.
#' @param seed A whole number that fixes the draws. By default it is drawn from R's generator, so
#'   [set.seed()] reproduces a fit. Each chain has its own stream, and R's generator is otherwise
#'   left as it was.
#' @inheritParams sampler_arguments
#'
#' @section Algorithms:
#' | Algorithm | Use |
#' |---|---|
#' | Haar PX-DA | `sandwich = `[da_haar()] |
#' | Marginal PX-DA | `sandwich = `[da_marginal()] |
#' | Interweaving | `draw_param = `[da_interweave()] |
#' | Two-block DA and its two sandwiches | `draw_param = `[da_two_block()] |
#' | Modified DA for discrete latent data | `draw_latent = `[da_modified()] |
#'
#' A function with a second argument that has no default gets the rest of the chain's state:
#' `draw_param` and `sandwich` get the current parameter, and `draw_latent` gets the previous latent
#' data (`NULL` at first). Check new conditionals with [geweke_test()].
#'
#' @section What the fit keeps:
#' So that [extend()] can go on, the fit keeps your functions with a copy of every variable that
#' their code reads, from their enclosing functions or the workspace, as it stood when the run
#' ended. A saved fit therefore extends in a new session once the packages it uses are attached, and
#' later changes to your variables do not reach it. Variables reached only through `get()` or a
#' formula made elsewhere are not copied. Reading a saved fit and extending it runs its code, so
#' trust its source as you would a script's.
#'
#' @return A fit of class `damcmc_custom`. It has the methods that need only draws, such as
#'   `summary()`, `plot()`, [mcse()] and [extend()].
#' @seealso `vignette("own-model", package = "damcmc")`
#' @examples
#' # Student's t with 4 degrees of freedom, as a scale mixture of normals.
#' fit <- da_chain(
#'   init = c(x = 0),
#'   draw_latent = function(param) rgamma(1, 5 / 2, (4 + param^2) / 2),
#'   draw_param = function(latent) rnorm(1, sd = 1 / sqrt(latent)),
#'   seed = 1
#' )
#' summary(fit)
#' @export
da_chain <- function(init, draw_latent, draw_param, sandwich = NULL, draws = 1000, warmup = 1000,
                     thin = 1, chains = 4, cores = getOption("mc.cores", 2), seed = NULL,
                     progress = interactive(), ...) {
  variables <- custom_variables(init)
  control <- sampler_control(environment())
  steps <- check_steps(draw_latent, draw_param, sandwich)
  fit <- new_fit(
    "custom", "custom", "A user's own model", match.call(),
    design = NULL, prior = list(), settings = list(algorithm = steps_algorithm(steps)),
    variables = variables
  )
  fit$settings$steps <- steps
  fit <- sample_fit(fit, control, required = length(variables))
  fit$settings$steps <- self_contained(steps)
  fit
}

custom_variables <- function(init) {
  first <- if (is.list(init) && length(init) > 0 && is.null(names(init))) init[[1]] else init
  if (!is.numeric(first) || length(first) == 0) {
    refuse("init", "a numeric vector, or an unnamed list of one for each chain", init)
  }
  variables <- complete_names(first, "param")
  if (anyDuplicated(variables)) {
    abort("`init` repeats the name ", quoted(unique(variables[duplicated(variables)])), ".")
  }
  variables
}

check_steps <- function(draw_latent, draw_param, sandwich = NULL) {
  two_block <- identical(attr(draw_param, "algorithm"), "two_block")
  if (two_block && is.function(sandwich) && !takes_two(sandwich)) {
    abort(
      "With da_two_block(), `sandwich` or its `log_marginal` must be a function of the latent ",
      "data and the parameter; see ?da_two_block."
    )
  }
  list(
    draw_latent = check_function(draw_latent, "draw_latent"),
    draw_param = check_function(draw_param, "draw_param"),
    sandwich = if (!is.null(sandwich)) check_function(sandwich, "sandwich")
  )
}

# The helpers mark their functions with the name of their algorithm.
steps_algorithm <- function(steps) {
  names <- unlist(lapply(steps, attr, "algorithm"), use.names = FALSE)
  paste(c(names, if (has_own_sandwich(steps)) "sandwich") %||% "da", collapse = " + ")
}

# Whether the sandwich is the user's own, and not one that a helper made.
has_own_sandwich <- function(steps) {
  !is.null(steps$sandwich) && is.null(attr(steps$sandwich, "algorithm"))
}

# The latent draw with its sandwich move, as function(param, previous latent data).
latent_step <- function(steps) {
  draw_latent <- with_two_arguments(steps$draw_latent)
  sandwich <- if (!is.null(steps$sandwich)) with_two_arguments(steps$sandwich)
  function(param, previous = NULL) {
    latent <- returned_latent(draw_latent(param, previous), "draw_latent")
    if (is.null(sandwich)) {
      return(latent)
    }
    returned_latent(sandwich(latent, param), "sandwich", length(latent))
  }
}

# The parameter's draw, as function(latent data, current parameter).
param_step <- function(steps) {
  draw_param <- with_two_arguments(steps$draw_param)
  function(latent, param) {
    drawn <- draw_param(latent, param)
    replace_param(param, seq_along(param), drawn, "draw_param")
  }
}

# Values that carry the names of their entries are matched by name.
replace_param <- function(param, entries, values, name) {
  numbers <- returned_numbers(values, name, length(entries))
  order <- match(names(param)[entries], names(values))
  param[entries] <- if (length(order) == 0 || anyNA(order)) numbers else numbers[order]
  param
}
