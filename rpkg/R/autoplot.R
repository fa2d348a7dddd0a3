#' Plot a result with ggplot2
#'
#' `autoplot()` gives the plots of [plot()][plot.stcluster_result] as ggplots, to which you can add
#' labels, themes, scales and layers. It needs the package ggplot2, but no Python, so it also serves
#' results that you saved earlier.
#'
#' Dots, lines and outlines in the legend are on a discrete `colour` scale, and bars, bands and
#' cells on a discrete `fill` scale. Dates are on a date axis. A map is in the data's own
#' coordinates. The theme is `theme_bw()`, unless you have chosen one with `theme_set()`.
#' Its type suits a page's width: for one column of a journal, add `theme_bw(base_size = 7)`.
#'
#' @inheritParams plot.stcluster_result
#' @param object A [result][stcluster_result], a [monitor][monitors], a [window][read_window], or
#'   what [knox()], [NearRepeat()] or [stKtest()] returns.
#' @param kind Which plot to draw: [plot()][plot.stcluster_result] lists the kinds.
#' @param ... For [NearRepeat()], the options of [plot.knox()]. Otherwise not allowed: add
#'   `ggplot2::labs()` and its like to the plot instead.
#' @param breaks,zlim For a heat map, the ends of its classes, or their number; and their range.
#' @return A ggplot. For [knox()] and [stKtest()], it is the histogram of the replicates.
#' @examplesIf stcluster_available() && requireNamespace("ggplot2", quietly = TRUE)
#' library(ggplot2)
#' result <- knox_test(burkitt_events(), space = 10, time = 180, seed = 1)
#' autoplot(result)
#' autoplot(result, "map") + labs(title = "Burkitt's lymphoma in West Nile") + theme_minimal()
#' @exportS3Method ggplot2::autoplot
autoplot.stcluster_result <- function(object, kind = NULL, cluster = NULL, regions = NULL,
                                      boundaries = NULL, ..., breaks = NULL, zlim = NULL) {
  refuse_graphical_parameters(...)
  plot <- described_plot(object, kind, cluster, regions, boundaries)
  plot$marks <- with_classes(plot$marks, list(breaks = breaks, zlim = zlim))
  as_ggplot(plot)
}

#' @rdname autoplot.stcluster_result
#' @exportS3Method ggplot2::autoplot
autoplot.stcluster_state <- function(object, kind = NULL, ...) {
  autoplot.stcluster_result(result_to_plot(object, kind, ...names()), kind, ...)
}

#' @rdname autoplot.stcluster_result
#' @exportS3Method ggplot2::autoplot
autoplot.stcluster_window <- function(object, ...) {
  refuse_graphical_parameters(...)
  ground <- list(unit = "", stretch = 1, x_length = NA)
  outline <- path_mark("area", object$rings, ground, opacity = 0.5, width = 1)
  axes <- lapply(c(x = "x", y = "y"), function(name) list(label = name, scale = "number"))
  as_ggplot(c(axes, list(title = "Study window", marks = list(outline), ground = ground)))
}

#' @rdname autoplot.stcluster_result
#' @exportS3Method ggplot2::autoplot
autoplot.knox <- function(object, ...) {
  if (is_near_repeat(object)) {
    return(near_repeat_ggplot(object, ...))
  }
  refuse_graphical_parameters(...)
  replicates <- knox_replicates(object)
  as_ggplot(old_null("Knox test", "Close pairs", replicates, object$statistic, object$p.value))
}

#' @rdname autoplot.stcluster_result
#' @exportS3Method ggplot2::autoplot
autoplot.stKtest <- function(object, ...) {
  refuse_graphical_parameters(...)
  test <- object$mctest
  as_ggplot(old_null("K interaction test", "Sum of D", test$t, test$t0, object$p.value))
}

refuse_graphical_parameters <- function(...) {
  if (...length()) {
    names <- setdiff(...names(), c("", NA))
    input_error(
      "autoplot() has no argument ", if (length(names)) toString(names) else "in that place",
      ". Add to the plot instead, as in autoplot(result) + ggplot2::labs(title = \"Mine\")."
    )
  }
}

# A description as a ggplot: the twin of draw_plot().
as_ggplot <- function(plot) {
  keys <- legend_keys(plot$marks)
  layers <- c(
    lapply(c(plot$backdrop, Filter(Negate(is_label), plot$marks)), mark_layers, plot, keys),
    list(deficits_layer(plot), labels_layer(Filter(is_label, plot$marks), plot))
  )
  titles <- list(title = plot$title, x = plot$x$label, y = plot$y$label)
  ggplot2::ggplot() + layers + legend_scales(keys) + ggplot_frame(plot) +
    do.call(ggplot2::labs, c(titles, legend_titles(plot, keys))) + ggplot_theme(plot)
}

