# Checkers for arguments. Each names the argument and returns the value in its plain form.

refuse <- function(name, wanted, value) {
  abort("`", name, "` must be ", wanted, ", not ", describe(value), ".")
}

is_number <- function(value) is.numeric(value) && length(value) == 1 && is.finite(value)

# `open` excludes the bounds themselves.
check_number <- function(value, name, lower = -Inf, upper = Inf, open = FALSE) {
  below <- if (open) `<` else `<=`
  if (!(is_number(value) && below(lower, value) && below(value, upper))) {
    bounds <- c(
      if (lower > -Inf) paste(if (open) " above" else " of at least", lower),
      if (upper < Inf) paste(if (open) " below" else " of at most", upper)
    )
    refuse(name, paste0("one finite number", paste(bounds, collapse = " and")), value)
  }
  as.double(value)
}

check_positive <- function(value, name) check_number(value, name, lower = 0, open = TRUE)

check_count <- function(value, name, lower = 1, upper = 1e15) {
  if (!(is_number(value) && value == round(value) && value >= lower && value <= upper)) {
    range <- if (upper < 1e15) paste("from", lower, "to", upper) else paste("of at least", lower)
    refuse(name, paste("one whole number", range), value)
  }
  as.double(value)
}

check_flag <- function(value, name) {
  if (!(isTRUE(value) || isFALSE(value))) refuse(name, "TRUE or FALSE", value)
  isTRUE(value)
}

check_choice <- function(value, name, choices) {
  if (!(is.character(value) && length(value) == 1 && value %in% choices)) {
    refuse(name, paste("one of", quoted_text(choices, Inf)), value)
  }
  as.vector(value)
}

# check_choice() with the abbreviations that glm()'s methods allow, such as "resp".
match_choice <- function(value, name, choices) {
  position <- if (is.character(value) && length(value) == 1) pmatch(value, choices) else NA
  check_choice(if (is.na(position)) value else choices[position], name, choices)
}

check_numbers <- function(values, name, wanted, valid) {
  is_vector <- is.numeric(values) && length(values) > 0 && min(NROW(values), NCOL(values)) == 1
  if (!(is_vector && isTRUE(all(valid(values))))) refuse(name, wanted, values)
  stats::setNames(as.double(values), names(values))
}

# A symmetric matrix of doubles. One number counts as a matrix of one row.
check_positive_definite <- function(value, name) {
  if (inherits(value, "Matrix") || is_number(value)) value <- as.matrix(value)
  is_square <- is.matrix(value) && is.numeric(value) && nrow(value) == ncol(value)
  if (!(is_square && all(is.finite(value)))) {
    refuse(name, "a square matrix of finite numbers", value)
  }
  if (!isSymmetric(unname(value), tol = 1e-8)) abort(quoted(name), " must be symmetric.")
  value <- value / 2 + t(value) / 2
  root <- tryCatch(chol(value), error = function(error) NULL)
  if (is.null(root) || any(diag(root)^2 < 1e-14 * diag(value))) {
    abort(quoted(name), " must be positive definite.")
  }
  value
}

check_function <- function(value, name) {
  if (!is.function(value)) refuse(name, "a function", value)
  value
}

check_fit <- function(fit, name = "fit") {
  if (inherits(fit, "damcmc_mle")) {
    abort(quoted(name), " must have chains, and a fit of glmm_mle() has none.")
  }
  if (inherits(fit, "damcmc_quantiles")) {
    level <- paste0(name, "[[", quoted_text(names(fit)[1]), "]]")
    abort(quoted(name), " holds a fit for each quantile: pick one, such as ", level, ".")
  }
  if (!inherits(fit, "damcmc_fit")) refuse(name, "a fit made by damcmc", fit)
  check_format(fit)
}

# How many doubles the memory limit allows.
memory_limit <- function() check_positive(getOption("damcmc.max_gb", 8), "damcmc.max_gb") * 1e9 / 8

# Refuses, before anything is allocated, a request for `numbers` doubles past the memory limit.
check_memory <- function(numbers, what, remedy) {
  if (numbers > memory_limit()) {
    abort(
      what, " would take ", format(signif(8 * numbers / 1e9, 3), big.mark = ","), " GB, ",
      "more than the limit of ", 8 * memory_limit() / 1e9, " GB. ", remedy,
      ", or raise `options(damcmc.max_gb = )`."
    )
  }
}
