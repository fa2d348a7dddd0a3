# The plots of the scans and monitors that release 0.1.0 saved: see legacy-0.1-plots.R.

old_values <- function(zones, field) {
  vapply(zones, function(zone) as.double(zone[[field]]), numeric(1))
}

# The cluster asked for; else the significant ones, or at least the most likely.
old_shown <- function(x, cluster) {
  passed <- sum(old_values(x$clusters, "p_value") <= 0.05)
  if (is.null(cluster)) seq_len(min(max(passed, 1), 10, length(x$clusters))) else cluster
}

old_zone_colour <- function(zone) {
  side <- if (zone$observed > zone$expected) "signal" else "data"
  plot_colours[[if (zone$p_value > 0.05) "ink" else side]]
}

old_cluster_map <- function(x, cluster) {
  passed <- sum(old_values(x$clusters, "p_value") <= 0.05)
  title <- if (passed) "Clusters at the 5% level" else "No cluster at the 5% level"
  if (passed > 10) title <- paste("The 10 strongest of", passed, "clusters at the 5% level")
  if (!is.null(cluster)) title <- paste("Cluster", cluster)
  old_zones(x, old_shown(x, cluster), title, "solid")
}

old_zone_map <- function(x, cluster) {
  shown <- utils::head(c(cluster, seq_along(x$clusters)), 1)
  occupation <- old_values(x$clusters[shown], "occupation")
  title <- c(sprintf("Zone %d of the front: occupation %.2f", shown, occupation), "No cluster")[1]
  old_zones(x, shown, title, "dashed")
}

old_zones <- function(x, shown, title, dash) {
  if (!length(x$places$x)) input_error("A scan over time alone has no map. Set kind to 'time'.")
  old_map(title, x$places, x$data, x$data$geographic, function(dots, ground) {
    of_zone <- function(number) {
      zone <- x$clusters[[number]]
      colour <- old_zone_colour(zone)
      ring <- old_circle(east_on(ground, zone$x), zone$y, zone$radius, x$data$geographic)
      top <- ring[which.max(ring[, 2]), ]
      span <- paste(unique(format(c(zone$start, zone$end), trim = TRUE)), collapse = " to ")
      label <- sprintf(
        "%d: %sRR %.2f, p = %.4g", number, if (is.null(zone$start)) "" else paste0(span, "\n"),
        zone$relative_risk, zone$p_value
      )
      list(
        dots(x$places$id %in% zone$members, colour, ids = zone$members),
        old_outlines(list(ring), ground, colour, dash = dash, label = label),
        new_mark(
          "text", x = top[1], y = top[2], text = as.character(number), colour = colour,
          side = "above", bold = TRUE
        )
      )
    }
    sites <- dots(TRUE, plot_colours$null, ids = logical())
    c(list(sites), unlist(lapply(shown, of_zone), recursive = FALSE))
  })
}

old_circle <- function(x, y, radius, geographic) {
  turns <- seq(0, 2 * pi, length.out = 73)
  if (!geographic) {
    return(cbind(x + radius * cos(turns), y + radius * sin(turns)))
  }
  angle <- radius / 6371008.8
  sine <- sinpi(y / 180) * cos(angle) + cospi(y / 180) * sin(angle) * sin(turns)
  eastward <- atan2(cos(turns) * sin(angle) * cospi(y / 180), cos(angle) - sinpi(y / 180) * sine)
  cbind(x + eastward * 180 / pi, asin(pmin(pmax(sine, -1), 1)) * 180 / pi)
}

old_time_line <- function(x, cluster) {
  if (!length(x$periods$start)) {
    input_error("A scan over space alone has no time line. Set kind to 'map'.")
  }
  shown <- old_shown(x, cluster)
  cases <- x$periods[c("observed", "expected")]
  title <- "Cases by period"
  if (length(shown) && x$window != "time") {
    cases <- x$clusters[[shown[1]]][c("observed_by_period", "expected_by_period")]
    title <- paste("Cases by period, in the area of cluster", shown[1])
  }
  # A day runs to midnight, and a whole number is centred; other periods end where the next starts.
  dated <- inherits(x$periods$start, "Date")
  gaps <- as.double(x$periods$start[-1] - utils::head(x$periods$end, -1))
  margins <- if (dated) c(0, 1) else c(-0.5, 0.5) * if (length(gaps)) min(gaps) else 1
  left <- as.double(x$periods$start) + margins[1]
  right <- as.double(x$periods$end) + margins[2]
  top <- max(unlist(cases), 1)
  spans <- lapply(seq_along(shown), function(row) {
    height <- top * (1.02 + 0.12 * (length(shown) - row + 1))
    old_span(x, shown[row], margins, height, c(min(left), max(right)), row == 1)
  })
  marks <- list(
    new_mark("bars", left = left, right = right, bottom = 0, top = cases[[1]], label = "observed"),
    new_mark(
      "lines", x = c(rbind(left, right, NA)), y = rep(cases[[2]], each = 3),
      colour = plot_colours$ink, width = 1.6, label = "expected"
    )
  )
  old_plot(
    title, if (dated) old_axis("Date", scale = "date") else old_axis("Time"),
    old_axis("Cases", "", "whole", low = 0, high = top * (1.1 + 0.12 * length(shown))),
    c(marks, unlist(spans, recursive = FALSE)), "beside"
  )
}

