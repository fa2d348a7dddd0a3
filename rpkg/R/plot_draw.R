# Drawing a description with R's graphics: the frame, the axes, the legend and a map's scale bar.
# stcluster_r/plots/drawing.py is the twin of this file.

restyling <- c("col", "pch", "cex", "lty", "lwd", "border", "type", "breaks", "zlim")
# What hist() and image() take, and an empty frame would warn of.
ignored <- c("freq", "density", "angle", "labels", "useRaster", "add")

# `given` holds the user's graphical parameters.
draw_plot <- function(plot, given) {
  marks <- with_looks(plot$marks, given[names(given) %in% restyling])
  if (isTRUE(given[["add"]])) {
    return(draw_marks(marks, plot, 0.8 * lettering()))
  }
  keys <- do.call(rbind, lapply(marks, mark_keys))
  log <- c(given[["log"]], if (plot$y$scale == "log") "y" else "")[1]
  frame <- utils::modifyList(frame_of(plot, log), given[!names(given) %in% c(restyling, ignored)])
  layout <- layout_of(plot, frame, keys)
  if (is.null(c(plot$y$high, plot$ground, given[["ylim"]]))) {
    frame$ylim <- with_headroom(frame$ylim, layout, grepl("y", log))
  }
  margins <- graphics::par("mar")
  graphics::par(mai = layout$margins / 72)
  on.exit(restore_margins(list(mar = margins)))
  open_frame(plot, frame, layout)
  small <- round(0.8 * layout$size + 0.3)
  draw_marks(c(with_looks(plot$backdrop, list()), marks), plot, small)
  if (!is.null(plot$ground)) draw_scale_bar(plot$ground, small)
  if (!is.null(keys)) draw_legend(plot, keys, layout)
}

# The arguments of plot.default().
frame_of <- function(plot, log) {
  xlim <- axis_limits(plot$x, mark_values(plot$marks, "x"), grepl("x", log))
  ylim <- axis_limits(plot$y, mark_values(plot$marks, "y"), grepl("y", log))
  is_map <- !is.null(plot$ground)
  # Room for the scale bar and the numbers of clusters.
  if (is_map && !nzchar(log)) ylim <- ylim + c(-0.07, 0.04) * diff(ylim)
  list(
    xlim = xlim, ylim = ylim, main = plot$title, xlab = plot$x$label, ylab = plot$y$label,
    asp = if (is_map) plot$ground$stretch else NA, bty = "l", las = if (is_map) 0 else 1,
    xaxs = if (is_grid(plot)) "i" else "r", yaxs = if (is_grid(plot)) "i" else "r", log = log
  )
}

# For a legend in a top corner.
with_headroom <- function(ylim, layout, is_log) {
  if (!isTRUE(layout$legend$place %in% c("left", "right"))) {
    return(ylim)
  }
  stretch <- 1 / (1 - layout$legend$height / layout$inner[2])
  c(ylim[1], if (is_log) ylim[1] * (ylim[2] / ylim[1])^stretch else ylim[1] + diff(ylim) * stretch)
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
  if (!is.null(axis$low) && (!is_log || axis$low > 0)) limits[1] <- axis$low
  if (!is.null(axis$high)) limits[2] <- axis$high
  limits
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
  if (!identical(after, before$plt)) graphics::par(usr = c(moved(1:2), moved(3:4)))
}

# Along "x" or "y": from the plot's bottom left corner, and back.
in_points <- function(values, axis) {
  convert <- list(x = graphics::grconvertX, y = graphics::grconvertY)[[axis]]
  72 * (convert(values, "user", "inches") - convert(0, "npc", "inches"))
}

from_points <- function(x, y) {
  inner <- 72 * graphics::par("pin")
  list(x = graphics::grconvertX(x / inner[1], "npc"), y = graphics::grconvertY(y / inner[2], "npc"))
}

open_frame <- function(plot, frame, layout) {
  bare <- list(x = NA_real_, y = NA_real_, type = "n", xaxt = "n", yaxt = "n", ann = FALSE)
  do.call(graphics::plot.default, utils::modifyList(frame, bare), quote = TRUE)
  if (!isFALSE(frame$ann)) draw_titles(frame, layout)
  if (!isFALSE(frame$axes) && !identical(frame$xaxt, "n")) draw_axis(1, plot$x, frame, layout)
  if (!isFALSE(frame$axes) && !identical(frame$yaxt, "n")) draw_axis(2, plot$y, frame, layout)
}

