# Drawing a description with R's graphics: the frame, the axes, the legend and a map's scale bar.
# stcluster_r/plots/drawing.py is the twin of this file.

restyling <- c("col", "pch", "cex", "lty", "lwd", "border", "type", "breaks")
# What hist() and image() take, and an empty frame would warn of.
ignored <- c("freq", "density", "angle", "labels", "zlim", "useRaster", "add")

# `given` holds the user's graphical parameters.
draw_plot <- function(plot, given) {
  marks <- with_looks(plot$marks, given[names(given) %in% restyling])
  if (isTRUE(given[["add"]])) {
    return(lapply(marks, draw_mark))
  }
  keys <- do.call(rbind, lapply(marks, mark_keys))
  frame <- utils::modifyList(
    frame_of(plot, has_keys = !is.null(keys), log = c(given[["log"]], "")[1]),
    given[!names(given) %in% c(restyling, ignored)]
  )
  margins <- graphics::par(mar = margins_for(plot, frame, keys))
  on.exit(restore_margins(margins))
  open_frame(plot, frame)
  lapply(c(with_looks(plot$backdrop, list()), marks), draw_mark)
  if (!is.null(plot$ground)) draw_scale_bar(plot$ground)
  if (!is.null(keys)) draw_legend(plot, keys)
}

# The arguments of plot.default().
frame_of <- function(plot, has_keys, log) {
  xlim <- axis_limits(plot$x, mark_values(plot$marks, "x"), grepl("x", log))
  ylim <- axis_limits(plot$y, mark_values(plot$marks, "y"), grepl("y", log))
  if (has_keys && plot$legend != "beside" && is.null(plot$y$high)) {
    ylim[2] <- ylim[2] + 0.25 * diff(ylim)
  }
  is_map <- !is.null(plot$ground)
  # Room for the scale bar and the numbers of clusters.
  if (is_map && !nzchar(log)) ylim <- ylim + c(-0.07, 0.04) * diff(ylim)
  list(
    xlim = xlim, ylim = ylim, main = plot$title, xlab = plot$x$label, ylab = plot$y$label,
    asp = if (is_map) plot$ground$stretch else NA, bty = "l", las = if (is_map) 0 else 1,
    xaxs = if (is_grid(plot)) "i" else "r", yaxs = if (is_grid(plot)) "i" else "r",
    cex.axis = 0.85 * graphics::par("cex.axis")
  )
}

is_grid <- function(plot) {
  is.null(plot$ground) && "cells" %in% vapply(plot$marks, function(mark) mark$type, "")
}

mark_values <- function(marks, axis) {
  fields <- list(x = c("x", "left", "right"), y = c("y", "bottom", "top"))[[axis]]
  of_mark <- function(mark) mark[c(fields, if (identical(mark[["axis"]], axis)) "at")]
  unlist(lapply(marks, of_mark), use.names = FALSE)
}

axis_limits <- function(axis, values, is_log) {
  values <- values[is.finite(values) & (!is_log | values > 0)]
  limits <- if (length(values)) range(values) else 0:1
  if (!is.null(axis$low) && !is_log) limits[1] <- axis$low
  if (!is.null(axis$high)) limits[2] <- axis$high
  limits
}

# In lines: on the left for the ticks' labels, and on the right for a legend.
margins_for <- function(plot, frame, keys) {
  margins <- graphics::par("mar")
  inches_a_line <- graphics::par("csi") * graphics::par("mex")
  margins[2] <- max(margins[2], y_label_line(plot, frame) + 1.1)
  if (plot$legend == "beside" && !is.null(keys)) {
    margins[4] <- legend_width(plot, keys, legend_cex(plot, keys)) / inches_a_line
  }
  margins
}

y_label_line <- function(plot, frame) {
  # A tick beyond the frame could turn all the labels to the shorter, scientific form.
  at <- grDevices::axisTicks(grDevices::extendrange(frame$ylim, f = 0.04), log = FALSE)
  labels <- axis_ticks(plot$y, at)$labels
  width <- max(graphics::strwidth(labels, "inches", cex = frame$cex.axis), 0)
  max(graphics::par("mgp")[1], if (frame$las %in% 1:2) 1.4 + width / graphics::par("csi"))
}

# Puts the margins back, and keeps the coordinates where they are, so that the user can draw on.
restore_margins <- function(margins) {
  before <- graphics::par("plt", "usr")
  graphics::par(margins)
  after <- graphics::par("plt")
  moved <- function(at) {
    scale <- diff(before$usr[at]) / diff(before$plt[at])
    before$usr[at] + (after[at] - before$plt[at]) * scale
  }
  is_log <- graphics::par("xlog") || graphics::par("ylog")
  if (!is_log && !identical(after, before$plt)) graphics::par(usr = c(moved(1:2), moved(3:4)))
}

open_frame <- function(plot, frame) {
  if (is.null(frame$cex.main) && is.character(frame$main)) {
    width <- max(graphics::strwidth(frame$main, "inches", font = 2))
    room <- graphics::par("pin")[1] + 2 * min(graphics::par("mai")[c(2, 4)])
    frame$cex.main <- min(graphics::par("cex.main"), 0.95 * room / width)
  }
  bare <- list(x = NA_real_, y = NA_real_, type = "n", xaxt = "n", yaxt = "n", ylab = "")
  do.call(graphics::plot.default, utils::modifyList(frame, bare))
  if (!isFALSE(frame$ann)) {
    look <- frame[intersect(names(frame), c("ylab", "cex.lab", "col.lab", "font.lab", "family"))]
    do.call(graphics::title, c(look, line = y_label_line(plot, frame)), quote = TRUE)
  }
  if (!isFALSE(frame$axes) && !identical(frame$xaxt, "n")) draw_axis(1, plot$x, frame)
  if (!isFALSE(frame$axes) && !identical(frame$yaxt, "n")) draw_axis(2, plot$y, frame)
}

