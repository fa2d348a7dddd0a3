# Plots of the incremental Knox test and the near-repeat table.

grid_axis_name <- function(name, unit) {
  if (nzchar(unit)) sprintf("%s (%s)", name, unit) else name
}

# A legend in the right margin, which the caller has widened.
margin_legend <- function(y, ...) {
  graphics::legend(
    graphics::grconvertX(1.01, "npc"), graphics::grconvertY(y, "npc"), ...,
    bty = "n", xpd = NA, cex = 0.8, title.adj = 0
  )
}

plot_risk <- function(x, ...) {
  breaks <- c(0.9, 1, 1.15, 1.3, 1.6)
  colours <- c("#9db8cc", "#dfe9f0", "#fdf0dc", "#fbcf94", "#f19d4b", plot_colours$signal)
  lag <- col(x$ratio)
  space <- row(x$ratio)
  left <- 2.5 + 0.45 * max(nchar(x$space_labels))
  old <- graphics::par(mar = c(4.5, left, 3, 7))
  on.exit(graphics::par(old))
  defaults <- list(
    x = 0:max(lag) + 0.5, y = 0:max(space) + 0.5, col = colours, breaks = 0:6 - 0.5, axes = FALSE,
    z = t(array(findInterval(x$ratio, breaks), dim(lag))), main = "Elevated risk", ylab = "",
    xlab = grid_axis_name("Lag", x$data$time_unit)
  )
  plot_with(graphics::image, defaults, ...)
  if (max(dim(lag)) <= 60) graphics::abline(v = defaults$x, h = defaults$y, col = "white")
  graphics::axis(1, lag[1, ], x$time_labels, tick = FALSE, cex.axis = 0.85, gap.axis = 0.25)
  graphics::axis(2, space[, 1], x$space_labels, tick = FALSE, cex.axis = 0.85, las = 1)
  graphics::title(ylab = grid_axis_name("Distance", x$data$space_unit), line = left - 1.2)

  numbered <- max(lag) <= 10 && max(space) <= 10
  if (numbered) {
    shown <- ifelse(is.na(x$ratio), "no pairs", sprintf("%.2f", x$ratio))
    graphics::text(lag, space, shown, cex = 0.8)
  }
  marks <- ifelse(x$adjusted_p_value <= 0.05, 19, ifelse(x$p_value <= 0.05, 1, NA))
  graphics::points(lag + 0.32 * numbered, space + 0.32 * numbered, pch = marks, cex = 0.8)
  classes <- c("under 0.9", paste("from", breaks))
  margin_legend(1, rev(classes), fill = rev(colours), border = NA, title = "Obs. / expected")
  margin_legend(0.3, c("adjusted", "unadjusted"), pch = c(19, 1), title = "p at most 0.05")
  invisible()
}

plot_counts_by_lag <- function(x, ...) {
  labels <- list(
    main = "Pairs by lag (dotted: expected)", ylab = "Pairs of events",
    ylim = c(0, max(x$observed, x$expected))
  )
  plot_by_lag(x, x$observed, labels, function(places, colours) {
    graphics::matlines(places, t(x$expected), col = colours, lty = 3)
  }, ...)
}

plot_z_by_lag <- function(x, ...) {
  if (all(is.na(x$z))) input_error("No count can vary, so there is no z to plot.")
  labels <- list(main = "Excess of pairs by lag", ylab = "z", ylim = range(0, x$z, finite = TRUE))
  plot_by_lag(x, x$z, labels, function(...) graphics::abline(h = 0, col = plot_colours$muted), ...)
}

# A line for each distance. `add_reference` draws what chance would give.
plot_by_lag <- function(x, values, labels, add_reference, ...) {
  single <- x$cumulative || all(x$lags[, 1] == x$lags[, 2])
  places <- if (single) x$lags[, 2] else seq_along(x$time_labels)
  colours <- grDevices::hcl.colors(nrow(values) + 1)[seq_len(nrow(values))]
  old <- graphics::par(mar = c(4.5, 4.5, 3, 7))
  on.exit(graphics::par(old))
  defaults <- list(
    x = places, y = t(values), type = "o", lty = 1, pch = 20, col = colours, bty = "l",
    xlab = grid_axis_name("Lag", x$data$time_unit), xaxt = if (single) "s" else "n"
  )
  plot_with(graphics::matplot, c(defaults, labels), ...)
  if (!single) graphics::axis(1, places, x$time_labels, gap.axis = 0.25)
  add_reference(places, colours)
  marked <- x$adjusted_p_value <= 0.05
  graphics::points(
    places[col(values)[marked]], values[marked],
    col = colours[row(values)[marked]], pch = 19, cex = 1.6
  )
  named <- round(seq(1, nrow(values), length.out = min(8, nrow(values))))
  within <- grid_axis_name("Within", x$data$space_unit)
  margin_legend(1, x$spaces[named], col = colours[named], lwd = 2, title = within)
  margin_legend(0.2, "adjusted", pch = 19, pt.cex = 1.6, title = "p at most 0.05")
  invisible()
}

plot_largest_z <- function(x, ...) {
  if (all(is.na(x$z))) input_error("No count can vary, so there is no z to plot.")
  labels <- list(main = "The strongest cell, against chance", xlab = "Largest z in the grid")
  plot_null(x$null_distribution, max(x$z, na.rm = TRUE), x$overall_p_value, labels, ...)
}
