# The look that all plots share, and their care of the user's device.

# Puts the graphical parameters back when the calling function returns: those that the plots set,
# and the user's `own`. A plot of one panel leaves the `layout` alone, so that it can go into a grid
# of the user's.
local_device <- function(own, layout = TRUE, frame = parent.frame()) {
  current <- graphics::par(no.readonly = TRUE)
  changed <- c(if (layout) c("mfrow", "cex", "mex"), "mar", "mgp", "tcl", "las", names(own))
  saved <- current[intersect(changed, names(current))]
  asked <- grDevices::devAskNewPage()
  restore <- function() {
    graphics::par(saved)
    grDevices::devAskNewPage(asked)
  }
  do.call(on.exit, list(as.call(list(restore)), add = TRUE), envir = frame)
}

# A screen waits between pages if there are `several`.
ask_between_pages <- function(several) {
  grDevices::devAskNewPage(several && grDevices::dev.interactive())
}

# Sets the margins, and then the user's `own` parameters.
style_panels <- function(own, mar, mgp) {
  graphics::par(c(list(mar = mar, mgp = mgp, tcl = -0.25, las = 1), own))
}

# Okabe and Ito's colours, which colour-blind readers can tell apart.
plot_colours <- function(count) {
  rep_len(c("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"), count)
}

panel_title <- function(name) {
  graphics::title(name, adj = 0, line = 0.4, font.main = 1, cex.main = 1.1)
}
