#' Local Knox test
#'
#' Finds the events that are in more close pairs than chance would give (Rogerson 2001). An event's
#' count is of the others at most `space` and at most `time` from it. Its moments and p-value under
#' permutation of the times are exact, so nothing is simulated.
#'
#' @inheritParams knox_test
#' @param fdr The false discovery rate at which events are called hot.
#' @inheritParams monte_carlo
#' @param x A result of `local_knox()`.
#' @return A [result][stcluster_result] with a value for each event in `ids`, `neighbours` (others
#'   close in space), `observed` (those close in time too), `expected`, `variance`, `z`, `p_value`,
#'   `adjusted_p_value` (Benjamini and Hochberg's) and `hot`. [close_pairs()] lists the links: the
#'   close pairs that have a hot event.
#' @examples
#' result <- local_knox(burkitt_events(), space = 10, time = 180)
#' result
#' plot(result)
#' @export
local_knox <- function(events, space, time, fdr = 0.05, threads = NULL, progress = NULL) {
  args <- list(
    events = as_events(events), space = space, time = time, fdr = fdr, threads = threads,
    progress = progress
  )
  result <- run_method("local_knox", args)
  # Kept, so that a saved result plots without Python.
  system <- python_call("space.from_crs", list(crs = result$data$crs))
  attr(result, "geographic") <- call_python("geographic", on = system)
  if (any(result$hot)) {
    attr(result, "links") <- call_python("_map_links", on = python_call("local_knox", args)) + 1
  }
  result
}

#' @export
close_pairs.stcluster_local_knox <- function(x) { # nolint: object_length_linter.
  call_python("pairs", on = rerun(x))
}

#' @rdname local_knox
#' @export
plot.stcluster_local_knox <- function(x, ...) {
  events <- as.data.frame(x)
  east <- events$x
  north <- events$y
  labels <- list(
    xlab = grid_axis_name("x", x$data$space_unit), ylab = grid_axis_name("y", x$data$space_unit),
    asp = 1
  )
  if (attr(x, "geographic")) {
    if (diff(range(east %% 360)) < diff(range(east)) - 1) east <- east %% 360 # the date line
    stretch <- 1 / cospi(min(abs(mean(north)), 89) / 180)
    labels <- list(xlab = "Longitude", ylab = "Latitude", asp = stretch)
  }
  size <- max(0.2, min(1, 5 / length(east)^0.25))
  defaults <- list(
    x = east, y = north, pch = 16, cex = size, col = plot_colours$null, bty = "l",
    ylim = range(north) + c(0, 0.2 * diff(range(north))), # room for the legend
    main = "Local Knox test: hot events and their links"
  )
  plot_with(plot, c(defaults, labels), ...)
  nominal <- x$p_value <= x$fdr & !x$hot
  graphics::points(east[nominal], north[nominal], pch = 16, cex = size, col = plot_colours$data)
  links <- attr(x, "links")
  if (length(links)) {
    from <- links[, 1]
    to <- links[, 2]
    graphics::segments(east[from], north[from], east[to], north[to], col = "#444444", lwd = 0.5)
  }
  size <- max(size, 0.5)
  graphics::points(east[x$hot], north[x$hot], pch = 16, cex = size, col = plot_colours$signal)
  names <- c(
    "event", sprintf("unadjusted p at most %g (%d)", x$fdr, sum(nominal)),
    sprintf("hot (%d)", sum(x$hot))
  )
  colours <- unlist(plot_colours[c("null", "data", "signal")])
  graphics::legend("topright", names, pch = 16, col = colours, bty = "n", cex = 0.8)
  invisible()
}
