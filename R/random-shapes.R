# The classes in which ranef() and VarCorr() answer, for the samplers and glmm_mle() alike.

# Calls `shape()` with the positions of each group's terms.
by_group <- function(random, shape) {
  groups <- term_groups(random)
  lapply(split(seq_along(random), factor(groups, unique(groups))), shape)
}

group_columns <- function(terms) unlist(lapply(terms, `[[`, "columns"))

# lme4's shape for the `means` of all effects, and optionally their `covariances` in the order of
# effect_pairs().
shape_ranef <- function(random, means, covariances = NULL) {
  counts <- effect_counts(random)
  sizes <- lengths(lapply(random, `[[`, "columns"))
  means <- split_by_lengths(means, counts)
  arrays <- if (!is.null(covariances)) {
    as_array <- function(values, size) aperm(array(values, c(length(values) / size^2, size, size)))
    Map(as_array, split_by_lengths(covariances, counts * sizes), sizes)
  }
  tables <- by_group(random, function(terms) {
    names <- list(random[[terms[1]]]$levels, group_columns(random[terms]))
    table <- as.data.frame(matrix(unlist(means[terms]), length(names[[1]]), dimnames = names))
    structure(table, postVar = if (length(terms) == 1) arrays[[terms]] else arrays[terms])
  })
  structure(tables, class = "damcmc_ranef")
}

#' @export
print.damcmc_ranef <- function(x, digits = NULL, ...) {
  warn_unused(...)
  print(unclass(x), digits = digits)
  invisible(x)
}

#' @export
as.data.frame.damcmc_ranef <- function(x, ...) {
  warn_unused(...)
  long <- function(table, group) {
    rows <- data.frame(
      grpvar = group, term = factor(rep(names(table), each = nrow(table)), names(table)),
      grp = factor(row.names(table), row.names(table)), condval = unlist(table, use.names = FALSE)
    )
    arrays <- attr(table, "postVar")
    variances <- lapply(if (is.array(arrays)) list(arrays) else arrays, function(array) {
      lapply(seq_len(nrow(array)), function(effect) array[effect, effect, ])
    })
    if (!is.null(arrays)) rows$condsd <- sqrt(unlist(variances))
    rows
  }
  do.call(rbind, unname(Map(long, unclass(x), names(x))))
}

# lme4's shape for a list of each term's covariance matrix. Those of a posterior come with the
# `means` of each term's columns in the draws, and with the draws of `sigma` if there is one.
shape_varcorr <- function(random, covariances, means = NULL, sigma = NULL) {
  shaped <- lapply(seq_along(random), function(index) {
    names <- random[[index]]$columns
    values <- matrix(covariances[[index]], length(names), dimnames = list(names, names))
    deviations <- sqrt(diag(values))
    correlation <- values / outer(deviations, deviations)
    if (!is.null(means)) {
      deviations[] <- means[[index]][seq_along(names)]
      correlation[lower.tri(values)] <- means[[index]][-seq_along(names)]
      correlation[upper.tri(values)] <- t(correlation)[upper.tri(values)]
    }
    diag(correlation) <- 1
    structure(values, stddev = deviations, correlation = correlation)
  })
  names(shaped) <- make.unique(term_groups(random))
  structure(
    shaped,
    sc = mean(sigma %||% 1), useSc = !is.null(sigma), posterior = if (!is.null(means)) TRUE,
    residual = if (!is.null(sigma)) mean(sigma^2), class = "damcmc_varcorr"
  )
}

#' @export
as.data.frame.damcmc_varcorr <- function(x, ...) {
  warn_unused(...)
  long <- function(values, group) {
    pairs <- which(lower.tri(values), arr.ind = TRUE)
    names <- rownames(values)
    data.frame(
      grp = group, var1 = c(names, names[pairs[, 2]]),
      var2 = c(rep(NA_character_, length(names)), names[pairs[, 1]]),
      vcov = unname(c(diag(values), values[pairs])),
      sdcor = unname(c(attr(values, "stddev"), attr(values, "correlation")[pairs]))
    )
  }
  residual <- if (attr(x, "useSc")) {
    data.frame(
      grp = "Residual", var1 = NA, var2 = NA, vcov = attr(x, "residual"), sdcor = attr(x, "sc")
    )
  }
  do.call(rbind, c(unname(Map(long, unclass(x), names(x))), list(residual)))
}

#' @export
print.damcmc_varcorr <- function(x, digits = 3, ...) {
  warn_unused(...)
  rows <- Map(function(values, group) {
    correlation <- format(round(attr(values, "correlation"), 2), nsmall = 2)
    earlier <- function(row) paste(correlation[row, seq_len(row - 1)], collapse = " ")
    cbind(
      Groups = c(group, character(nrow(values) - 1)), Name = rownames(values),
      Std.Dev. = "",
      Corr = vapply(seq_len(nrow(values)), earlier, "")
    )
  }, unclass(x), names(x))
  table <- do.call(rbind, rows)
  if (attr(x, "useSc")) table <- rbind(table, c("Residual", "", "", ""))
  deviations <- c(unlist(lapply(x, attr, "stddev")), if (attr(x, "useSc")) attr(x, "sc"))
  deviations <- format_decimals(deviations, row_decimals(deviations, digits), digits)
  table[, "Std.Dev."] <- format(deviations, justify = "right")
  rownames(table) <- character(nrow(table))
  print(table[, colSums(table != "") > 0, drop = FALSE], quote = FALSE)
  if (isTRUE(attr(x, "posterior"))) {
    writeLines("These are posterior means. The matrices hold those of the variances.")
  }
  invisible(x)
}
