# Release 0.1.0 saved results without descriptions of their plots. The legacy-0.1-*.R files
# migrate such a result, from its fields alone, so that it plots with no Python running. They are
# as fixed as that release: a new plot, or a change to one, belongs beside its result in Python.

# As stored_plots() gives them.
plots_of_first_release <- function(x) {
  if (!is.null(x[["space_labels"]])) x <- without_open_bands(x)
  null <- function(title, name, null = x$null_distribution, value = x$statistic, p = x$p_value) {
    function(cluster) old_null(paste0(title, ", against chance"), name, null, unname(value), p)
  }
  k_null <- function(title) null(title, old_statistics[[names(x$statistic)]])
  grid_null <- null(
    "The strongest cell", "Largest z in the grid",
    value = max(x$z, -Inf, na.rm = TRUE), p = x$overall_p_value
  )
  of_x <- function(describe, ...) function(cluster) describe(x, ...)
  k_functions <- list(
    d0 = of_x(old_surface, x$d0, "D0: relative excess of close pairs", "Kst / (Ks Kt) - 1"),
    d = of_x(old_surface, x$d, "D: excess of close pairs", "Kst - Ks Kt"),
    residuals = of_x(old_residuals), space = of_x(old_k, "space"), time = of_x(old_k, "time")
  )
  envelopes <- function(domain) {
    list(
      gap = of_x(old_envelope, domain, x$expected, "K less its expectation"),
      k = of_x(old_envelope, domain, 0, "K"),
      null = k_null(paste("K test of randomness in", domain))
    )
  }
  peak <- function() c(which.max(x$z), 1)[1]
  switch(sub("stcluster_", "", grep("^stcluster_", class(x), value = TRUE)[1]),
    knox_test = list(null = null("Knox test: close pairs", "Close pairs")),
    local_knox = list(map = of_x(old_hot_map)),
    incremental_knox = list(
      risk = of_x(old_risk), counts = of_x(old_by_lag, "observed"), z = of_x(old_by_lag, "z"),
      null = grid_null
    ),
    near_repeat = list(risk = of_x(old_risk), null = grid_null),
    mantel_test = list(null = null(
      "Mantel test: correlation", sprintf("Correlation r of %s distances and lags", x$transform),
      x$null_r, x$r
    )),
    jacquez_test = list(ratio = of_x(old_ratio_by_k), null = null(
      "Jacquez test: shared neighbours",
      sprintf("Ordered pairs among the %d nearest in both", x$k[peak()]),
      x$null_distribution[, peak()], x$statistic[peak()], x$p_value[peak()]
    )),
    k_function = k_functions,
    k_interaction_test = c(list(null = k_null("K interaction test")), k_functions),
    spatial_k_test = envelopes("space"),
    temporal_k_test = envelopes("time"),
    counting_test = list(count = of_x(old_count), null = k_null("Counting test")),
    scan_test = list(
      map = function(cluster) old_cluster_map(x, cluster),
      time = function(cluster) old_time_line(x, cluster),
      null = null("The most likely cluster", "Largest log likelihood ratio")
    ),
    multiobjective_scan = list(
      front = function(cluster) old_fronts(x, cluster),
      map = function(cluster) old_zone_map(x, cluster)
    ),
    monitor = list(
      chart = of_x(old_chart), map = of_x(old_scene, "map"), now = of_x(old_scene, "now")
    ),
    input_error("This result has lost the descriptions of its plots. Run the analysis again.")
  )
}

old_statistics <- c(
  d_sum = "Sum of D", residual_sum = "Sum of residuals", residual_max = "Largest residual",
  largest_gap = "Largest gap", integrated_gap = "Integrated squared gap"
)

# Marks that are NULL are left out.
old_plot <- function(title, x, y, marks, legend = "left", legend_title = "", ground = NULL) {
  list(
    title = title, x = x, y = y, marks = Filter(Negate(is.null), unname(marks)), legend = legend,
    legend_title = legend_title, ground = ground
  )
}

old_axis <- function(label, unit = "", scale = "number", ...) {
  list(label = if (nzchar(unit)) sprintf("%s (%s)", label, unit) else label, scale = scale, ...)
}

old_null <- function(title, name, null, observed, p_value) {
  null <- null[is.finite(null)]
  if (!length(null)) input_error("There are no replicates to plot. Set replicates above 0.")
  if (!is.finite(observed)) input_error("The statistic is undefined, so there is nothing to plot.")
  step <- ceiling((diff(range(null)) + 1) / 40)
  whole <- all(null == round(null))
  bars <- graphics::hist(
    null, if (whole) seq(min(null) - 0.5, max(null) + step, step) else 30, plot = FALSE
  )
  label <- sprintf("observed: %s (p = %.4g)", format(observed, big.mark = ",", digits = 4), p_value)
  marks <- list(
    new_mark(
      "bars", left = utils::head(bars$breaks, -1), right = bars$breaks[-1], bottom = 0,
      top = bars$counts, subject = TRUE,
      label = paste(format(length(null), big.mark = ","), "replicates")
    ),
    new_mark(
      "rule", axis = "x", at = observed, colour = plot_colours$signal, width = 2, label = label
    )
  )
  side <- if (observed > mean(bars$breaks)) "left" else "right"
  old_plot(title, old_axis(name), old_axis("Replicates", scale = "whole", low = 0), marks, side)
}

old_cells <- function(x, y, values, breaks, colours, ...) {
  labels <- paste(number_labels(utils::head(breaks, -1)), "to", number_labels(breaks[-1]))
  mark <- new_mark("cells", x = x, y = y, values = values, breaks = breaks, colours = colours)
  utils::modifyList(mark, utils::modifyList(list(labels = labels, subject = TRUE), list(...)))
}

old_map <- function(title, places, facts, geographic, describe_marks, legend_title = "") {
  ground <- list(crs = facts$crs, unit = facts$space_unit, stretch = 1, x_length = 1)
  axes <- lapply(c("x", "y"), old_axis, facts$space_unit)
  if (geographic) {
    squeeze <- max(cospi(mean(range(places$y)) / 180), 0.02)
    ground[c("stretch", "x_length", "middle")] <- list(1 / squeeze, 111195 * squeeze, places$x[1])
    axes <- Map(old_axis, c("Longitude", "Latitude"), "", c("longitude", "latitude"))
  }
  dots <- function(rows, colour, ...) {
    new_mark(
      "points", x = east_on(ground, places$x[rows]), y = places$y[rows], colour = colour,
      size = max(1, min(4.7, 20 / length(places$x[rows])^0.25)), ...
    )
  }
  marks <- describe_marks(dots, ground)
  old_plot(title, axes[[1]], axes[[2]], marks, "beside", legend_title, ground)
}

old_outlines <- function(rings, ground, colour, ...) {
  path_mark("area", rings, ground, colour = colour, opacity = 0.08, width = 1.4, ...)
}