draw_titles <- function(frame, layout) {
  write <- function(words, kind, size, x, y, ...) {
    style <- function(name) c(frame[[name]], graphics::par(name))[1]
    look <- lapply(c(col = "col.", font = "font."), function(name) style(paste0(name, kind)))
    look <- c(look, list(cex = cex_of(size), family = style("family"), xpd = NA, ...))
    at <- list(from_points(x, y), labels = words)
    if (length(words)) do.call(graphics::text, c(at, look), quote = TRUE)
  }
  inner <- 72 * graphics::par("pin")
  # Over the plot, or as near to that as the figure allows.
  half <- max(width_of(layout$main, font = 2), 0) * layout$title_size / 2 + 3
  x <- inner[1] * c(frame$adj, 0.5)[1] + (1 - 2 * c(frame$adj, 0.5)[1]) * half
  x <- min(max(x, half - layout$margins[2]), inner[1] + layout$margins[4] - half)
  top <- inner[2] + layout$margins[3] / 2
  write(layout$main, "main", layout$title_size, x, top, adj = c(0.5, 0.5))
  size <- layout$label_size
  write(layout$xlab, "lab", size, inner[1] / 2, -layout$edges[1], adj = c(0.5, 1))
  write(layout$ylab, "lab", size, -layout$edges[2] - 2, inner[2] / 2, adj = c(0.5, 0), srt = 90)
  write(frame$sub, "sub", layout$size, inner[1] / 2, 5 - layout$below, adj = c(0.5, 0))
}

draw_axis <- function(side, axis, frame, layout) {
  own <- layout$ticks[[side]]
  # R counts in lines of the margin, and sets labels that run along x a line lower.
  line <- 72 * graphics::par("csi") * graphics::par("mex")
  gap <- layout$gap / line - (side == 1 && own$las < 2) * (0.8 - 0.8 * own$size / line)
  look <- list(las = own$las, tcl = -0.5 * layout$size / line, mgp = c(3, gap, 0), gap.axis = 0.4)
  styles <- c("col.axis", "font.axis", "family", "tck", "tcl", "mgp", "fg")
  look <- utils::modifyList(look, frame[intersect(names(frame), styles)])
  ticks <- axis_ticks(axis, graphics::axTicks(side))
  if (length(own$names)) {
    shown <- seq(1, length(own$names), own$step)
    ticks <- list(at = shown - 1, labels = own$names[shown])
    look$gap.axis <- -1 # they are known to fit
  } else if (axis$scale == "date") {
    dates <- pretty(.Date(graphics::par("usr")[2 * side - 1:0]))
    ticks <- list(at = as.double(dates), labels = date_labels(dates))
  } else {
    ticks$labels <- tick_words(ticks$labels)
  }
  # R warns of a negative mgp, though it draws as it is told.
  suppressWarnings(do.call(graphics::axis, c(list(side, cex.axis = cex_of(own$size)), ticks, look)))
}

# 2e+09 is set as a power of ten.
tick_words <- function(labels) {
  if (!any(grepl("e[+-]", labels))) {
    return(labels)
  }
  str2expression(sub("e\\+?(-?)0*", " %*% 10^\\1", sub("^0e.*", "0", labels)))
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

draw_scale_bar <- function(ground, size) {
  bar <- scale_bar(ground, abs(diff(graphics::par("usr")[1:2])))
  x <- graphics::grconvertX(0.03 + c(0, 0, 1, 1) * bar$share, "npc")
  y <- graphics::grconvertY(c(0.04, 0.025, 0.025, 0.04), "npc")
  graphics::lines(x, y, col = "white", lwd = 5)
  graphics::lines(x, y, lwd = 1.6)
  graphics::text(x[4], mean(y), bar$words, pos = 4, offset = 0.3, cex = cex_of(size))
}

draw_legend <- function(plot, keys, layout) {
  box <- layout$legend
  inner <- 72 * graphics::par("pin")
  at <- switch(box$place,
    left = c(2, inner[2]),
    right = c(inner[1] - box$width, inner[2]),
    beside = inner + c(box$size / 2, 0),
    below = c(min(0, inner[1] + layout$margins[4] - box$width), -layout$below)
  )
  if (box$place %in% c("left", "right")) {
    ends <- from_points(at[1] + c(0, box$width), at[2] - c(box$height, 0))
    graphics::rect(ends$x[1], ends$y[1], ends$x[2], ends$y[2], col = "#ffffffe6", border = NA)
  }
  look <- list(cex = cex_of(box$size), xpd = NA)
  title <- list(from_points(at[1] + box$size / 3, at[2] - 3), labels = plot$legend_title, adj = 0:1)
  do.call(graphics::text, c(title, look))
  lefts <- at[1] + cumsum(c(0, box$widths))
  for (column in unique(box$column)) {
    own <- keys[box$column == column, ]
    # legend() would give every key the height of the tallest, so each further line is a blank key.
    lines <- strsplit(own$legend, "\n")
    rows <- own[rep(seq_along(lines), lengths(lines)), ]
    rows$legend <- unlist(lines)
    rows[sequence(lengths(lines)) > 1, c("pch", "lty")] <- list(NA, "blank")
    rows$pt.cex <- rows$pt.cex * ifelse(rows$pch %in% 22, look$cex / 0.8, 1)
    place <- from_points(lefts[column], at[2] - box$title + 0.3 * box$size)
    do.call(graphics::legend, c(place, rows, look, bty = "n", seg.len = 1.6, x.intersp = 0.6))
  }
}
