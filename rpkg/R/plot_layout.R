# Sharing a figure among a plot, its lettering and its legend. Lengths are in points.
# stcluster_r/plots/layout.py is the twin of this file.

narrow_figure <- 360 # one column of a journal is narrower
usual_margins <- c(5.1, 4.1, 4.1, 2.1)

# `frame` holds the arguments of plot.default(), and `keys` the rows of the legend.
layout_of <- function(plot, frame, keys) {
  figure <- 72 * graphics::par("fin")
  size <- min(lettering(), max(8, round(min(figure * c(1, 1.5)) / 33)))
  sized <- function(name, usual) c(frame[[name]] * lettering(), usual)[1]
  label_size <- sized("cex.lab", size * graphics::par("cex.lab"))
  tick_size <- sized("cex.axis", round(0.85 * size * graphics::par("cex.axis")))
  title_size <- sized("cex.main", size * if (size < lettering()) 1 else graphics::par("cex.main"))
  least <- least_margins(plot, frame, figure)
  gap <- 0.9 * size # from an axis to its ticks' labels
  height <- function(words, size) max(line_count(words), 0) * line_height * size
  # Each margin depends a little on the others, so they are worked out again.
  inner <- 0.7 * figure
  for (pass in 1:3) {
    ticks <- lapply(c(x = 1, y = 2), tick_layout, plot, frame, inner, tick_size)
    xlab <- wrapped(frame$xlab, inner[1] / label_size + 2)
    ylab <- wrapped(frame$ylab, inner[2] / label_size + 2)
    edges <- gap + c(ticks$x$depth, ticks$y$depth) + size / 2
    below <- edges[1] + height(xlab, label_size) + height(frame$sub, size) + 3
    right <- max(size, ticks$x$overhang)
    margins <- pmax(least, c(below, edges[2] + height(ylab, label_size) + 3, 0, right))
    main <- wrapped(frame$main, (figure[1] - 2 * size) / title_size, font = 2)
    margins[3] <- max(margins[3], height(main, title_size) + size)
    free <- figure - c(margins[2], sum(margins[c(1, 3)]))
    box <- if (!is.null(keys)) legend_box(plot, frame, keys, free, round(0.8 * size + 0.3), below)
    if (identical(box$place, "beside")) margins[4] <- box$width
    if (identical(box$place, "below")) margins[1] <- below + box$height
    inner <- figure - c(sum(margins[c(2, 4)]), sum(margins[c(1, 3)]))
    margins <- margins * rev(pmin(0.9 * figure / (figure - inner), 1)) # R must have some plot
    inner <- pmax(inner, 0.1 * figure)
  }
  list(
    margins = margins, inner = inner, size = size, gap = gap, ticks = ticks, edges = edges,
    xlab = xlab, ylab = ylab, label_size = label_size, main = main, title_size = title_size,
    legend = box, below = below
  )
}

# The margins stay as they are, so that the user can add axes, unless the plot needs their room.
least_margins <- function(plot, frame, figure) {
  room <- min(figure * c(1, if (is.null(plot$ground)) 1.5 else 1))
  is_tight <- room < narrow_figure || length(c(plot$x$names, plot$y$names)) > 12
  is_bare <- isFALSE(frame$axes) || isFALSE(frame$ann) || "n" %in% c(frame$xaxt, frame$yaxt)
  is_usual <- isTRUE(all.equal(graphics::par("mar"), usual_margins))
  72 * graphics::par("mai") * !(is_tight && is_usual && !is_bare)
}

