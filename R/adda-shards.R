# The design of data whose rows stay on the workers. This is the manager's side.
#
# Such a design has no rows. Its `shards` hold the pooled counts, and the `plan`: plain data from
# which a worker reads its shard and makes the same columns as every other worker.

sharded_design <- function(frame, call, env, response, formula, takes, thresholds) {
  if (is.null(frame$engine)) {
    abort("`data` is a function, which only `engine = adda()` can use. Give a data frame.")
  }
  if (!is.null(frame$x) || !is.null(frame$y)) refuse_mixed_sources()
  formula <- as_model_formula(formula, env)
  workers <- start_workers(frame$engine, frame)
  workers$outer <- live$workers
  live$workers <- workers
  plan <- list(
    data = pack_function(frame$data), formula = call("~", formula[[2]], formula[[3]]),
    arguments = row_expressions(frame, call), na_action = pack_na_action(frame),
    response = response, contrasts = getOption("contrasts"),
    takes = intersect(takes, "fractional"), thresholds = thresholds
  )
  columns <- agreed_columns(ask(workers, "load", data = plan$data), plan)
  plan$arguments <- Filter(function(typed) !is_absent(typed, columns, env), plan$arguments)
  if (thresholds) warn_removed_intercept(stats::terms(formula, allowDotAsName = TRUE))
  computed <- computed_variables(formula, columns, plan$arguments)
  plan$scope <- shard_scope(computed, columns, environment(formula))
  plan$argument_scope <- c(
    shard_scope(plan$arguments, columns, env),
    shard_scope(plan$arguments, columns, environment(formula))
  )
  plan$calls <- lapply(computed, pool_term, workers, columns, plan$scope)
  check_row_by_row(workers, plan$calls, columns, plan$scope)
  check_row_by_row(workers, Filter(is.call, plan$arguments), columns, plan$argument_scope)
  plan$factors <- pool_factors(ask(workers, "read", plan = plan), response)
  pool_design(settle_shards(workers, plan), plan)
}

settle_shards <- function(workers, plan) {
  ask(workers, "settle", plan = plan, max_gb = getOption("damcmc.max_gb"))
}

# Has new workers read the shards of an earlier fit.
reload_shards <- function(workers, shards) {
  if (workers$count != length(shards$ends)) {
    abort("The fit has ", length(shards$ends), " shards, so it needs as many `workers`.")
  }
  ask(workers, "load", data = shards$plan$data)
  ask(workers, "read", plan = shards$plan)
  settled <- settle_shards(workers, shards$plan)
  changed <- unlist(field(settled, "fingerprint")) != shards$fingerprints
  if (any(changed)) {
    abort(
      "Shard ", which(changed)[1], " has changed since the fit was made, so its chains cannot go ",
      "on. `data` must return the same rows each time."
    )
  }
  workers
}

# A function as plain data, with the objects that it uses.
pack_function <- function(fun) {
  capture_scope(list(functions = ".packed", variables = NULL), list2env(list(.packed = fun)))
}

unpack_function <- function(packed) restore_scope(packed)$.packed

# The usual choices are S3 generics, which work only from their own namespace.
pack_na_action <- function(frame) {
  action <- given_argument(frame, "na.action") %||% getOption("na.action") %||% "na.fail"
  action <- match.fun(action)
  usual <- c("na.omit", "na.exclude", "na.fail", "na.pass")
  Find(function(name) identical(action, getExportedValue("stats", name)), usual) %||%
    pack_function(action)
}

# `subset`, `weights` and `offset` as they were typed, also if they came through a wrapper's dots.
row_expressions <- function(frame, call) {
  names <- intersect(c("subset", "weights", "offset"), names(call))
  lapply(stats::setNames(nm = names), function(name) {
    do.call(substitute, list(as.name(name), frame))
  })
}

# Whether such an argument is NULL, or a wrapper's variable that is.
is_absent <- function(typed, columns, env) {
  if (!is.name(typed)) {
    return(is.null(typed))
  }
  name <- as.character(typed)
  !name %in% columns && is.null(get0(name, env, ifnotfound = NA))
}

# The names of the shards' columns. `kinds` says for each shard what each of its columns holds.
agreed_columns <- function(kinds, plan) {
  columns <- unique(unlist(lapply(kinds, names)))
  named <- c(all.vars(plan$formula), unlist(lapply(plan$arguments, all.vars)))
  used <- if ("." %in% named) columns else intersect(columns, named)
  for (shard in seq_along(kinds)) {
    lacking <- setdiff(used, names(kinds[[shard]]))
    if (length(lacking) > 0) abort("Shard ", shard, " lacks ", quoted(lacking), ".")
    for (name in used[kinds[[shard]][used] != kinds[[1]][used]]) {
      abort(
        quoted(name), " holds ", kinds[[1]][[name]], " in shard 1 but ", kinds[[shard]][[name]],
        " in shard ", shard, "."
      )
    }
  }
  columns
}

