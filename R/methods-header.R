# The lines that open a printed fit or summary: the model, its data, its priors and its run.

fit_header <- function(fit) {
  list(
    title = fit$title, fields = c(describe_data(fit), prior_fields(fit), describe_run(fit)),
    lines = describe_model(fit)
  )
}

print_header <- function(header) {
  if (!is.null(header)) {
    writeLines(header$title)
    print_fields(header$fields)
    writeLines(c(header$lines, ""))
  }
}

print_fields <- function(fields) {
  labels <- format(paste0(names(fields), ":"))
  for (index in seq_along(fields)) {
    indent <- nchar(labels[index]) + 1
    lines <- strsplit(fields[[index]], "\n", fixed = TRUE)[[1]]
    lines <- strwrap(lines, max(30, getOption("width") - indent), exdent = 2)
    writeLines(paste(format(c(labels[index], character(length(lines) - 1))), lines))
  }
}

describe_data <- function(fit) {
  design <- fit$design
  if (is.null(design)) {
    return(NULL)
  }
  law <- response_law(fit)
  counts <- design$shards$observations %||% row_counts(design)
  dropped <- design$shards$dropped %||% length(design$na.action)
  c(
    Formula = if (!isTRUE(design$from_matrix)) brief_formula(design$formula),
    Event = if (is.matrix(design$frame[[1]])) {
      design$event
    } else if (!is.null(design$event) && !isTRUE(design$coding$proportions)) {
      paste(design$response_name, "=", design$event)
    },
    Response = describe_response(design, law),
    Data = paste0(
      with_unit(stats::nobs(fit), "row"),
      if (!is.null(counts)) paste0(" (", with_unit(sum(counts), "observation"), ")"),
      ", ", with_unit(count_coefficients(design, law), "coefficient"),
      if (dropped > 0) paste0("; ", with_unit(dropped, "row"), " dropped for missing values")
    ),
    Weights = if (has_fractional_weights(design)) {
      "not whole numbers, so the result is a pseudo-posterior"
    }
  )
}

describe_response <- function(design, law) {
  if (!is.null(design$upper)) {
    paste(with_unit(sum(design$upper != design$y), "row"), "censored")
  } else if (!is.null(law$thresholds)) {
    paste(law$categories, collapse = " < ")
  } else if (!is.null(law$categories)) {
    paste(law$categories, collapse = ", ")
  }
}

brief_formula <- function(formula, most = 12) {
  sum <- split_sum(formula[[3]])
  first <- seq_len(min(most, length(sum$parts)))
  text <- deparse1(call("~", formula[[2]], join_sum(sum$parts[first], sum$added[first])))
  paste0(text, if (length(sum$parts) > most) " + ...")
}

prior_fields <- function(fit) {
  labels <- prior_labels(fit$prior)
  if (length(labels) > 0) c(Prior = paste(names(labels), "~", labels, collapse = "\n"))
}

prior_labels <- function(priors) unlist(lapply(priors, function(prior) prior[["label"]]))

describe_run <- function(fit) {
  control <- fit$control
  c(
    Algorithm = paste0(
      paste(fit$algorithm, collapse = ", "),
      if (identical(fit$settings$algorithm, "auto")) " (chosen by \"auto\")"
    ),
    Engine = if (!is.null(fit[["engine"]])) describe_engine(fit),
    Draws = paste0(
      with_unit(control$chains, "chain"), " of ", with_commas(nrow(fit$draws)),
      if (control$thin > 1) paste0(", thinned by ", with_commas(control$thin)),
      ", after ", with_unit(control$warmup, "warm-up iteration")
    ),
    describe_health(fit),
    Caution = if (!is.null(fit[["conflict"]])) {
      paste("the prior moves", quoted(fit$conflict$variable), "far; see prior_summary()")
    } else if (isTRUE(fit[["separated"]])) {
      "the predictors separate the responses, so the size of the estimates rests on the prior"
    }
  )
}
