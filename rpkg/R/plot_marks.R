# Drawing each kind of mark. `drawn` holds the mark's look in R's own terms: see mark_look().

# A description measures in points. R's dot is 5.4 points wide, and its line 0.75.
dot_cex <- function(size) size / 5.4
line_lwd <- function(width) max(width / 0.75, 0.01)

mark_look <- function(mark) {
  faded <- function() grDevices::adjustcolor(mark$colour, mark$opacity)
  stroke <- function() list(lty = mark$dash, lwd = line_lwd(mark$width))
  switch(mark$type,
    points = list(col = faded(), pch = if (mark$hollow) 1 else 16, cex = dot_cex(mark$size)),
    lines = c(stroke(), list(
      col = faded(), pch = 16, cex = dot_cex(mark$dots),
      type = if (mark$steps) "s" else if (mark$dots > 0) "o" else "l"
    )),
    area = c(stroke(), list(col = faded(), border = if (mark$width > 0) mark$colour else NA)),
    # Without an outline, a bar narrower than a pixel would vanish.
    bars = list(col = faded(), border = if (mark$opacity == 1) mark$colour else NA, lwd = 0.5),
    rule = c(stroke(), list(col = mark$colour)),
    cells = list(col = mark$colours, breaks = mark$breaks),
    text = list(col = mark$colour, font = 1 + mark$bold, cex = if (mark$bold) 1 else 0.8),
    refuse_later_plot()
  )
}

refuse_later_plot <- function() {
  stop("A later release of stcluster described this plot. Upgrade.", call. = FALSE)
}

# Gives each mark its look. The user's parameters restyle the subjects, and recycle over several.
with_looks <- function(marks, given) {
  subjects <- which(vapply(marks, function(mark) mark$subject, TRUE))
  if (!is.null(given[["col"]]) && is.null(given[["border"]])) given$border <- NA
  lapply(seq_along(marks), function(at) {
    look <- mark_look(marks[[at]])
    turn <- match(at, subjects)
    for (name in if (!is.na(turn)) intersect(names(given), names(look))) {
      value <- given[[name]]
      look[[name]] <- if (length(subjects) > 1) rep_len(value, turn)[turn] else value
    }
    c(marks[[at]], list(drawn = look))
  })
}

draw_mark <- function(mark) {
  draw <- function(.with, ...) do.call(.with, c(list(...), mark$drawn))
  if (!length(c(mark[["x"]], mark[["left"]], mark[["at"]]))) {
    return()
  }
  switch(mark$type,
    points = draw(graphics::points, mark$x, mark$y),
    lines = draw(graphics::lines, mark$x, mark$y, lend = "butt"),
    area = if (length(mark$x) > 2) {
      draw(graphics::polypath, above_zero(mark$x, "x"), above_zero(mark$y, "y"), rule = "winding")
    },
    bars = draw(graphics::rect, mark$left, to_edge(mark$bottom), mark$right, to_edge(mark$top)),
    rule = draw(graphics::abline, v = mark$at[mark$axis == "x"], h = mark$at[mark$axis == "y"]),
    cells = draw_cells(mark),
    text = draw_text(mark)
  )
}

# Words beside a point get a white rim, since they may lie over other marks.
draw_text <- function(mark) {
  side <- switch(mark$side, above = 3, left = 2, right = 4)
  write <- function(shift, look) {
    at <- list(mark$x + shift[1], mark$y + shift[2], mark$text, pos = side, offset = 0.3, xpd = NA)
    do.call(graphics::text, c(at, look))
  }
  if (!is.null(side) && !graphics::par("xlog") && !graphics::par("ylog")) {
    white <- utils::modifyList(mark$drawn, list(col = "white"))
    for (way in list(1, c(1, -1), c(-1, 1), -1)) write(way * graphics::xyinch(0.012, 0.012), white)
  }
  write(c(0, 0), mark$drawn)
}

to_edge <- function(y) {
  edges <- graphics::grconvertY(0:1, "npc")
  above_zero(ifelse(is.infinite(y), edges[1 + (y > 0)], y), "y")
}

# On a logarithmic axis, a shape that reaches 0 ends at the edge of the plot.
above_zero <- function(values, axis) {
  lowest <- min(graphics::par("usr")[list(x = 1:2, y = 3:4)[[axis]]])
  if (graphics::par(paste0(axis, "log"))) pmax(values, 10^lowest) else values
}

draw_cells <- function(mark) {
  breaks <- mark$drawn$breaks
  colours <- cell_colours(mark)
  if (mark$smooth) {
    return(graphics::.filled.contour(mark$x, mark$y, t(mark$values), breaks, colours))
  }
  column <- col(mark$values)
  row <- row(mark$values)
  graphics::rect(
    mark$x[column], mark$y[row], mark$x[column + 1], mark$y[row + 1],
    col = c(NA, colours, NA)[1 + findInterval(mark$values, breaks)],
    border = if (max(dim(mark$values)) <= 60) "white" else NA, lwd = 0.6
  )
}

cell_colours <- function(mark) {
  colours <- mark$drawn$col
  colours[round(seq(1, length(colours), length.out = length(mark$drawn$breaks) - 1))]
}

# What the legend shows of a mark: a row for each of its lines, in the terms of graphics::legend().
mark_keys <- function(mark) {
  look <- lapply(mark$drawn, `[`, 1)
  key <- function(legend, col, pch = NA, pt.cex = 1, pt.bg = NA, lty = "blank", lwd = 1) {
    if (is.numeric(lty)) lty <- line_types[1 + lty]
    if (is.character(pch)) pch <- utf8ToInt(pch)[1]
    data.frame(legend, col = as.character(col), pch, pt.cex, pt.bg = as.character(pt.bg), lty, lwd)
  }
  if (mark$type == "cells") {
    breaks <- mark$drawn$breaks
    own <- identical(breaks, mark$breaks)
    labels <- if (own) mark$labels else paste(utils::head(breaks, -1), "to", breaks[-1])
    return(key(rev(labels), NA, 22, 2, rev(cell_colours(mark))))
  }
  if (!nzchar(mark$label)) {
    return(NULL)
  }
  switch(mark$type,
    points = key(mark$label, sub("^(#.{6})..$", "\\1", look$col), look$pch, max(look$cex, 0.9)),
    lines = key(mark$label, look$col, look$pch, look$cex, NA, look$lty, look$lwd),
    rule = key(mark$label, look$col, lty = look$lty, lwd = look$lwd),
    key(mark$label, look$border, 22, 2, look$col)
  )
}

line_types <- c("blank", "solid", "dashed", "dotted", "dotdash", "longdash", "twodash")
