# What ggplot2 computes for a plot, which must come with no warning or message.
built <- function(plot, draw = FALSE) {
  withr::local_pdf(NULL)
  testthat::expect_silent({
    layers <- ggplot2::ggplot_build(plot)
    if (draw) grid::grid.draw(ggplot2::ggplot_gtable(layers))
  })
  layers
}

# All the words on a ggplot.
words_of <- function(plot) {
  withr::local_pdf(NULL)
  under <- function(grob) {
    c(if (inherits(grob, "text")) grob$label, lapply(c(grob$grobs, grob$children), under))
  }
  unname(unlist(under(ggplot2::ggplotGrob(plot))))
}

# The ggplot has the description's title and legend, and its dots, lines and bars in their colours.
expect_shows <- function(plot, description, draw = FALSE) {
  layers <- built(plot, draw)
  testthat::expect_equal(plot$labels$title, description$title)
  scales <- Filter(Negate(is.null), lapply(c("colour", "fill"), layers$plot$scales$get_scales))
  keys <- c("", unlist(lapply(scales, function(scale) scale$get_labels())))
  is_drawn <- function(mark) {
    if (mark$type == "cells") {
      return(all(mark$labels %in% keys))
    }
    x <- c(mark[["x"]], mark[["left"]])
    y <- c(mark[["y"]], mark[["top"]])
    places <- paste(x, y)[!is.na(x + y)]
    holds <- function(layer) {
      own <- paste(c(layer[["x"]], layer[["xmin"]]), c(layer[["y"]], layer[["ymax"]]))
      all(places %in% own) && mark$colour %in% c(layer$colour, layer$fill)
    }
    has_places <- length(places) > (mark$type == "lines")
    mark$label %in% keys && (!has_places || any(sapply(layers$data, holds)))
  }
  missing <- Filter(Negate(is_drawn), description$marks)
  testthat::expect_equal(missing, list(), info = description$title)
}
