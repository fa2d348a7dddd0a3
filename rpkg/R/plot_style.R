# The look that all plots share, as in Python. The colours are Okabe and Ito's.
plot_colours <- list(null = "#9db8cc", data = "#0072b2", signal = "#d55e00", muted = "#8a8a8a")

# Call a plotting function with defaults that the user's `...` override.
plot_with <- function(draw, defaults, ...) {
  do.call(draw, utils::modifyList(defaults, list(...)))
}

# The replicates' statistics, with the observed one marked.
plot_null <- function(null, observed, p_value, labels, ...) {
  if (!length(null)) input_error("There are no replicates to plot. Set replicates above 0.")
  breaks <- 30
  if (all(null == round(null))) {
    # Whole-number bins, or counts would alias into a comb.
    step <- ceiling((diff(range(null)) + 1) / 40)
    breaks <- seq(min(null) - 0.5, max(null) + step, by = step)
  }
  bars <- graphics::hist(null, breaks, plot = FALSE)
  defaults <- list(
    x = bars, col = plot_colours$null, border = NA, ylab = "Replicates", las = 1,
    xlim = range(bars$breaks, observed, finite = TRUE), ylim = c(0, 1.2 * max(bars$counts))
  )
  plot_with(plot, c(defaults, labels), ...)
  graphics::abline(v = observed, col = plot_colours$signal, lwd = 2)
  shown <- format(unname(observed), big.mark = ",", digits = 4)
  graphics::legend(
    "topright", sprintf("observed: %s (p = %.4g)", shown, p_value),
    col = plot_colours$signal, lwd = 2, bg = "white", box.lty = 0
  )
  invisible()
}
