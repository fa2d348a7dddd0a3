# The colours and the marks of stcluster_r/plots/description.py, for what R describes itself.
plot_colours <- list(
  null = "#9db8cc", data = "#0072b2", signal = "#d55e00", muted = "#8a8a8a", ink = "#444444"
)

# The two arms of a diverging scale, from no effect outwards, as in stcluster_r/plots/colours.py.
excess_colours <- c("#fff1dc", "#fdc581", "#f0852f", "#c8420f", "#8a1a0c", "#3d0a0c")
deficit_colours <- c("#eef3f8", "#b4d0e6", "#6aa3cf", "#2b6cab")

mark_defaults <- list(
  points = list(
    colour = plot_colours$data, size = 4, opacity = 1, hollow = FALSE, shape = "circle"
  ),
  lines = list(
    colour = plot_colours$data, width = 1.4, opacity = 1, dash = "solid", dots = 0, steps = FALSE
  ),
  area = list(colour = plot_colours$null, opacity = 1, width = 0, dash = "solid"),
  bars = list(colour = plot_colours$null, opacity = 1),
  rule = list(colour = plot_colours$muted, width = 0.8, dash = "solid"),
  cells = list(smooth = FALSE),
  text = list(colour = "#000000", side = "centre", bold = FALSE)
)

new_mark <- function(type, ...) {
  defaults <- c(list(type = type, label = "", subject = FALSE), mark_defaults[[type]])
  utils::modifyList(defaults, list(...))
}

# Paths, each a matrix of vertices, as one matrix with a row of NA between them.
joined_paths <- function(paths) {
  rows <- do.call(rbind, lapply(paths, function(path) rbind(path[, 1:2, drop = FALSE], NA)))
  if (is.null(rows)) matrix(numeric(), 0, 2) else rows[-nrow(rows), , drop = FALSE]
}

# x as it is drawn: longitudes run on across the date line.
east_on <- function(ground, x) {
  if (is.null(ground$middle)) x else x - 360 * round((x - ground$middle) / 360)
}

# Call a plotting function with defaults that the user's `...` override.
plot_with <- function(draw, defaults, ...) {
  do.call(draw, utils::modifyList(defaults, list(...), keep.null = TRUE))
}
