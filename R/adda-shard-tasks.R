# A worker's side of reading sharded data: its tasks, in the order in which it is given them.

# Calls the user's function. Gives what each column holds.
worker_load <- function(worker, data) {
  data <- unpack_function(data)(worker$number)
  if (!(is.list(data) || is.matrix(data))) {
    abort("`data` must return a data frame, not ", describe(data), ".")
  }
  worker$data <- as_columns(data, "data")
  vapply(worker$data, function(values) {
    kind <- variable_kind(plain_column(values))
    if (inherits(values, "difftime")) paste(kind, "in", units(values)) else kind
  }, "")
}

# Makes the model frame. Describes each of its factors, the response first if it is one.
worker_read <- function(worker, plan) {
  action <- plan$na_action
  action <- if (is.list(action)) unpack_function(action) else getExportedValue("stats", action)
  formula <- new_formula(plan$formula[[2]], plan$formula[[3]], restore_scope(plan$scope))
  # Remarks on one shard's levels would mislead: they are made on the pooled ones.
  worker$read <- suppressMessages(suppressWarnings(classes = "damcmc_warning", read_rows(
    list2env(list(na.action = action)), plan$arguments, restore_scope(plan$argument_scope), formula,
    worker$data,
    calls = plan$calls
  )))
  worker$data <- worker$values <- NULL
  kept <- worker$read$kept
  if (has_categories(plan$response) && !is.factor(kept[[1]])) {
    kept[[1]] <- worker$read$kept[[1]] <- as_categories(kept[[1]], names(kept)[1], kept)
    worker$read$model$values[[1]] <- kept[[1]]
  }
  describe_factor <- function(name) {
    values <- kept[[name]]
    list(
      declared = tidy_factor(worker$read$model$values[[name]])[0],
      used = used_levels(values),
      is_text = is.character(worker$read$model$values[[name]]), is_response = name == names(kept)[1]
    )
  }
  lapply(stats::setNames(nm = names(Filter(is.factor, kept))), describe_factor)
}

# Makes the design with the pooled levels and keeps its numbers. Gives what pool_design() needs.
worker_settle <- function(worker, plan, max_gb) {
  previous <- options(contrasts = plan$contrasts, damcmc.max_gb = max_gb)
  on.exit(options(previous))
  read <- worker$read
  worker$read <- NULL
  read$kept <- change_variables(read$kept, names(plan$factors), function(values, name) {
    model <- plan$factors[[name]]
    if (name != names(read$kept)[1]) {
      return(conform_factor(values, model, name, unseen = FALSE))
    }
    codes <- match(text_key(levels(values)), text_key(levels(model)))[values]
    structure(codes, levels = levels(model), class = "factor")
  })
  if (isTRUE(plan$thresholds)) read$model$layout <- layout_for_thresholds(read$model$layout)
  values <- if (has_categories(plan$response)) levels(plan$factors[[1]])
  design <- assemble_design(read, plan$response, plan[["takes"]], values = values)
  kept <- c(row_fields, "intercept", if (!is.null(design[["upper"]])) "upper")
  shard <- lapply(stats::setNames(nm = kept), function(name) design[[name]])
  worker$shard <- c(shard, design["coding"])
  describe_shard(design, shard, with_design = worker$number == 1)
}

describe_shard <- function(design, shard, with_design) {
  counts <- row_counts(shard)
  rows <- as.double(nrow(shard$x))
  moments <- function(x) c(column_moments(x, counts), count = sum(counts %||% rows))
  list(
    design = if (with_design) without_rows(design), columns = colnames(shard$x),
    fingerprint = fingerprint(shard), rows = rows,
    counted = as.double(length(counted_rows(shard))),
    dropped = as.double(length(design$na.action)), proportions = design$coding$proportions,
    moments = moments(shard$x), fractional = has_fractional_weights(design),
    response = if (design$coding$kind %in% c("continuous", "censored") && is.null(shard$upper)) {
      moments(cbind(1, shard$y - (shard$offset %||% 0)))
    }
  )
}

without_rows <- function(design) {
  design <- design_rows(design, integer())
  design$sources <- lapply(design$sources, take_rows, integer())
  design$na.action <- NULL
  design
}

# NULL if this shard alone gives a proper posterior under a flat prior, and otherwise the reason.
worker_propriety <- function(worker, family, settings) {
  tryCatch(
    {
      check_propriety(worker$shard, family, settings)
      NULL
    },
    damcmc_improper = conditionMessage
  )
}
