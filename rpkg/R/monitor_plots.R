#' @rdname run_monitor
#' @export
plot.stcluster_monitor <- function(x, kind = c("chart", "map", "now"), ...) {
  kind <- match.arg(kind)
  view <- attr(x, "views")[[kind]]
  if (!x$data$events) input_error("The monitor has no events to plot yet.")
  if (kind == "chart") plot_chart(view, ...) else plot_scene(view, attr(x, "geographic"), ...)
  invisible()
}

#' @export
plot.stcluster_state <- function(x, ...) {
  plot(monitor_result(x), ...)
}

plot_chart <- function(view, ...) {
  size <- length(view$statistic)
  heights <- range(0, view$statistic, view$threshold, finite = TRUE)
  defaults <- list(
    x = NA, xlim = c(0, max(size, view$baseline)), ylim = heights + c(0, 0.15 * diff(heights)),
    main = view$title, xlab = "Event", ylab = view$label, las = 1, bty = "l"
  )
  plot_with(plot, defaults, ...)
  shade <- grDevices::adjustcolor(plot_colours$null, 0.25)
  edges <- graphics::par("usr")
  graphics::rect(0, edges[3], view$baseline, edges[4], col = shade, border = NA)
  graphics::lines(view$statistic, col = plot_colours$data)
  graphics::lines(view$threshold, col = plot_colours$signal, lty = 2)
  graphics::points(view$alarms, view$statistic[view$alarms], col = plot_colours$signal, pch = 16)
  is_update <- view$first_new > 1 && view$first_new <= size
  if (is_update) graphics::abline(v = view$first_new - 0.5, col = plot_colours$muted, lty = 3)
  shown <- c(view$baseline > 0, TRUE, length(view$alarms) > 0, is_update)
  graphics::legend(
    "topleft", c("baseline", "threshold", "alarm", "new events from here")[shown],
    col = c(shade, plot_colours$signal, plot_colours$signal, plot_colours$muted)[shown],
    lty = c(NA, 2, NA, 3)[shown], pch = c(15, NA, 16, NA)[shown], bg = "white", box.lty = 0,
    inset = 0.02
  )
}

plot_scene <- function(view, geographic, ...) {
  edges <- do.call(rbind, view$outlines)
  defaults <- list(
    x = NA, xlim = range(view$grid_x, edges[, 1]), ylim = range(view$grid_y, edges[, 2]),
    asp = if (geographic) 1 / max(cos(mean(view$grid_y) * pi / 180), 0.02) else 1,
    main = view$title, bty = "l",
    xlab = if (geographic) "Longitude" else "x", ylab = if (geographic) "Latitude" else "y"
  )
  plot_with(plot, defaults, ...)
  if (any(view$heights > 0)) {
    levels <- pretty(c(0, max(view$heights)), 8)
    levels[1] <- levels[2] / 4 # flat ground stays white
    colours <- grDevices::hcl.colors(length(levels) - 1, "YlGn", alpha = 0.6, rev = TRUE)
    graphics::.filled.contour(view$grid_x, view$grid_y, t(view$heights), levels, colours)
    graphics::contour(
      view$grid_x, view$grid_y, t(view$heights),
      levels = levels[c(FALSE, FALSE, TRUE)], col = plot_colours$muted, lwd = 0.5, add = TRUE
    )
  }
  group <- replace(1 + (seq_along(view$x) >= view$first_recent), view$members, 3)
  colours <- c(plot_colours$null, plot_colours$data, plot_colours$signal)
  size <- max(0.2, min(0.8, 16 / sqrt(length(group))))
  drawn <- order(group)
  graphics::points(view$x[drawn], view$y[drawn], col = colours[group[drawn]], pch = 16, cex = size)
  for (outline in view$outlines) graphics::polygon(outline, border = plot_colours$signal, lwd = 2)
  shown <- sort(unique(group))
  graphics::legend(
    "topright", c("earlier events", "recent events", "in a cluster")[shown],
    col = colours[shown], pch = 16, bg = "white", box.lty = 0
  )
}
