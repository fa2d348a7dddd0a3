# Plots of the K functions and their tests.

plot_k_null <- function(x, title, ...) {
  if (is.na(x$statistic)) input_error("No residual can vary, so there is nothing to plot.")
  statistics <- c(
    d_sum = "Sum of D", residual_sum = "Sum of residuals", residual_max = "Largest residual",
    largest_gap = "Largest gap", integrated_gap = "Integrated squared gap"
  )
  labels <- list(main = paste0(title, ", against chance"), xlab = statistics[[names(x$statistic)]])
  plot_null(x$null_distribution, x$statistic, x$p_value, labels, ...)
}

plot_k_surface <- function(x, values, labels, ...) {
  top <- max(abs(values), 0, na.rm = TRUE)
  breaks <- pretty(c(-1, 1) * if (top > 0) top else 1, 12)
  colours <- grDevices::hcl.colors(length(breaks) - 1, "Blue-Red 3")
  old <- graphics::par(mar = c(4.5, 4.5, 3, 8))
  on.exit(graphics::par(old))
  defaults <- list(x = x$spaces, y = x$lags, z = values, breaks = breaks, col = colours)
  plot_with(graphics::image, c(defaults, labels), ...)
  marked <- which(x$residuals > 2, arr.ind = TRUE)
  graphics::points(
    x$spaces[marked[, 1]], x$lags[marked[, 2]], pch = 21, bg = "black", col = "white", cex = 0.7
  )
  starts <- format(utils::head(breaks, -1), big.mark = ",", trim = TRUE)
  margin_legend(1, rev(paste("from", starts)), fill = rev(colours), border = NA)
  margin_legend(0.08, "over 2 SE", pch = 20)
}

plot_k_residuals <- function(x, ...) {
  defaults <- list(
    x = c(outer(x$ks, x$kt)), y = c(x$residuals), ylim = range(-2, 2, x$residuals, finite = TRUE),
    main = "Standardised residuals", xlab = "Ks Kt", ylab = "D / SE", pch = 20, bty = "l",
    col = plot_colours$data
  )
  plot_with(plot, defaults, ...)
  graphics::abline(h = c(-2, 0, 2), lty = c(2, 1, 2), col = plot_colours$muted)
}

# `words` are the title and the names of the two axes.
plot_k_margin <- function(grid, k, expected, words, ...) {
  plot_frame(grid, c(k, expected), words, ...)
  draw_against(grid, k, expected, "at random", plot_colours$data, "o")
}

plot_k_envelope <- function(x, kind, grid, title, axis, ...) {
  if (kind == "null") {
    return(plot_k_null(x, title, ...))
  }
  curves <- unclass(x)[c("k", "expected", "lower", "upper", "global_lower", "global_upper")]
  if (kind == "gap") curves <- lapply(curves, `-`, x$expected)
  height <- if (kind == "gap") "K less its expectation" else "K"
  plot_frame(grid, unlist(curves), c(paste0(title, ", against randomness"), axis, height), ...)
  bands <- c(
    draw_band(grid, curves$global_lower, curves$global_upper, x$level, "global"),
    draw_band(grid, curves$lower, curves$upper, x$level, "pointwise")
  )
  draw_against(grid, curves$k, curves$expected, "expected", plot_colours$signal, "o", bands)
}

plot_cumulative_count <- function(x, ...) {
  words <- c("Cumulative count, against a constant rate", "Time", "Events so far")
  plot_frame(x$times, x$count, words, ...)
  band <- draw_band(
    x$times, x$expected - x$critical_gap, x$expected + x$critical_gap, 0.95, "global"
  )
  peak <- which.max(abs(x$count - x$expected))
  graphics::lines(
    x$times[c(peak, peak)], c(x$count[peak], x$expected[peak]), col = plot_colours$signal, lwd = 2
  )
  draw_against(x$times, x$count, x$expected, "constant rate", plot_colours$data, "s", band)
}

# Empty axes, with room at the top for a legend.
plot_frame <- function(x, y, words, ...) {
  limits <- range(y, finite = TRUE)
  defaults <- list(
    x = range(x), y = limits + c(0, 0.25 * diff(limits)), type = "n", bty = "l",
    main = words[1], xlab = words[2], ylab = words[3]
  )
  plot_with(plot, defaults, ...)
}

# Returns its colour, named for the legend, or nothing if there were too few replicates for it.
draw_band <- function(x, lower, upper, level, kind) {
  if (anyNA(upper)) {
    return(NULL)
  }
  colour <- if (kind == "global") "#dfe9f0" else plot_colours$null
  graphics::polygon(c(x, rev(x)), c(lower, rev(upper)), col = colour, border = NA)
  stats::setNames(colour, sprintf("%g%% %s envelope", 100 * level, kind))
}

draw_against <- function(x, observed, expected, name, colour, type, bands = NULL) {
  graphics::lines(x, expected, lty = 2, col = plot_colours$muted)
  graphics::lines(x, observed, type = type, pch = 20, col = colour, lwd = 1.5)
  graphics::legend(
    "topleft", c("observed", name, names(bands)),
    col = c(colour, plot_colours$muted, bands), lty = c(1, 2, rep(1, length(bands))),
    lwd = c(1.5, 1, rep(9, length(bands))), bty = "n", cex = 0.85
  )
  invisible()
}
