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

# Wraps every .Call(): Rust returns its failures as values, and they are raised here.
checked <- function(result) {
  if (!inherits(result, "damcmc_failure")) {
    return(result)
  }
  if (result$cancelled) raise_interrupt(result$message) else abort(result$message)
}

# Passes on a Ctrl-C that came before there was anything to keep.
raise_interrupt <- function(message = "Interrupted.") {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  abort(message)
}

# For code that repeats a warning for every chain or row.
warn_once_each <- function(code) {
  seen <- character()
  withCallingHandlers(code, warning = function(warning) {
    if (conditionMessage(warning) %in% seen) invokeRestart("muffleWarning")
    seen <<- c(seen, conditionMessage(warning))
  })
}
