# Each kind of mark as layers of a ggplot, and the legend: the twin of plot_marks.R.

# A description measures in points. ggplot2's dots and lines measure in about three quarters of a
# millimetre, and its letters in millimetres.
ggplot_size <- function(points) points / 2.13

# The aesthetic by which a mark enters the legend.
key_aesthetic <- function(mark) {
  is_filled <- mark$type %in% c("bars", "cells") || mark$type == "area" && mark$width == 0
  if (is_filled) "fill" else "colour"
}

# A row for each line of the legend, with the look of its sample.
legend_keys <- function(marks) {
  keys <- do.call(rbind, lapply(marks, function(mark) {
    is_cells <- mark$type == "cells"
    if (!is_cells && !nzchar(mark$label)) {
      return(NULL)
    }
    dots <- switch(mark$type, points = max(mark$size, 4.5), lines = mark$dots, 0)
    is_stroke <- !is.null(mark[["dash"]])
    data.frame(
      label = if (is_cells) rev(mark$labels) else mark$label, aesthetic = key_aesthetic(mark),
      colour = if (is_cells) rev(mark$colours) else mark$colour, is_cells,
      alpha = if (is_cells || key_aesthetic(mark) == "colour") 1 else mark$opacity,
      shape = if (dots == 0) NA else mark_look(mark)$pch, size = ggplot_size(dots),
      linetype = if (is_stroke) mark$dash else "blank",
      linewidth = if (is_stroke) ggplot_size(mark$width) else 0
    )
  }))
  keys[!duplicated(keys[c("label", "aesthetic")]), ]
}

legend_scales <- function(keys) {
  lapply(unique(keys$aesthetic), function(aesthetic) {
    own <- keys[keys$aesthetic == aesthetic, ]
    is_fill <- aesthetic == "fill"
    looks <- c("alpha", if (!is_fill) c("shape", "size", "linetype", "linewidth"))
    guide <- ggplot2::guide_legend(
      override.aes = as.list(own[looks]), order = 2 - is_fill,
      keyheight = if (any(grepl("\n", own$label))) 1.7 else if (nrow(keys) > 7) 0.8
    )
    values <- stats::setNames(own$colour, own$label)
    ggplot2::scale_discrete_manual(aesthetic, values = values, limits = own$label, guide = guide)
  })
}

legend_titles <- function(plot, keys) {
  titles <- list(colour = NULL, fill = NULL)
  is_of_fill <- any(keys$is_cells) || mean(keys$aesthetic == "fill") > 0.5
  if (isTRUE(nzchar(plot$legend_title))) titles[[1 + is_of_fill]] <- plot$legend_title
  titles[names(titles) %in% keys$aesthetic]
}

# The line of the legend that colours a mark. One with no label follows the only line of its colour,
# so that the two still match under a user's scale.
key_of <- function(mark, keys) {
  own <- keys[keys$aesthetic == key_aesthetic(mark), ]
  label <- if (nzchar(mark$label)) mark$label else own$label[own$colour == mark$colour]
  found <- length(label) == 1 && identical(own$colour[own$label == label], mark$colour)
  if (found) factor(label, own$label)
}

# A layer that maps each column of `data` to the aesthetic of its name.
data_layer <- function(geom, data, ..., mapping = list()) {
  columns <- sapply(names(data), as.name, simplify = FALSE)
  geom(do.call(ggplot2::aes, c(columns, mapping)), data, ...)
}

# Coloured by its `key` in the legend, if it has one. With `both`, so are its filling and outline.
coloured_layer <- function(mark, key, geom, data, ..., both = FALSE) {
  aesthetic <- key_aesthetic(mark)
  other <- setdiff(c("colour", "fill"), aesthetic)
  if (is.null(key)) {
    fixed <- list(colour = mark$colour, fill = mark$colour)[c(aesthetic, if (both) other)]
    return(do.call(data_layer, c(list(geom, data, ...), fixed)))
  }
  data[[aesthetic]] <- rep(key, nrow(data))
  same <- stats::setNames(list(bquote(ggplot2::after_scale(.(as.name(aesthetic))))), other)
  shown <- stats::setNames(c(nzchar(mark$label), FALSE), c(aesthetic, other))
  data_layer(geom, data, ..., mapping = if (both) same, show.legend = shown)
}

