# Errors, warnings and messages. The pieces are pasted together, so users' text is never a format.

abort <- function(..., class = NULL) {
  stop(errorCondition(paste0(...), class = c(class, "damcmc_error")))
}

warn <- function(..., class = NULL) {
  warning(warningCondition(paste0(...), class = c(class, "damcmc_warning")))
}

inform <- function(...) {
  message(paste0(...), domain = NA)
}

# Names in backticks for a message, cut short after `most`.
quoted <- function(names, most = 6) {
  shown <- paste0("`", utils::head(names, most), "`", collapse = ", ")
  if (length(names) > most) paste0(shown, " and ", length(names) - most, " more") else shown
}

# Wraps every .Call(): Rust returns its failures as values, and they are raised here.
checked <- function(result) {
  if (!inherits(result, "damcmc_failure")) {
    return(result)
  }
  if (result$cancelled) {
    signalCondition(structure(list(), class = c("interrupt", "condition")))
  }
  abort(result$message)
}

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value
