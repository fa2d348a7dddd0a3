# Layers that are fitted by plot_fitting.R when a ggplot is drawn, and its size is known.

ggplot_lettering <- 8.8 # ggplot2's small print, in points

# A geom like `parent`, drawn by `draw(data, place)`. That gets the layer's data, and a function
# that gives the points from the panel's bottom left corner to x and y, as [point, (x, y)].
late_geom <- function(parent, draw) {
  ggplot2::ggproto(NULL, parent, draw_panel = function(data, panel_params, coord) {
    place <- function(x, y) {
      at <- coord$transform(data.frame(x, y), panel_params)
      cbind(at$x, at$y) * rep(panel_size(), each = length(x))
    }
    grid::delayGrob(draw(data, place), list(draw = draw, data = data, place = place))
  })
}

panel_size <- function() {
  whole <- grid::unit(1, "npc")
  c(grid::convertWidth(whole, "bigpts", TRUE), grid::convertHeight(whole, "bigpts", TRUE))
}

grid_width_of <- function(words, font = 1) {
  grid::pushViewport(grid::viewport(gp = grid::gpar(fontsize = 20, font = font)), recording = FALSE)
  on.exit(grid::popViewport(recording = FALSE))
  grid::convertWidth(grid::stringWidth(words), "bigpts", TRUE) / 20 * 1.03
}

words_grob <- function(words, at, ..., angle = 0) {
  look <- grid::gpar(...)
  grid::textGrob(words, at[, 1], at[, 2], default.units = "bigpts", rot = angle, gp = look)
}

segments_grob <- function(from, to, ...) {
  if (nrow(from)) {
    grid::segmentsGrob(from[, 1], from[, 2], to[, 1], to[, 2], "bigpts", gp = grid::gpar(...))
  }
}

shifted <- function(at, by) at + rep(by, each = nrow(at))

# For a heat map: the words or dots of `mark`, or with no mark the minus signs.
in_cells_geom <- function(parent, plot, mark) {
  cells <- Find(function(own) own$type == "cells", plot$marks)
  words <- unique(unlist(lapply(plot$marks, `[[`, "text")))
  under <- if (is.null(mark)) deficit_cells(cells) else cells_under(mark, cells)
  late_geom(parent, function(data, place) {
    least <- c(min(diff(cells$x)), min(diff(cells$y)))
    cell <- abs(c(diff(place(cells$x[1] + 0:1 * least[1], cells$y[1] + 0:1 * least[2]))))
    fit <- cell_contents(if (length(words)) grid_width_of(words), cell, ggplot_lettering)
    at <- place(under$x, under$y)
    grid::grobTree(if (identical(mark$type, "points")) {
      at <- shifted(at, fit$corner)
      across <- min(mark$size, fit$dot)
      look <- grid::gpar(col = under$ink, lwd = across / 4.5)
      size <- grid::unit(across / 0.75, "bigpts")
      grid::pointsGrob(at[, 1], at[, 2], mark_look(mark)$pch, size, "bigpts", gp = look)
    } else if (is.null(mark) && is.null(fit$size)) {
      half <- c(min(2.5, cell[1] / 4), 0)
      segments_grob(shifted(at, -half), shifted(at, half), col = under$ink, lineend = "butt")
    } else if (!is.null(mark) && !is.null(fit$size)) {
      at <- shifted(at, c(0, -fit$drop))
      words_grob(mark$text, at, col = under$ink, fontsize = fit$size, angle = fit$angle)
    })
  })
}

in_cells <- function(layer, plot, mark = NULL) {
  parent <- layer$geom
  if (is_grid(plot)) layer$geom <- in_cells_geom(parent, plot, mark)
  layer
}

# A layer of dots: those of a map shrink with it, and those of a heat map go to their cells.
fitted_dots <- function(layer, plot, mark) {
  if (is.null(plot$ground)) {
    return(in_cells(layer, plot, mark))
  }
  parent <- layer$geom
  layer$geom <- ggplot2::ggproto(NULL, parent, draw_panel = function(data, panel_params, coord) {
    draw <- function() {
      data$size <- data$size * dot_shrink(panel_size())
      parent$draw_panel(data, panel_params, coord)
    }
    grid::delayGrob(draw(), list(draw = draw))
  })
  layer
}

deficits_layer <- function(plot) {
  at <- if (is_grid(plot)) deficit_cells(Find(function(own) own$type == "cells", plot$marks))
  if (length(at$x)) in_cells(data_layer(ggplot2::geom_point, data.frame(at[c("x", "y")])), plot)
}

# One layer for all the words beside points, which are kept apart and get a white rim.
labels_layer <- function(marks, plot) {
  if (!length(marks)) {
    return(NULL)
  }
  rows <- label_rows(marks)
  data <- data.frame(x = on_axis(rows$x, plot$x), y = on_axis(rows$y, plot$y), label = rows$text)
  layer <- data_layer(ggplot2::geom_text, data, colour = rows$colour, fontface = 1 + rows$bold)
  layer$geom <- late_geom(ggplot2::GeomText, function(data, place) {
    own <- placed_labels(
      place(data$x, data$y), rows[as.integer(rownames(data)), ], grid_width_of, panel_size(),
      ggplot_lettering
    )
    write <- function(shift, colour) {
      at <- shifted(own$centres, c(Re(shift), Im(shift)))
      words_grob(own$text, at, col = colour, fontsize = own$size, font = 1 + own$bold)
    }
    do.call(grid::grobTree, if (is.null(own)) list() else c(
      list(segments_grob(own$at, own$edge, col = ifelse(own$moved, own$colour, NA), lwd = 0.8)),
      lapply(label_rim, write, "white"), list(write(0, own$colour))
    ))
  })
  layer
}
