# Drawing each kind of mark. `drawn` holds the mark's look in R's own terms: see mark_look().

# A description measures in points. R's dot is 5.4 points wide, and its line 0.75.
dot_cex <- function(size) size / 5.4
shape_pch <- c(circle = 16, square = 15, triangle = 17, diamond = 18)
shape_cex <- c(circle = 1, square = 0.9, triangle = 0.9, diamond = 1.25) # to look as large
most_vector_points <- 5000
line_lwd <- function(width) max(width / 0.75, 0.01)

mark_look <- function(mark) {
  faded <- function() grDevices::adjustcolor(mark$colour, mark$opacity)
  stroke <- function() list(lty = mark$dash, lwd = line_lwd(mark$width))
  switch(mark$type,
    points = list(
      col = faded(), pch = if (mark$hollow) 1 else shape_pch[[mark$shape]],
      cex = dot_cex(mark$size) * shape_cex[[mark$shape]]
    ),
    lines = c(stroke(), list(
      col = faded(), pch = 16, cex = dot_cex(mark$dots),
      type = if (mark$steps) "s" else if (mark$dots > 0) "o" else "l"
    )),
    area = c(stroke(), list(col = faded(), border = if (mark$width > 0) mark$colour else NA)),
    # Without an outline, a bar narrower than a pixel would vanish.
    bars = list(col = faded(), border = if (mark$opacity == 1) mark$colour else NA, lwd = 0.5),
    rule = c(stroke(), list(col = mark$colour)),
    cells = list(),
    text = list(col = mark$colour, font = 1 + mark$bold),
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
  marks <- with_classes(marks, given)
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

# `size` is that of small print.
draw_marks <- function(marks, plot, size) {
  types <- vapply(marks, function(mark) mark$type, "")
  labels <- vapply(marks, is_label, TRUE)
  in_cells <- is_grid(plot) & types %in% c("text", "points") & !labels
  shrink <- if (is.null(plot$ground)) 1 else dot_shrink(72 * graphics::par("pin"))
  for (mark in marks[!labels & !in_cells]) {
    if (mark$type == "points") mark$drawn$cex <- mark$drawn$cex * shrink
    if (mark$type == "text") mark$drawn$cex <- cex_of(size)
    draw_mark(mark)
  }
  if (is_grid(plot)) draw_in_cells(marks[in_cells], marks[[match("cells", types)]], size)
  if (any(labels)) draw_labels(marks[labels], size)
}

draw_mark <- function(mark) {
  draw <- function(.with, ...) do.call(.with, c(list(...), mark$drawn))
  if (!length(c(mark[["x"]], mark[["left"]], mark[["at"]]))) {
    return()
  }
  switch(mark$type,
    points = draw(if (needs_image(mark)) points_as_image else graphics::points, mark$x, mark$y),
    lines = draw(graphics::lines, mark$x, mark$y, lend = "butt"),
    area = if (length(mark$x) > 2) {
      draw(graphics::polypath, above_zero(mark$x, "x"), above_zero(mark$y, "y"), rule = "winding")
    },
    bars = draw(graphics::rect, mark$left, to_edge(mark$bottom), mark$right, to_edge(mark$top)),
    rule = draw(graphics::abline, v = mark$at[mark$axis == "x"], h = mark$at[mark$axis == "y"]),
    cells = draw_cells(mark),
    text = draw(graphics::text, mark$x, mark$y, mark$text)
  )
}

# So many dots would make a vector file huge, and slow to open.
needs_image <- function(mark) {
  is_vector <- grepl("pdf|svg", names(grDevices::dev.cur()), ignore.case = TRUE)
  is_plain <- all(lengths(mark$drawn) == 1) && mark$drawn$pch %in% shape_pch
  is_vector && is_plain && length(mark$x) > most_vector_points
}

points_as_image <- function(x, y, col, pch, cex) {
  a_point <- 300 / 72 # pixels
  sides <- ceiling(72 * graphics::par("pin") * a_point)
  radius <- max(5.4 * cex * graphics::par("cex") * a_point / 2, 1)
  reach <- seq(-floor(radius), floor(radius))
  wide <- sides + 2 * max(reach)
  column <- ceiling(in_points(x, "x") * a_point)
  row <- sides[2] + 1 - ceiling(in_points(y, "y") * a_point)
  inside <- which(column >= 1 & column <= sides[1] & row >= 1 & row <= sides[2])
  centres <- rle(sort((row + max(reach) + (column + max(reach) - 1) * wide[2])[inside]))
  layers <- matrix(0L, wide[2], wide[1])
  for (step in outer(reach, reach * wide[2], "+")[outer(reach^2, reach^2, "+") <= radius^2]) {
    layers[centres$values + step] <- layers[centres$values + step] + centres$lengths
  }
  own <- grDevices::col2rgb(col, alpha = TRUE) / 255
  shades <- grDevices::rgb(own[1], own[2], own[3], 1 - (1 - own[4])^(0:255))
  layers <- layers[max(reach) + seq_len(sides[2]), max(reach) + seq_len(sides[1])]
  image <- grDevices::as.raster(array(shades[pmin(layers, 255) + 1], dim(layers)))
  ends <- from_points(c(0, sides[1] / a_point), c(0, sides[2] / a_point))
  graphics::rasterImage(image, ends$x[1], ends$y[1], ends$x[2], ends$y[2])
}

# Words beside points. They get a white rim, since they may lie over other marks.
draw_labels <- function(marks, largest) {
  rows <- label_rows(marks)
  at <- cbind(in_points(rows$x, "x"), in_points(rows$y, "y"))
  own <- placed_labels(at, rows, width_of, 72 * graphics::par("pin"), largest)
  if (is.null(own)) {
    return()
  }
  edge <- from_points(own$edge[, 1], own$edge[, 2])
  graphics::segments(own$x, own$y, edge$x, edge$y, ifelse(own$moved, own$colour, NA), lwd = 0.8)
  write <- function(shift, colour) {
    graphics::text(
      from_points(own$centres[, 1] + Re(shift), own$centres[, 2] + Im(shift)),
      labels = own$text, col = colour, font = 1 + own$bold, cex = cex_of(own$size),
      adj = c(0.5, 0.5)
    )
  }
  lapply(label_rim, write, "white")
  write(0, own$colour)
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

# What the legend shows of a mark: a row for each of its lines, in the terms of graphics::legend().
mark_keys <- function(mark) {
  look <- lapply(mark$drawn, `[`, 1)
  key <- function(legend, col, pch = NA, pt.cex = 1, pt.bg = NA, lty = "blank", lwd = 1) {
    if (is.numeric(lty)) lty <- line_types[1 + lty]
    if (is.character(pch)) pch <- utf8ToInt(pch)[1]
    data.frame(legend, col = as.character(col), pch, pt.cex, pt.bg = as.character(pt.bg), lty, lwd)
  }
  if (mark$type == "cells") {
    return(key(rev(mark$labels), NA, 22, 2, rev(mark$colours)))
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
