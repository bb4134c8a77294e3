# The look that all plots share, and their care of the user's device.

plot_labels <- c("main", "sub", "xlab", "ylab", "xlim", "ylim")

# Reads the `...` of a plot method into its `look`: the plot_labels and `col` that were given, and
# the graphical parameters as `par`. The device is put back when the method returns. A plot without
# several `.panels` leaves the layout alone, so that it can go into a grid of the user's.
local_look <- function(..., .panels = TRUE, .frame = parent.frame()) {
  current <- graphics::par(no.readonly = TRUE)
  warn_unused(..., .used = c(plot_labels, names(current)))
  given <- list(...)
  own <- given[intersect(names(given), setdiff(names(current), "col"))]
  changed <- c(
    if (.panels) c("mfrow", "cex", "mex", "oma"), "mar", "mgp", "tcl", "las", "pch", names(own)
  )
  asked <- grDevices::devAskNewPage()
  restore <- function() {
    graphics::par(current[unique(changed)])
    grDevices::devAskNewPage(asked)
  }
  do.call(on.exit, list(as.call(list(restore)), add = TRUE), envir = .frame)
  c(given[intersect(names(given), c(plot_labels, "col"))], list(par = own, panels = .panels))
}

# A screen waits between pages if there are `several`.
ask_between_pages <- function(several) {
  grDevices::devAskNewPage(several && grDevices::dev.interactive())
}

# Sets the margins, with room for the user's titles, and then the user's own parameters.
style_panels <- function(look, mar, mgp) {
  room <- c(1.5 * !is.null(look$sub), 0, 1.8 * !is.null(look$main), 0)
  margins <- if (look$panels) list(oma = room, mar = mar) else list(mar = mar + room)
  graphics::par(c(margins, list(mgp = mgp, tcl = -0.25, las = 1, pch = 16), look$par))
}

# Empty axes that span `x` and `y`, unless the user gave limits or labels. `...` go to plot().
open_panel <- function(look, x, y, xlab = "", ylab = "", ...) {
  graphics::plot(
    range(x), range(y),
    type = "n", xlim = look$xlim, ylim = look$ylim, xlab = look$xlab %||% xlab, ylab = "", ...
  )
  graphics::title(ylab = look$ylab %||% ylab, line = graphics::par("mar")[2] - 1.2)
  if (!look$panels) {
    graphics::title(main = look$main, line = graphics::par("mar")[3] - 1.5)
    graphics::title(sub = look$sub, line = graphics::par("mar")[1] - 1.2)
  } else if (all(graphics::par("mfg")[1:2] == 1)) {
    graphics::title(main = look$main, sub = look$sub, outer = TRUE, line = 0.3)
  }
}

# The user's colours, or Okabe and Ito's, which colour-blind readers can tell apart.
plot_colours <- function(look, count = 1) {
  own <- c("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
  rep_len(look[["col"]] %||% own, count)
}

panel_title <- function(name) {
  graphics::title(name, adj = 0, line = 0.4, font.main = 1, cex.main = 1.1)
}
