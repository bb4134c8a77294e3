# The results as Markdown, and as a plot.

section_titles <- c(
  table = "Effective draws a second", "held-out" = "Effective draws a second on held-out data",
  glm = "Effective draws a second for other families and priors", variates = "Random variates",
  large = "Effective draws a second on a large sparse design",
  cores = "Two cores", likelihood = "A default fit against maximum likelihood",
  scale = "Ten times the data", memory = "Peak memory of a default fit",
  share = "ESS as a share of the draws", models = "Models without a peer",
  defaults = "Default calls that take long"
)

# The sections behind the headline figures and the plot.
main_sections <- c("table", "glm")

report_lines <- function(out, sections = names(section_titles)) {
  runs <- read_results(out, "runs")
  measures <- read_results(out, "measures")
  section_lines <- function(section) {
    body <- c(
      if (section %in% runs$section) speed_lines(runs[runs$section == section, ]),
      if (section %in% measures$section) measure_lines(measures[measures$section == section, ])
    )
    if (length(body) > 0) c("", paste("##", section_titles[[section]]), "", body)
  }
  main <- runs$section %in% intersect(sections, main_sections)
  c(
    readLines(file.path(out, "machine.txt")),
    if (any(main)) c("", mean_lines(compare_speeds(summarise_runs(runs[main, ])))),
    unlist(lapply(sections, section_lines))
  )
}

# A ratio to a peer that made hardly any effective draws says little, so those are also left out.
mean_lines <- function(rows) {
  line <- function(ratios, which) {
    paste0(
      "Geometric mean of ", length(ratios), " ratios", which, ": ", figure(exp(mean(log(ratios)))),
      ", with a median of ", figure(median(ratios)), "."
    )
  }
  c(
    line(rows$ratio[is.finite(rows$ratio)], ""),
    line(rows$ratio[rows$mixed], paste(" to a peer that reached an ESS of", least_ess))
  )
}

figure <- function(values, digits = 3) {
  one <- function(value) format(signif(value, digits), big.mark = ",", scientific = FALSE)
  ifelse(is.finite(values), vapply(values, one, ""), "-")
}

markdown_table <- function(columns) {
  cells <- mapply(function(name, column) format(c(name, "---", column)), names(columns), columns)
  paste("|", apply(cells, 1, paste, collapse = " | "), "|")
}

# A line for each row and sampler: the median speed over the seeds, and the agreement of the seed
# that agrees least among those long enough to tell.
summarise_runs <- function(runs) {
  runs$speed <- runs$ess / runs$seconds
  groups <- split(runs, list(runs$row, runs$sampler), drop = TRUE)
  lines <- do.call(rbind, lapply(groups, function(seeds) {
    worst <- seeds[order(seeds$status != "ok", seeds$verdict %in% "too short", -seeds$z)[1], ]
    worst$speed <- median(seeds$speed, na.rm = TRUE)
    worst$cut <- any(seeds$cut, na.rm = TRUE)
    worst$seeds <- sum(seeds$status == "ok")
    worst
  }))
  lines$text <- paste0(ifelse(lines$cut, "~", ""), figure(lines$speed))
  lines$text[lines$seeds == 0] <- lines$status[lines$seeds == 0]
  lines[order(match(lines$row, all_rows()), -lines$speed), ]
}

# damcmc's line for each row, with the best peer and the others.
compare_speeds <- function(lines) {
  do.call(rbind, lapply(unique(lines$row), function(row) {
    ours <- lines[lines$row == row & lines$sampler == "damcmc", ]
    peers <- lines[lines$row == row & lines$sampler != "damcmc", ]
    variants <- ifelse(peers$algorithm %in% c("", NA), "", paste0(", ", peers$algorithm))
    texts <- paste0(peers$sampler, variants, " ", peers$text)
    ratio <- ours$speed / peers$speed[1]
    rough <- is.finite(ratio) && (ours$cut || peers$cut[1])
    others <- paste(texts[-1], collapse = "; ")
    cbind(ours, best = texts[1], others, ratio, rough, mixed = isTRUE(peers$ess[1] >= least_ess))
  }))
}

speed_lines <- function(runs) {
  lines <- summarise_runs(runs)
  rows <- compare_speeds(lines)
  peers <- lines[lines$sampler != "damcmc" & !lines$verdict %in% c("", NA), ]
  waiting <- sum(runs$seconds, na.rm = TRUE) / sum(runs$cpu_seconds, na.rm = TRUE)
  c(
    markdown_table(list(
      Row = rows$row, damcmc = rows$text,
      Chain = ifelse(is.na(rows$algorithm), "", rows$algorithm),
      "Best peer" = rows$best, Ratio = paste0(ifelse(rows$rough, "~", ""), figure(rows$ratio)),
      "Other peers" = rows$others
    )),
    "",
    mean_lines(rows),
    paste0("~ marks a run cut short by the cap of ", toString(unique(runs$cap)), " seconds."),
    if (isTRUE(waiting > 1.1)) {
      paste("The machine was busy: wall time was", figure(waiting, 2), "times processor time.")
    },
    "",
    markdown_table(list(
      Row = peers$row, Peer = peers$sampler, "Peer's ESS" = figure(peers$ess),
      "Largest gap in MCSEs" = figure(peers$z, 2), "In posterior sds" = figure(peers$shift, 2),
      "Furthest sd ratio" = figure(peers$sd_ratio), Posteriors = peers$verdict
    ))
  )
}

measure_lines <- function(lines) {
  ratio <- lines$value / lines$reference
  markdown_table(list(
    Case = lines$row, damcmc = figure(lines$value), Reference = figure(lines$reference),
    Unit = lines$unit, Against = lines$against, Ratio = figure(ratio)
  ))
}

plot_speeds <- function(lines, path) {
  rows <- compare_speeds(lines)
  lines <- lines[which(lines$speed > 0), ]
  height <- nrow(rows) + 1 - match(lines$row, rows$row)
  ours <- lines$sampler == "damcmc"
  colours <- c("#0072B2", "grey45")
  png(path, width = 1500, height = 330 + 52 * nrow(rows), res = 180)
  on.exit(dev.off())
  par(mar = c(4, 12, 2, 4.5), las = 1)
  plot(
    range(lines$speed) * c(0.7, 1.4), c(0.7, nrow(rows) + 0.3),
    type = "n", log = "x", axes = FALSE, ylab = "",
    xlab = "Effective draws a second, worst parameter"
  )
  ticks <- 10^(-3:7)
  abline(v = ticks, h = seq_len(nrow(rows)), col = "grey92")
  axis(1, ticks, figure(ticks), lwd = 0)
  axis(2, rev(seq_len(nrow(rows))), rows$row, lwd = 0)
  ratios <- ifelse(is.finite(rows$ratio), paste0(figure(rows$ratio, 2), "x"), "")
  axis(4, rev(seq_len(nrow(rows))), ratios, lwd = 0)
  points(lines$speed, height, pch = ifelse(lines$cut, 1, 19), col = colours[2 - ours], lwd = 1.5)
  legend(
    "bottom", c("damcmc", "peers", "run cut short"),
    pch = c(19, 19, 1), col = colours[c(1, 2, 2)], horiz = TRUE, bty = "n", inset = 1, xpd = TRUE
  )
}