draw_axis <- function(side, axis, frame) {
  styles <- c("las", "cex.axis", "col.axis", "font.axis", "family", "tck", "tcl", "mgp", "fg")
  look <- frame[intersect(names(frame), styles)]
  ticks <- axis_ticks(axis, graphics::axTicks(side))
  if (axis$scale == "date") {
    dates <- pretty(.Date(graphics::par("usr")[2 * side - 1:0]))
    ticks <- list(at = as.double(dates), labels = date_labels(dates))
  }
  do.call(graphics::axis, c(list(side, gap.axis = 0.4), ticks, look))
}

date_labels <- function(dates) {
  day <- as.POSIXlt(dates)
  style <- if (any(day$mday != 1)) "%Y-%m-%d" else if (any(day$mon != 0)) "%Y-%m" else "%Y"
  format(dates, style)
}

# `at` are the places that R would choose.
axis_ticks <- function(axis, at) {
  if (length(axis$names)) {
    return(list(at = seq_along(axis$names) - 1, labels = axis$names))
  }
  if (axis$scale == "whole") at <- unique(round(at))
  if (axis$scale == "latitude") at <- at[abs(at) <= 90]
  labels <- switch(axis$scale,
    longitude = degree_labels((at + 180) %% 360 - 180, c("E", "W")),
    latitude = degree_labels(at, c("N", "S")),
    number_labels(at)
  )
  list(at = at, labels = labels)
}

number_labels <- function(values) {
  mark <- if (any(abs(values) >= 1e4)) "," else "" # a year has no comma
  format(values, big.mark = mark, scientific = 3, digits = 10, trim = TRUE, drop0trailing = TRUE)
}

degree_labels <- function(angles, sides) {
  angles <- round(angles, 8)
  side <- ifelse(abs(angles) %in% c(0, 180), "", sides[1 + (angles < 0)])
  paste0(number_labels(abs(angles)), "\u00b0", side)
}

# A round length, in words and as a share of a map that spans so much of x.
scale_bar <- function(ground, span) {
  width <- span * ground$x_length
  lengths <- c(1, 2, 5) * 10^floor(log10(width / 4))
  length <- max(lengths[lengths <= width / 4 * 1.000001])
  unit <- if (nzchar(ground$unit)) ground$unit else if (length == 1) "unit" else "units"
  words <- paste(number_labels(length), unit)
  if (ground$unit == "m" && length >= 1000) words <- paste(number_labels(length / 1000), "km")
  list(words = words, share = length / width)
}

draw_scale_bar <- function(ground) {
  bar <- scale_bar(ground, abs(diff(graphics::par("usr")[1:2])))
  x <- graphics::grconvertX(0.03 + c(0, 0, 1, 1) * bar$share, "npc")
  y <- graphics::grconvertY(c(0.04, 0.025, 0.025, 0.04), "npc")
  graphics::lines(x, y, col = "white", lwd = 5)
  graphics::lines(x, y, lwd = 1.6)
  graphics::text(x[4], mean(y), bar$words, pos = 4, offset = 0.3, cex = 0.8)
}

# In inches, with the samples of the marks.
legend_width <- function(plot, keys, cex) {
  samples <- 6 * graphics::par("cin")[1] * graphics::par("cex") * cex
  words <- graphics::strwidth(c(plot$legend_title, keys$legend), "inches", cex = cex)
  max(words[1] + samples / 3, words[-1] + samples)
}

# The largest lettering with which the legend fits the figure.
legend_cex <- function(plot, keys) {
  room <- graphics::par("fin") * c(if (plot$legend == "beside") 0.4 else 0.7, 1)
  room[2] <- room[2] - graphics::par("mai")[3]
  lines <- length(unlist(strsplit(keys$legend, "\n"))) + nzchar(plot$legend_title) + 1
  height <- lines * graphics::par("cin")[2] * graphics::par("cex")
  min(0.8, room / c(legend_width(plot, keys, 1), height))
}

draw_legend <- function(plot, keys) {
  # legend() would give every key the height of the tallest, so each further line is a blank key.
  lines <- strsplit(keys$legend, "\n")
  rows <- keys[rep(seq_along(lines), lengths(lines)), ]
  rows$legend <- unlist(lines)
  rows[sequence(lengths(lines)) > 1, c("pch", "lty")] <- list(NA, "blank")
  place <- list(paste0("top", plot$legend), bg = "#ffffffe6", box.lty = 0, inset = 0.01)
  if (plot$legend == "beside") {
    place <- list(graphics::grconvertX(1.015, "npc"), graphics::grconvertY(1, "npc"), bty = "n")
  }
  look <- list(
    cex = legend_cex(plot, keys), title = if (nzchar(plot$legend_title)) plot$legend_title,
    title.adj = 0.2, seg.len = 1.6, x.intersp = 0.6, xpd = NA
  )
  do.call(graphics::legend, c(place, rows, look))
}
