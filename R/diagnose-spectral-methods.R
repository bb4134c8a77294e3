#' Show a chain's spectrum
#'
#' The plot has the estimated eigenvalues below 1 with bars of two standard errors, and on their
#' left the interval for the largest from the power sums. Give a second spectrum to set a sandwich
#' chain beside its DA chain, whose eigenvalues it can only lower.
#'
#' @param x,y Results of [spectral_gap()]; `y` is optional.
#' @param digits Significant digits to print.
#' @param ... For `plot()`, graphical parameters such as `main`.
#'
#' @return `x`, invisibly.
#' @examples
#' fit <- bayes_probit(am ~ 1, mtcars, seed = 1)
#' plot(spectral_gap(fit, samples = 1e4, points = 300, seed = 1))
#' @export
plot.damcmc_spectrum <- function(x, y = NULL, ...) {
  if (!is.null(y) && !inherits(y, "damcmc_spectrum")) refuse("y", "a result of spectral_gap()", y)
  spectra <- c(list(x), if (!is.null(y)) list(y))
  estimates <- unlist(lapply(spectra, `[`, c("interval", "eigenvalues")))
  if (all(is.na(estimates))) abort("There is no estimate to plot. ", paste(x$notes, collapse = " "))
  count <- max(lengths(lapply(spectra, `[[`, "eigenvalues")))
  frame <- list(
    x = NA, xlim = c(-0.5, count + 0.5), ylim = c(0, 1.1), xaxt = "n", las = 1,
    xlab = "Rank among the eigenvalues below 1", ylab = "Eigenvalue"
  )
  do.call(graphics::plot.default, utils::modifyList(frame, list(...)))
  graphics::axis(1, 0:count, c("1 (bounds)", seq_len(count)))
  graphics::abline(h = 0:1, v = 0.5, col = "grey85")
  colours <- c("#0072B2", "#D55E00")[seq_along(spectra)]
  symbols <- c(16, 17)[seq_along(spectra)]
  shifts <- 0.16 * (seq_along(spectra) - mean(seq_along(spectra)))
  Map(draw_spectrum, spectra, shifts, colours, symbols)
  labels <- vapply(spectra, `[[`, "", "algorithm")
  graphics::legend("topright", labels, col = colours, pch = symbols, bty = "n", horiz = TRUE)
  invisible(x)
}

draw_spectrum <- function(spectrum, shift, colour, symbol) {
  bounds <- spectrum$interval
  graphics::rect(shift - 0.05, bounds[1], shift + 0.05, bounds[2], col = colour, border = colour)
  values <- spectrum$eigenvalues
  if (length(values) > 0) {
    at <- seq_along(values) + shift
    reach <- 2 * spectrum$eigenvalue_se
    graphics::segments(at, pmax(values - reach, 0), at, pmin(values + reach, 1), col = colour)
    graphics::points(at, values, col = colour, pch = symbol)
  }
}

#' @rdname plot.damcmc_spectrum
#' @export
print.damcmc_spectrum <- function(x, digits = 3, ...) {
  cat("Spectrum of the \"", x$algorithm, "\" chain\n", sep = "")
  if (!anyNA(x$interval)) {
    range <- function(bounds) paste(signif(bounds, digits), collapse = " to ")
    cat(
      "\nLargest eigenvalue below 1: ", range(x$interval), " (", 100 * x$level, "% interval)\n",
      "Spectral gap: ", range(1 - rev(x$interval)), "\n",
      sep = ""
    )
  }
  show <- function(title, estimate, se) {
    if (!all(is.na(estimate))) {
      cat("\n", title, "\n", sep = "")
      table <- rbind(estimate, se)
      colnames(table) <- seq_along(estimate)
      print(table, digits = digits)
    }
  }
  show("Power sums:", x$power_sums, x$se)
  show("Eigenvalues below 1, from the random matrix:", x$eigenvalues, x$eigenvalue_se)
  print_notes(x$notes)
  invisible(x)
}

print_notes <- function(notes) {
  if (length(notes) > 0) writeLines(c("", strwrap(paste("*", notes), exdent = 2)))
}
