# The plots of the tests that release 0.1.0 saved: see legacy-0.1-plots.R.

old_adjusted <- "adjusted p at most 0.05"
old_distance <- function(x, ...) old_axis("Distance", x$data$space_unit, ...)
old_lag <- function(x, ...) old_axis("Lag", x$data$time_unit, ...)

old_guide <- function(x, y, label) {
  new_mark("lines", x = x, y = y, colour = plot_colours$muted, dash = "dashed", label = label)
}

old_band <- function(x, lower, upper, label, opacity) {
  if (!anyNA(upper)) {
    new_mark("area", x = c(x, rev(x)), y = c(lower, rev(upper)), label = label, opacity = opacity)
  }
}

# An excess in an open band only mirrors a deficit of near pairs, so it must not be marked.
without_open_bands <- function(x) {
  cells <- attr(x, "frame")
  is_open <- function(from, to) matrix(from > 0 & is.infinite(to), nrow(x$z), byrow = TRUE)
  open <- is_open(cells$space_from, cells$space_to) | is_open(cells$time_from, cells$time_to)
  x$z[open] <- x$p_value[open] <- x$adjusted_p_value[open] <- NA
  x$overall_p_value <- min(x$adjusted_p_value, 1, na.rm = TRUE)
  x
}

old_risk <- function(x) {
  across <- c(col(x$ratio)) - 1
  up <- c(row(x$ratio)) - 1
  numbered <- max(dim(x$ratio)) <= 10
  dots <- function(marked, label, hollow) {
    new_mark(
      "points", x = across[which(marked)], y = up[which(marked)],
      colour = "#000000", size = min(5, 180 / max(dim(x$ratio))), hollow = hollow, label = label
    )
  }
  cells <- old_cells(
    0:ncol(x$ratio) - 0.5, 0:nrow(x$ratio) - 0.5, x$ratio, c(-Inf, 0.9, 1, 1.15, 1.3, 1.6, Inf),
    c("#9db8cc", "#dfe9f0", "#fdf0dc", "#fbcf94", "#f19d4b", plot_colours$signal),
    centre = 1
  )
  cells$breaks[3] <- 1.005 # a ratio that prints as 1.00 must not look raised
  cells$labels[c(1, 6)] <- c("under 0.9", "1.6 or more")
  ratios <- ifelse(is.na(c(x$ratio)), "no pairs", sprintf("%.2f", x$ratio))
  marks <- list(
    cells, if (numbered) new_mark("text", x = across, y = up, text = ratios),
    dots(x$adjusted_p_value <= 0.05, old_adjusted, FALSE),
    dots(x$p_value <= 0.05 & x$adjusted_p_value > 0.05, paste0("un", old_adjusted), TRUE)
  )
  old_plot(
    "Pairs, against chance", old_lag(x, names = x$time_labels),
    old_distance(x, names = x$space_labels), marks, "beside", "Observed / expected"
  )
}

old_by_lag <- function(x, field) {
  values <- x[[field]]
  if (all(is.na(values))) input_error("No count can vary, so there is no z to plot.")
  single <- x$cumulative || all(x$lags[, 1] == x$lags[, 2])
  at <- if (single) x$lags[, 2] else seq_along(x$time_labels) - 1
  colours <- grDevices::hcl.colors(nrow(values) + 1)
  named <- round(seq(1, nrow(values), length.out = min(8, nrow(values))))
  of_row <- function(row) {
    marked <- which(x$adjusted_p_value[row, ] <= 0.05)
    line <- function(y, ...) new_mark("lines", x = at, y = y, colour = colours[row], ...)
    label <- if (row %in% named) number_labels(x$spaces[row]) else ""
    list(
      line(values[row, ], dots = 3, label = label, subject = TRUE),
      new_mark("points", x = at[marked], y = values[row, marked], colour = colours[row], size = 8),
      if (field == "observed") line(x$expected[row, ], dash = "dotted")
    )
  }
  key <- function(type, ...) new_mark(type, colour = plot_colours$ink, ...)
  guide <- key("lines", dash = "dotted", label = "expected")
  if (field == "z") guide <- new_mark("rule", axis = "y", at = 0)
  marks <- c(
    unlist(lapply(seq_len(nrow(values)), of_row), recursive = FALSE),
    list(guide, key("points", size = 8, label = old_adjusted))
  )
  old_plot(
    if (field == "z") "Excess of pairs by lag" else "Pairs by lag",
    old_lag(x, names = if (!single) x$time_labels),
    if (field == "z") old_axis("z") else old_axis("Pairs of events", low = 0),
    marks, "beside", old_axis("Within", x$data$space_unit)$label
  )
}

old_ratio_by_k <- function(x) {
  ratio <- unname(x$statistic) / x$expected
  middle <- t(apply(x$null_distribution, 2, stats::quantile, c(0.05, 0.95))) / x$expected
  half <- min(diff(x$k) / 2.5, (diff(range(x$k)) + 2) / 60)
  marked <- which(x$adjusted_p_value <= 0.05)
  marks <- list(
    new_mark(
      "bars", left = x$k - half, right = x$k + half, bottom = middle[, 1], top = middle[, 2],
      label = "middle 90% of replicates"
    ),
    new_mark("rule", axis = "y", at = 1),
    new_mark("lines", x = x$k, y = ratio, dots = 6, label = "observed", subject = TRUE),
    new_mark(
      "points", x = x$k[marked], y = ratio[marked], colour = plot_colours$signal, size = 9,
      label = old_adjusted
    )
  )
  old_plot(
    "Jacquez test: neighbours in both space and time",
    old_axis("Nearest neighbours, k", "", "whole", low = min(x$k) - 0.5, high = max(x$k) + 0.5),
    old_axis("Observed / expected pairs"), marks, "right"
  )
}