mark_layers <- function(mark, plot, keys) {
  if (!mark$type %in% names(mark_defaults)) refuse_later_plot()
  if (mark$type == "cells") {
    return(cells_layer(mark, plot))
  }
  data <- mark_data(mark, plot)
  if (mark$type == "text") {
    return(if (nrow(data)) in_cells(text_layer(mark, data), plot, mark))
  }
  layer <- function(...) coloured_layer(mark, key_of(mark, keys), ...)
  dots <- function(size, shape = 16) {
    look <- list(size = ggplot_size(size), shape = shape, stroke = 0.5 * (shape == 1))
    do.call(layer, c(list(ggplot2::geom_point, data[c("x", "y")], alpha = mark$opacity), look))
  }
  stroke <- function(geom, data, ...) {
    width <- ggplot_size(mark$width)
    layer(geom, data, ..., linetype = mark$dash, linewidth = width, key_glyph = "path")
  }
  switch(mark$type,
    points = fitted_dots(
      dots(mark$size * shape_cex[[mark$shape]], mark_look(mark)$pch), plot, mark
    ),
    lines = list(
      stroke(
        if (mark$steps) ggplot2::geom_step else ggplot2::geom_path,
        data[data$group %in% data$group[duplicated(data$group)], ],
        alpha = mark$opacity
      ),
      if (mark$dots > 0) dots(mark$dots)
    ),
    area = if (key_aesthetic(mark) == "fill") {
      layer(ggplot2::geom_polygon, data, alpha = mark$opacity, rule = "winding")
    } else {
      stroke(ggplot2::geom_polygon, data, alpha = mark$opacity, rule = "winding", both = TRUE)
    },
    # Without an outline, a bar narrower than a pixel would vanish.
    bars = layer(
      ggplot2::geom_rect, data, alpha = mark$opacity, linewidth = 0.15, both = mark$opacity == 1
    ),
    rule = stroke(if (mark$axis == "x") ggplot2::geom_vline else ggplot2::geom_hline, data)
  )
}

# A mark's coordinates, under ggplot2's names. The NAs that break a path become its groups.
mark_data <- function(mark, plot) {
  fields <- switch(mark$type,
    bars = c(xmin = "left", xmax = "right", ymin = "bottom", ymax = "top"),
    rule = stats::setNames("at", paste0(mark$axis, "intercept")),
    c(x = "x", y = "y")
  )
  columns <- lapply(fields, function(field) as.double(mark[[field]]))
  rows <- if (all(lengths(columns))) max(lengths(columns)) else 0
  data <- as.data.frame(lapply(columns, rep_len, rows))
  is_gap <- !stats::complete.cases(data)
  for (name in names(fields)) data[[name]] <- on_axis(data[[name]], plot[[substr(name, 1, 1)]])
  if (mark$type == "lines") data$group <- cumsum(is_gap)
  if (mark$type == "area") data$subgroup <- cumsum(is_gap)
  data[!is_gap, , drop = FALSE]
}

cells_layer <- function(mark, plot) {
  classes <- function(numbers) factor(c(NA, mark$labels, NA)[1 + numbers], rev(unique(mark$labels)))
  column <- c(col(mark$values))
  row <- c(row(mark$values))
  fill <- classes(findInterval(mark$values, mark$breaks))
  shown <- c(colour = FALSE, fill = TRUE)
  x <- on_axis(mark$x, plot$x)
  y <- on_axis(mark$y, plot$y)
  if (mark$smooth && !all(is.na(fill))) {
    bands <- list(fill = bquote(ggplot2::after_stat(.(classes)(as.integer(level)))))
    return(data_layer(
      ggplot2::geom_contour_filled, data.frame(x = x[column], y = y[row], z = c(mark$values)),
      breaks = mark$breaks, mapping = bands, na.rm = TRUE, show.legend = shown
    ))
  }
  cells <- data.frame(xmin = x[column], xmax = x[column + 1], ymin = y[row], ymax = y[row + 1])
  list(
    data_layer(
      ggplot2::geom_rect, cbind(cells, fill)[!is.na(fill), ],
      colour = if (max(dim(mark$values)) <= 60) "white" else NA, linewidth = 0.2,
      show.legend = shown
    ),
    ggplot2::expand_limits(x = range(x), y = range(y)) # blank cells keep their places
  )
}

text_layer <- function(mark, data, ...) {
  data$label <- rep_len(mark$text, length(mark$x))[as.integer(rownames(data))]
  size <- ggplot_lettering / ggplot2::.pt
  data_layer(ggplot2::geom_text, data, colour = mark$colour, size = size, ...)
}
