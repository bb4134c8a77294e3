#' Show a chain's spectrum
#'
#' The first panel has the estimated eigenvalues below 1 with bars of two standard errors, and on
#' their left the interval for the largest from the power sums. The second has the power sums, on a
#' log scale: they fall by a factor that tends to that eigenvalue. Give a second spectrum to set a
#' sandwich chain beside its DA chain, whose eigenvalues it can only lower.
#'
#' @param x,y Results of [spectral_gap()]; `y` is optional.
#' @param digits Significant digits to print.
#' @param ... For `plot()`, titles and graphical parameters, as in [plot.damcmc_fit()].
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
  summed <- any(unlist(lapply(spectra, `[[`, "power_sums")) > 1, na.rm = TRUE)
  look <- local_look(..., .panels = summed)
  if (summed) graphics::par(mfrow = c(1, 2))
  style_panels(look, mar = c(3.5, 4, 1.8, 1), mgp = c(2.4, 0.5, 0))
  marks <- list(
    colour = plot_colours(look, length(spectra)), symbol = c(16, 17)[seq_along(spectra)],
    shift = 0.16 * (seq_along(spectra) - mean(seq_along(spectra)))
  )
  count <- max(lengths(lapply(spectra, `[[`, "eigenvalues")))
  open_panel(
    look, c(-0.5, count + 0.5), c(0, 1.1),
    xlab = "Rank among the eigenvalues below 1", ylab = "Eigenvalue", xaxt = "n"
  )
  graphics::axis(1, 0:count, c("bounds", seq_len(count)))
  graphics::abline(h = 0:1, v = if (count > 0) 0.5, col = "grey85")
  .mapply(draw_spectrum, c(list(spectra), marks), NULL)
  labels <- vapply(spectra, `[[`, "", "algorithm")
  graphics::legend(
    "topright", labels, col = marks$colour, pch = marks$symbol, bty = "n", horiz = TRUE
  )
  if (summed) plot_power_sums(look, spectra, marks)
  invisible(x)
}

draw_spectrum <- function(spectrum, shift, colour, symbol) {
  bounds <- spectrum$interval
  graphics::rect(shift - 0.05, bounds[1], shift + 0.05, bounds[2], col = colour, border = colour)
  if (!anyNA(bounds)) {
    graphics::text(shift, bounds, signif(bounds, 2), pos = c(1, 3), cex = 0.8, offset = 0.3)
  }
  values <- spectrum$eigenvalues
  if (length(values) > 0) {
    at <- seq_along(values) + shift
    reach <- 2 * spectrum$eigenvalue_se
    graphics::segments(at, pmax(values - reach, 0), at, pmin(values + reach, 1), col = colour)
    graphics::points(at, values, col = colour, pch = symbol)
  }
}

# The eigenvalue 1 adds 1 to every sum.
plot_power_sums <- function(look, spectra, marks) {
  rest <- lapply(spectra, function(spectrum) {
    ends <- spectrum$power_sums - 1 + outer(spectrum$se, c(0, -2, 2))
    replace(ends, which(ends <= 0), NA)
  })
  limits <- range(unlist(rest), 1, na.rm = TRUE)
  powers <- seq_len(max(vapply(rest, nrow, 0)))
  open_panel(look, c(0.5, max(powers) + 0.5), limits, xlab = "Power", log = "y", xaxt = "n")
  graphics::axis(1, powers)
  panel_title("Power sums, less 1")
  draw <- function(sums, shift, colour, symbol) {
    at <- seq_len(nrow(sums)) + shift
    lower <- pmax(sums[, 2], 10^graphics::par("usr")[3], na.rm = TRUE)
    graphics::segments(at, lower, at, sums[, 3], col = colour)
    graphics::lines(at, sums[, 1], type = "o", col = colour, pch = symbol)
  }
  .mapply(draw, c(list(rest), marks), NULL)
}

#' @rdname plot.damcmc_spectrum
#' @export
print.damcmc_spectrum <- function(x, digits = 3, ...) {
  warn_unused(...)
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
