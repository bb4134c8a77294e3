# The progress bar. Returns NULL, or a function of the fraction done that NA clears.
progress_bar <- function(wanted) {
  if (!wanted || isTRUE(getOption("knitr.in.progress"))) {
    return(NULL)
  }
  started <- now()
  shown <- 0
  function(fraction) {
    line <- if (is.na(fraction)) "" else progress_line(fraction, started)
    if (shown > 0 || nzchar(line)) {
      cat("\r", formatC(line, width = -shown), if (!nzchar(line)) "\r", sep = "", file = stderr())
    }
    shown <<- nchar(line)
  }
}

progress_line <- function(fraction, started) {
  left <- (now() - started) * (1 - fraction) / fraction
  filled <- round(30 * fraction)
  time <- if (fraction == 0) {
    "starting"
  } else if (left < 100) {
    sprintf("%.0f s left", left)
  } else {
    sprintf("%.0f min left", left / 60)
  }
  sprintf("[%s%s] %3.0f%%, %s", strrep("=", filled), strrep(" ", 30 - filled), 100 * fraction, time)
}

# Calls `work(show)` with a progress bar, or with NULL, and clears the bar afterwards.
with_progress <- function(wanted, work) {
  show <- progress_bar(wanted)
  if (!is.null(show)) on.exit(show(NA))
  work(show)
}

# The time in seconds.
now <- function() unclass(Sys.time())