# How an axis's ticks are labelled, and the `depth` that this takes. Names shrink, and along x turn
# upright, before any is left out.
tick_layout <- function(side, plot, frame, inner, size) {
  axis <- plot[[c("x", "y")[side]]]
  limits <- frame[[c("xlim", "ylim")[side]]]
  across <- frame$las %in% list(2:3, 1:2)[[side]] # whether labels point away from the axis
  if (!length(axis$names)) {
    # A tick beyond the frame could turn all the labels to the shorter, scientific form.
    at <- grDevices::axisTicks(grDevices::extendrange(limits, f = 0.04), log = FALSE)
    labels <- if (axis$scale == "date") "0000-00-00" else tick_words(axis_ticks(axis, at)$labels)
    widest <- size * max(width_of(labels))
    depth <- max(widest * across, size)
    return(list(size = size, las = frame$las, depth = depth, overhang = widest / 2))
  }
  pitch <- inner[side] / abs(diff(limits)) / if (is_grid(plot)) 1 else 1.08
  widest <- max(width_of(axis$names))
  level <- min(size, pitch / (widest + 0.5))
  if (side == 1 && !across && level >= max(0.75 * size, smallest_lettering)) {
    return(list(size = whole_size(level), las = 1, depth = level, names = axis$names, step = 1))
  }
  upright_names(axis$names, pitch, size, most = 0.4 * 72 * graphics::par("fin")[3 - side])
}

upright_names <- function(names, pitch, size, most) {
  step <- ceiling(smallest_lettering * line_height / pitch)
  widest <- max(width_of(names))
  size <- min(size, step * pitch / line_height, max(most / widest, 0.8 * size))
  if (widest * size > most) {
    broken <- vapply(names, wrapped, "", most / size, USE.NAMES = FALSE)
    fitting <- step * pitch / line_height / max(line_count(broken))
    if (fitting >= smallest_lettering) names <- broken
    size <- min(size, if (fitting >= smallest_lettering) fitting else most / widest)
  }
  size <- whole_size(max(size, smallest_lettering))
  list(size = size, las = 2, depth = size * max(width_of(names)), names = names, step = step)
}

# In a corner if it fits there. Otherwise, where it leaves the plot the most room.
legend_box <- function(plot, frame, keys, free, largest, below) {
  box <- measured_legend(plot, keys, plot$legend, largest, 1)
  if (plot$legend != "beside" && fits_corner(box, plot, frame, free)) {
    return(box)
  }
  share_left <- function(box) {
    is_beside <- box$place == "beside"
    rest <- free - if (is_beside) c(box$width, 0) else c(0, box$height)
    spare <- c(72 * graphics::par("fin")[1] - box$width, free[2] + below - box$height)
    share <- if (is.null(plot$ground)) prod(rest / free) else min(rest) / min(free)
    share + 0.12 * is_beside - (spare[1 + is_beside] < 0)
  }
  for (size in seq(largest, min(largest, smallest_lettering))) {
    columns <- c(1, seq_len(min(nrow(keys), 6)))
    places <- c("beside", rep("below", length(columns) - 1))
    boxes <- Map(measured_legend, list(plot), list(keys), places, size, columns)
    shares <- vapply(boxes, share_left, 1)
    if (max(shares) > 0.66) break
  }
  boxes[[which.max(shares)]]
}

# It gets room over the marks, but an upright rule runs through that too.
fits_corner <- function(box, plot, frame, free) {
  at <- unlist(lapply(plot$marks, function(mark) if (identical(mark[["axis"]], "x")) mark$at))
  along <- (at - frame$xlim[1]) / diff(frame$xlim)
  clear <- min(if (box$place == "left") along else 1 - along, 1)
  box$width < (clear - 0.1) * free[1] && box$height < 0.35 * free[2]
}

measured_legend <- function(plot, keys, place, size, columns) {
  column <- sort(rep_len(seq_len(columns), nrow(keys)))
  widths <- size * (tapply(width_of(keys$legend), column, max) + 2.9)
  title <- size * line_height * line_count(plot$legend_title)
  lines <- max(tapply(line_count(keys$legend), column, sum))
  list(
    place = place, size = size, column = column, widths = widths, title = title,
    width = max(sum(widths), size * (width_of(plot$legend_title) + 1)) + size / 2,
    height = title + size * line_height * (lines + 0.8)
  )
}
