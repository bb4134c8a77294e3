# A law: all that the package knows of a family. It holds functions, so a fit never keeps it.

response_law <- function(fit) family_law(fit$family, fit$settings, fit$design$coding)

# One fit asks for the same law many times, so the latest is kept.
family_law <- local({
  latest <- NULL
  function(name, settings = list(), coding = NULL) {
    asked <- list(name, settings, coding)
    if (!identical(asked, latest$asked)) {
      law <- c(list(name = name), family_table()[[name]]$law(settings, coding))
      latest <<- list(asked = asked, law = law)
    }
    latest$law
  }
})

# Below, `predictor` is a matrix of draws by rows, or with several linear predictors an array of
# draws by rows by those. `rows` is their design, and `parameters` is from family_draws().
#
# title        the model in words
# response     the name of its reader in response_readers()
# link         as make.link() gives it
# fitted       function(predictor, parameters): a mean, a quantile or a probability; with
#              `categories`, an array of draws by rows by those
# variance     NULL, or function(fitted, parameters): that of one response, or of one trial
# observed     function(design, fitted, parameters): the responses on the scale of the mean fitted
#              values, for residuals
# log_density, simulate   function(predictor, rows, parameters): a matrix of draws by rows
# parameters   a named list of family_parameter(), in the order of their columns in the draws
# residuals    a named list of function(observed, fitted, counts, parameters), beside "response"
# propriety    function(design): a verdict on a flat prior; see judge_columns()
# screen       function(design): warns of, or refuses, responses that cannot determine the model.
#              This and `location` are given pooled_responses()
# location     function(design): the `center` and `scale` of the linear predictor's default prior
# noise        function(design): the standard deviation of a normal response that would say as much
#              about the linear predictor as an average one does, in units of sigma if there is one
# vectors      function(fit): the vectors that Rust's family wants beside its parameters
# discrete     whether a response is a count or a category
# log_concave  whether the log likelihood is concave in all that the chains sample
# categories   the labels of a categorical response
# predictors   the labels of the linear predictors, if they are those of categories
# thresholds   the names of the cut points that stand in place of an intercept
new_law <- function(title, response, log_density, simulate, link = stats::make.link("identity"),
                    fitted = function(predictor, parameters) predictor, parameters = list(),
                    residuals = list(), propriety = judge_columns, location = unit_location,
                    noise = function(design) 1, vectors = function(fit) list(), discrete = FALSE,
                    categories = NULL, predictors = NULL, thresholds = NULL, variance = NULL,
                    observed = observed_means, screen = function(design) NULL,
                    log_concave = FALSE) {
  as.list(environment())
}

# Whether the fitted value is the linear predictor itself.
is_linear <- function(law) identical(law$link$name, "identity")

observed_means <- function(design, fitted, parameters) design$y / pmax(design$trials %||% 1, 1)

default_location <- function(law, design) law$location(pooled_responses(design))

unit_location <- function(design) list(center = 0, scale = 1)

# The mean and standard deviation of the response less the offset; a constant one has scale 1.
response_moments <- function(design) {
  if (!is.null(design$response_moments)) {
    return(design$response_moments)
  }
  values <- if (is.null(design$offset)) design$y else design$y - design$offset
  values <- matrix(values, dimnames = list(NULL, design$response_name))
  moments <- column_moments(values, design$weights)
  scaling <- column_scaling(values, design$weights, intercept = FALSE, moments)
  list(center = moments$mean[[1]], scale = scaling$scale[[1]])
}

# The weighted mean of one value, or of one for each row.
row_mean <- function(values, design) {
  weights <- design$weights
  if (is.null(weights)) mean(values) else sum(values * weights) / sum(weights)
}

log_mean_exp <- function(values, design = NULL) {
  top <- max(values %||% 0)
  top + log(row_mean(exp((values %||% 0) - top), design))
}

# The Pearson and deviance residuals, from the `variance` and `deviance` of one response.
scaled_residuals <- function(variance, deviance) {
  list(
    pearson = function(observed, fitted, counts, parameters) {
      (observed - fitted) * sqrt(counts / pmax(variance(fitted, parameters), .Machine$double.xmin))
    },
    deviance = function(observed, fitted, counts, parameters) {
      sign(observed - fitted) * sqrt(pmax(counts * deviance(observed, fitted, parameters), 0))
    }
  )
}

# Those of a family of stats, which leave out its dispersion.
glm_residuals <- function(family) {
  scaled_residuals(
    function(fitted, parameters) family$variance(fitted),
    function(observed, fitted, parameters) family$dev.resids(observed, fitted, 1 + 0 * fitted)
  )
}

# Calls `draw(count, mean, ...)` for the entries in which all of those are finite; the rest are NA.
draw_where_known <- function(draw, mean, ...) {
  arguments <- lapply(list(mean, ...), rep_len, length(mean))
  known <- is.finite(Reduce(`+`, arguments))
  replace(NA * mean, known, do.call(draw, c(sum(known), lapply(arguments, `[`, known))))
}

# A vector with an entry for each row, spread over a matrix of draws by rows.
by_draw <- function(values, predictor) rep(values, each = nrow(predictor))