# The formula's variables that are calls, by name. Every variable must come from the `columns`.
computed_variables <- function(formula, columns, arguments) {
  summands <- formula_summands(formula, stats::setNames(as.list(columns), columns))
  compound <- is.na(summands$alone)
  terms <- general_terms(summands$parts[compound], summands$added[compound])
  variables <- term_variables(terms)
  variables[[variable_name(formula[[2]])]] <- formula[[2]]
  from_columns <- vapply(c(variables, arguments), function(variable) {
    any(all.vars(variable) %in% columns)
  }, NA)
  outside <- c(names(which(!from_columns)), setdiff(summands$alone[!compound], columns))
  if (length(outside) > 0) {
    abort("With sharded data, ", quoted(outside), " must come from the columns of the shards.")
  }
  Filter(is.call, variables)
}

# What `expressions` use beside the shards' `columns`, as restore_scope() wants it.
shard_scope <- function(expressions, columns, env) {
  used <- free_names(as.call(c(quote(list), unname(expressions))))
  used$variables <- setdiff(used$variables, columns)
  capture_scope(used, env)
}

# The `count`, `mean` and `sd` of all rows, from those of each shard.
pool_moments <- function(parts) {
  count <- add_up(field(parts, "count"))
  origin <- parts[[1]]$mean
  mean <- origin + add_up(lapply(parts, function(part) part$count * (part$mean - origin))) / count
  squares <- add_up(lapply(parts, function(part) {
    (part$count - 1) * part$sd^2 + part$count * (part$mean - mean)^2
  }))
  list(count = count, mean = mean, sd = sqrt(squares / max(count - 1, 1)))
}

# Joins what worker_settle() gave for each shard.
pool_design <- function(parts, plan) {
  design <- parts[[1]]$design
  for (shard in which(!vapply(field(parts, "columns"), identical, NA, colnames(design$x)))) {
    abort("Shard ", shard, " gives other columns of the design than shard 1, or in another order.")
  }
  fingerprints <- unlist(field(parts, "fingerprint"))
  if (anyDuplicated(fingerprints)) {
    twins <- which(fingerprints == fingerprints[anyDuplicated(fingerprints)])
    warn("Shards ", twins[1], " and ", twins[2], " have the same rows: is `data` constant?")
  }
  moments <- pool_moments(field(parts, "moments"))
  centred <- design$intercept || plan$thresholds
  scaling <- column_scaling(design$x, NULL, design$intercept, moments, centred)
  design[names(scaling)] <- scaling
  if (any(unlist(field(parts, "proportions")))) design$coding$proportions <- TRUE
  if (all(lengths(field(parts, "response")) > 0)) {
    names <- matrix(0, 0, 2, dimnames = list(NULL, c("(Intercept)", design$response_name)))
    response <- column_scaling(names, NULL, TRUE, pool_moments(field(parts, "response")))
    design$response_moments <- list(center = response$center[[2]], scale = response$scale[[2]])
  }
  rows <- add_up(field(parts, "counted"))
  design$shards <- list(
    plan = plan, fingerprints = fingerprints, ends = cumsum(unlist(field(parts, "rows"))),
    rows = rows, observations = if (moments$count != rows) moments$count,
    dropped = add_up(field(parts, "dropped")), means = moments$mean,
    fractional = any(unlist(field(parts, "fractional")))
  )
  design$shards$stand_ins <- pool_stand_ins(design)
  if (has_categories(plan$response)) check_pooled_categories(design, plan$factors[[1]])
  design
}

# Has the family's reader judge the categories of all rows, which `model` has as its levels.
check_pooled_categories <- function(design, model) {
  pooled <- pooled_responses(design)
  values <- structure(as.integer(pooled$y + 1), levels = levels(model), class = class(model))
  frame <- stats::setNames(list2DF(list(values)), design$response_name)
  read_response(frame, design$coding[names(design$coding) != "values"])
}

# The other shards' likelihood is bounded, so a posterior that one shard makes proper stays proper.
check_sharded_propriety <- function(family, settings) {
  doubts <- ask(live$workers, "propriety", family, settings)
  if (all(lengths(doubts) > 0)) {
    abort(
      "With sharded data a flat prior needs one shard that alone gives a proper posterior, and ",
      "there is none. For shard 1: ", doubts[[1]],
      class = "damcmc_improper"
    )
  }
}