old_hot_map <- function(x) {
  events <- attr(x, "frame")
  nominal <- x$p_value <= x$fdr & !x$hot
  title <- "Local Knox test: hot events and their links"
  old_map(title, events, x$data, attr(x, "geographic"), function(dots, ground) {
    ends <- if (length(attr(x, "links"))) c(rbind(t(attr(x, "links")), NA))
    name <- sprintf("unadjusted p at\nmost %g (%d)", x$fdr, sum(nominal))
    list(
      dots(TRUE, plot_colours$null, label = "event", subject = TRUE),
      if (any(nominal)) dots(nominal, plot_colours$data, label = name),
      if (length(ends)) {
        new_mark(
          "lines", x = east_on(ground, events$x[ends]), y = events$y[ends],
          colour = plot_colours$ink, width = 0.5, label = "link"
        )
      },
      dots(x$hot, plot_colours$signal, label = sprintf("hot (%d)", sum(x$hot)))
    )
  })
}

old_surface <- function(x, values, title, key) {
  borders <- function(grid) {
    halves <- if (length(grid) > 1) diff(grid) / 2 else max(grid / 2, 0.5 * !grid)
    c(grid[1] - halves[1], grid + c(halves, halves[length(halves)])[seq_along(grid)])
  }
  top <- max(abs(values), 0, na.rm = TRUE)
  breaks <- pretty(c(-1.001, 1.001) * if (top > 0) top else 1, 10)
  colours <- grDevices::hcl.colors(length(breaks) - 1, "Blue-Red 3")
  marked <- which(x$residuals > 2, arr.ind = TRUE)
  marks <- list(
    old_cells(borders(x$spaces), borders(x$lags), t(values), breaks, colours, centre = 0),
    if (length(marked)) {
      new_mark(
        "points", x = x$spaces[marked[, 1]], y = x$lags[marked[, 2]], colour = "#000000",
        size = 3.5, label = "over 2 SE"
      )
    }
  )
  old_plot(title, old_distance(x), old_lag(x), marks, "beside", key)
}

old_residuals <- function(x) {
  marks <- list(
    new_mark("rule", axis = "y", at = 2, dash = "dashed", label = "2 standard errors"),
    new_mark("rule", axis = "y", at = -2, dash = "dashed"),
    new_mark("rule", axis = "y", at = 0),
    new_mark("points", x = c(outer(x$kt, x$ks)), y = c(t(x$residuals)), size = 3.2, subject = TRUE)
  )
  title <- "Standardised residuals, from small scales to large"
  old_plot(title, old_axis("Ks Kt"), old_axis("D / SE"), marks, "right")
}

old_k <- function(x, domain) {
  of <- switch(domain,
    space = list(grid = x$spaces, k = x$ks, random = pi * x$spaces^2, old_distance(x), "Ks"),
    time = list(grid = x$lags, k = x$kt, random = 2 * x$lags, old_lag(x), "Kt")
  )
  marks <- list(
    new_mark("lines", x = of$grid, y = of$k, dots = 4, label = "observed", subject = TRUE),
    old_guide(of$grid, of$random, "at random")
  )
  old_plot(paste("K in", domain), of[[4]], old_axis(of[[5]]), marks)
}

old_envelope <- function(x, domain, base, height) {
  grid <- if (domain == "space") x$spaces else x$lags
  name <- function(kind) sprintf("%g%% %s envelope", 100 * x$level, kind)
  marks <- list(
    old_band(grid, x$global_lower - base, x$global_upper - base, name("global"), 0.3),
    old_band(grid, x$lower - base, x$upper - base, name("pointwise"), 0.9),
    old_guide(grid, x$expected - base, "expected"),
    new_mark(
      "lines", x = grid, y = x$k - base, colour = plot_colours$signal, dots = 4,
      label = "observed", subject = TRUE
    )
  )
  across <- if (domain == "space") old_distance(x) else old_lag(x)
  title <- sprintf("K in %s, against complete randomness", domain)
  old_plot(title, across, old_axis(height), marks)
}

old_count <- function(x) {
  times <- as.double(x$times) / if (inherits(x$times, "POSIXct")) 86400 else 1
  ends <- range(times)
  line <- range(x$expected)
  peak <- which.max(abs(x$count - x$expected))
  marks <- list(
    old_band(ends, line - x$critical_gap, line + x$critical_gap, "95% global envelope", 0.6),
    old_guide(ends, line, "constant rate"),
    new_mark("lines", x = times, y = x$count, steps = TRUE, label = "observed", subject = TRUE),
    new_mark(
      "lines", x = times[c(peak, peak)], y = c(x$count[peak], x$expected[peak]),
      colour = plot_colours$signal, width = 2, label = sprintf("largest gap: %.1f", x$statistic)
    )
  )
  across <- if (is.numeric(x$times)) old_axis("Time") else old_axis("Date", scale = "date")
  up <- old_axis("Events so far", low = 0, high = 1.05 * line[2])
  old_plot("Cumulative count, against a constant rate", across, up, marks)
}