old_span <- function(x, number, margins, height, study, is_first) {
  zone <- x$clusters[[number]]
  span <- as.double(c(zone$start, zone$end)) + margins
  late <- span[1] - study[1] > study[2] - span[2]
  mark <- function(...) new_mark(..., colour = old_zone_colour(zone))
  list(
    if (is_first || x$window == "time") {
      mark("bars", left = span[1], right = span[2], bottom = -Inf, top = Inf, opacity = 0.15)
    },
    mark("lines", x = span, y = c(height, height), width = 4),
    mark(
      "text", x = span[2 - late], y = height, text = sprintf("%d: p = %.4g", number, zone$p_value),
      side = if (late) "left" else "right"
    )
  )
}

old_fronts <- function(x, cluster) {
  of_zones <- function(type, zones, ...) {
    new_mark(type, x = old_values(zones, "llr"), y = old_values(zones, "occupation"), ...)
  }
  isoline <- function(p, dash) {
    on <- x$isolines$strip_p_value == p
    new_mark(
      "lines", x = x$isolines$llr[on], y = x$isolines$occupation[on], colour = plot_colours$ink,
      width = 1, dash = dash, label = sprintf("strip p = %g", p)
    )
  }
  set_front <- function(zones, colour) {
    label <- sprintf("top %g%%", 100 * zones[[1]]$selected)
    of_zones("lines", zones, colour = colour, width = 0.7, dots = 3, label = label)
  }
  cloud <- lapply(x$null_fronts, utils::head, 20000)
  levels <- sort(unique(x$isolines$strip_p_value), decreasing = TRUE)
  sets <- split(x$set_fronts, old_values(x$set_fronts, "selected"))
  shown <- utils::head(c(cluster, seq_along(x$clusters)), 1)
  signal <- plot_colours$signal
  marks <- c(
    list(new_mark(
      "points", x = cloud$llr, y = cloud$occupation, colour = plot_colours$null, size = 1.8,
      opacity = 0.4, label = "null fronts"
    )),
    Map(isoline, levels, rep_len(c("solid", "dashed", "dotted"), length(levels))),
    Map(set_front, sets, rev(grDevices::hcl.colors(length(sets) + 1))[-1]),
    list(
      of_zones(
        "points", x$clusters, colour = signal, size = 6, hollow = TRUE, label = "overall front"
      ),
      of_zones(
        "text", x$clusters[shown], text = paste("zone", shown), colour = signal, side = "right",
        bold = TRUE
      )
    )
  )
  widest <- max(mark_values(marks, "x"), 1, na.rm = TRUE)
  old_plot(
    "Pareto fronts, against chance", old_axis("Log likelihood ratio", low = 0, high = 1.2 * widest),
    old_axis("Circular occupation", low = 0, high = 1.08), marks, "beside"
  )
}

old_view <- function(x, kind) {
  if (!x$data$events) input_error("The monitor has no events to plot yet.")
  attr(x, "views")[[kind]]
}

old_chart <- function(x) {
  view <- old_view(x, "chart")
  # The report on one update holds no times of the earlier events, so it runs by their numbers.
  whole <- length(x$time) == length(view$statistic)
  dated <- whole && !is.numeric(x$time)
  per_day <- if (inherits(x$time, "POSIXt")) 86400 else 1
  at <- if (whole) as.double(x$time) / per_day else seq_along(view$statistic)
  signal <- function(...) new_mark(..., colour = plot_colours$signal)
  marks <- list(
    if (view$baseline) {
      new_mark(
        "bars", left = at[1], right = at[min(view$baseline + 1, length(at))], bottom = -Inf,
        top = Inf, opacity = 0.25, label = "warm-up"
      )
    },
    new_mark("lines", x = at, y = view$statistic, width = 1.2, subject = TRUE),
    signal("lines", x = at, y = view$threshold, dash = "dashed", label = "threshold"),
    if (length(view$alarms)) {
      heights <- view$statistic[view$alarms]
      signal("points", x = at[view$alarms], y = heights, size = 6, label = "alarm")
    },
    if (view$first_new %in% seq_along(at)[-1]) {
      since <- at[view$first_new]
      new_mark("rule", axis = "x", at = since, dash = "dotted", label = "this update from here")
    }
  )
  along <- if (dated) old_axis("Date", "", "date") else old_axis(if (whole) "Time" else "Event")
  old_plot(view$title, along, old_axis(view$label), marks)
}

old_scene <- function(x, kind) {
  view <- old_view(x, kind)
  surface <- if (any(view$heights > 0)) {
    breaks <- pretty(c(0, 1.001 * max(view$heights)), 6)
    breaks[1] <- breaks[2] / 4 # flat ground stays white
    colours <- grDevices::colorRampPalette(c("#fbfdd6", "#5fa385"))(length(breaks) - 1)
    old_cells(view$grid_x, view$grid_y, view$heights, breaks, colours, smooth = TRUE)
  }
  recent <- seq_along(view$x) >= view$first_recent
  marks <- function(dots, ground) {
    list(
      surface,
      if (!all(recent)) dots(!recent, plot_colours$null, label = "earlier events"),
      dots(recent, plot_colours$data, label = "recent events"),
      if (length(view$outlines)) dots(view$members, plot_colours$signal, label = "in a cluster"),
      if (length(view$outlines)) old_outlines(view$outlines, ground, plot_colours$signal)
    )
  }
  key <- if (is.null(surface)) "" else "Height of the surface"
  old_map(view$title, view, x$data, attr(x, "geographic"), marks, key)
}