ggplot_theme <- function(plot) {
  # Pale marks and blank cells are lost on ggplot2's own grey.
  is_default <- identical(ggplot2::theme_get(), ggplot2::theme_grey())
  blank <- ggplot2::element_blank()
  list(
    if (is_default) ggplot2::theme_bw() + ggplot2::theme(panel.grid.minor = blank),
    if (!is.null(plot$ground) || is_grid(plot)) {
      ggplot2::theme(panel.grid.major = blank, panel.grid.minor = blank)
    },
    if (!identical(plot$legend, "beside")) {
      # With no legend there, the last tick's label needs a margin on the right.
      room <- ggplot2::margin(5.5, 22, 5.5, 5.5)
      ggplot2::theme(legend.position = "bottom", legend.direction = "vertical", plot.margin = room)
    },
    ggplot2::theme(plot.title.position = "plot"),
    lapply(c("x", "y"), function(name) {
      size <- max(220 / length(plot[[name]]$names), smallest_lettering)
      small <- stats::setNames(list(ggplot2::element_text(size = size)), paste0("axis.text.", name))
      if (size < ggplot_lettering) do.call(ggplot2::theme, small)
    })
  )
}

ggplot_frame <- function(plot) {
  is_crowded <- length(plot$x$names) * max(nchar(plot$x$names) + 1, 0) > 40
  across <- do.call(ggplot2::guide_axis, c(list(check.overlap = TRUE), angle = if (is_crowded) 90))
  guides <- ggplot2::guides(x = across, y = ggplot2::guide_axis(check.overlap = TRUE))
  scales <- list(axis_scale(plot, "x"), axis_scale(plot, "y"), guides)
  c(scales, if (is.null(plot$ground)) chart_frame(plot) else map_frame(plot))
}

# No scale where ggplot2's own will do, so that the user's replaces nothing.
axis_scale <- function(plot, name) {
  axis <- plot[[name]]
  kind <- if (axis$scale == "date") "date" else "continuous"
  scale <- getExportedValue("ggplot2", paste("scale", name, kind, sep = "_"))
  values <- mark_values(plot$marks, name)
  is_large <- any(abs(values[is.finite(values)]) >= 1e4)
  # ggplot2 also asks for the labels of the breaks that it has turned to NA.
  worded <- function(words) function(at) replace(format(at), !is.na(at), words(at[!is.na(at)]))
  if (length(axis$names)) {
    scale(breaks = seq_along(axis$names) - 1, labels = axis$names, minor_breaks = NULL)
  } else if (axis$scale == "log") {
    ggplot2::scale_y_log10(labels = worded(number_labels))
  } else if (kind == "date") {
    scale(labels = worded(date_labels))
  } else if (axis$scale != "number" || is_large) {
    count <- if (axis$scale == "longitude") 3 else if (is_large) 4 else 5 # long labels need room
    ticks <- function(limits) axis_ticks(axis, pretty(limits, count))$at
    scale(breaks = ticks, labels = worded(function(at) axis_ticks(axis, at)$labels))
  }
}

# A limit cuts the plot only where a mark passes it, so that a user's scales still apply elsewhere.
chart_frame <- function(plot) {
  cut <- reach <- list()
  for (name in c("x", "y")) {
    values <- mark_values(plot$marks, name)
    limits <- axis_limits(plot[[name]], values, FALSE)
    if (any(is.finite(values) & (values < limits[1] | values > limits[2]))) {
      cut[[paste0(name, "lim")]] <- on_axis(limits, plot[[name]])
    } else if (length(c(plot[[name]]$low, plot[[name]]$high))) {
      reach[[name]] <- on_axis(limits, plot[[name]])
    }
  }
  list(
    if (length(reach)) do.call(ggplot2::expand_limits, reach),
    if (length(cut) || is_grid(plot)) {
      do.call(ggplot2::coord_cartesian, c(cut, expand = !is_grid(plot)))
    }
  )
}

map_frame <- function(plot) {
  ground <- plot$ground
  limits <- lapply(c(x = "x", y = "y"), function(name) {
    axis_limits(plot[[name]], mark_values(plot$marks, name), FALSE)
  })
  # Events along a line, or at one place, must not flatten the map.
  lengths <- vapply(limits, diff, 1) * c(1, ground$stretch)
  longest <- if (max(lengths) > 0) max(lengths) else if (is.null(ground$middle)) 2 else 0.02
  halves <- pmax(lengths, 0.6 * longest) / c(1, ground$stretch) / 2
  x <- mean(limits$x) + c(-1, 1) * halves[1]
  y <- mean(limits$y) + c(-1.14, 1.06) * halves[2] # room for the scale bar and clusters' numbers
  list(
    if (!is.na(ground$x_length)) scale_bar_layers(ground, x, y),
    ggplot2::coord_fixed(ground$stretch, x, y)
  )
}

scale_bar_layers <- function(ground, x, y) {
  bar <- scale_bar(ground, diff(x))
  ends <- x[1] + c(0, 0, 1, 1) * bar$share * diff(x)
  heights <- y[1] + c(0.015, 0, 0, 0.015) * diff(y)
  line <- function(...) ggplot2::annotate("path", x = ends, y = heights, ...)
  words <- new_mark("text", x = ends[4] + diff(x) / 80, y = mean(heights), text = bar$words)
  list(
    line(colour = "white", linewidth = 1.6), line(linewidth = 0.5),
    text_layer(words, data.frame(x = words$x, y = words$y), hjust = 0)
  )
}

on_axis <- function(values, axis) {
  if (identical(axis$scale, "date")) .Date(values) else values
}
