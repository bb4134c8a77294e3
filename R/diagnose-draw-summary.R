# Statistics of each variable in an array of draw by chain by variable. NA where undefined.

draw_summary <- function(draws, probs = numeric(), cores = 1) {
  request <- draws_request(draws, probs = as.double(probs), cores = cores)
  columns <- c("mean", "sd", percent_labels(probs), "mcse", "ess_bulk", "ess_tail", "rhat")
  variable_table(.Call(wrap__summarise_draws, request), draws, columns)
}

# The part of draw_summary() that needs no sorting; `ess` is the mean's effective sample size.
mean_errors <- function(draws, cores = 1) {
  result <- .Call(wrap__mean_errors, draws_request(draws, cores = cores))
  variable_table(result, draws, c("mean", "sd", "mcse", "ess"))
}

# A rough R-hat and ESS at a few nanoseconds a draw.
screen_draws <- function(draws, cores = 1) {
  result <- .Call(wrap__screen_draws, draws_request(draws, cores = cores))
  variable_table(result, draws, c("rhat", "ess"))
}

draws_request <- function(draws, ...) {
  if (!is.double(draws)) storage.mode(draws) <- "double"
  list(draws = draws, length = nrow(draws), chains = ncol(draws), ...)
}

variable_table <- function(result, draws, columns) {
  values <- checked(result)
  values[is.nan(values)] <- NA
  names <- list(dimnames(draws)[[3]], columns)
  matrix(values, ncol = length(columns), byrow = TRUE, dimnames = names)
}
