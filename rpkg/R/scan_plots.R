scan_ink <- "#444444"

cluster_values <- function(clusters, field) {
  vapply(clusters, function(zone) as.double(zone[[field]]), numeric(1))
}

chosen_clusters <- function(result, cluster, usual) {
  numbers <- seq_along(result$clusters)
  if (is.null(cluster)) {
    return(numbers[numbers <= usual])
  }
  if (!is.numeric(cluster) || length(cluster) != 1 || !cluster %in% numbers) {
    input_error("cluster must be one number from 1 to ", length(numbers), ".")
  }
  as.integer(cluster)
}

plot_kind <- function(kind, kinds) {
  if (!isTRUE(kind %in% kinds)) {
    input_error("kind must be one of ", toString(dQuote(kinds, FALSE)), ".")
  }
  kind
}

zone_colour <- function(zone) {
  side <- if (zone$observed > zone$expected) "signal" else "data"
  if (zone$p_value > 0.05) scan_ink else plot_colours[[side]]
}

# Opens a plot with room on its right for a legend, and returns the settings to restore.
beside_legend <- function(defaults, ...) {
  previous <- graphics::par(mar = pmax(graphics::par("mar"), c(0, 0, 0, 9)))
  plot_with(plot, c(defaults, list(type = "n", las = 1, bty = "l")), ...)
  previous
}

side_legend <- function(...) {
  corner <- graphics::par("usr")[c(2, 4)]
  graphics::legend(corner[1], corner[2], ..., bty = "n", cex = 0.75, xpd = NA)
}

plot_zones <- function(result, shown, regions, title, line, ...) {
  places <- result$places
  if (!length(places$x)) input_error("A scan over time alone has no map. Set kind to \"time\".")
  geographic <- result$data$geographic
  # Longitudes run on across the date line.
  east <- function(x) if (geographic) x - 360 * round((x - places$x[1]) / 360) else x
  zones <- result$clusters[shown]
  rings <- lapply(zones, function(zone) {
    circle_outline(east(zone$x), zone$y, zone$radius, geographic)
  })
  shapes <- if (!is.null(regions)) region_shapes(regions, result)
  extent <- rbind(cbind(east(places$x), places$y), do.call(rbind, rings))
  if (!is.null(shapes)) extent <- rbind(extent, matrix(sf::st_bbox(shapes), 2, byrow = TRUE))
  axes <- if (geographic) c("Longitude", "Latitude") else c("x", "y")
  aspect <- if (geographic) 1 / max(cospi(mean(range(places$y)) / 180), 0.02) else 1
  previous <- beside_legend(
    list(x = extent, main = title, xlab = axes[1], ylab = axes[2], asp = aspect), ...
  )
  on.exit(graphics::par(previous))
  size <- min(1, 14 / sqrt(length(places$x)) + 0.15)
  mark <- function(ids, colour, fill) {
    if (is.null(shapes)) {
      rows <- places$id %in% ids
      graphics::points(east(places$x[rows]), places$y[rows], pch = 16, cex = size, col = colour)
    } else {
      plot(
        shapes[id_text(regions$id) %in% id_text(ids)],
        col = fill, border = "#b5b5b5", lwd = 0.5, add = TRUE
      )
    }
  }
  mark(c(places$id, if (!is.null(shapes)) id_text(regions$id)), plot_colours$null, "#eeeeee")
  colours <- vapply(zones, zone_colour, "")
  for (i in seq_along(zones)) {
    mark(zones[[i]]$members, colours[i], grDevices::adjustcolor(colours[i], 0.55))
    graphics::lines(rings[[i]], col = colours[i], lwd = 1.5, lty = line)
    top <- rings[[i]][which.max(rings[[i]][, 2]), ]
    graphics::text(
      top[1], top[2], shown[i], pos = 3, offset = 0.3, col = colours[i], font = 2, xpd = NA
    )
  }
  if (length(zones)) {
    side_legend(
      mapply(zone_label, shown, zones), text.col = colours, y.intersp = 1.3, x.intersp = 0
    )
  }
}

zone_label <- function(number, zone) {
  when <- if (!is.null(zone$start)) {
    paste0(paste(unique(format(c(zone$start, zone$end), trim = TRUE)), collapse = " to "), "\n")
  }
  paste0(number, ": ", when, sprintf("RR %.2f, p = %.4g", zone$relative_risk, zone$p_value))
}

circle_outline <- function(x, y, radius, geographic) {
  turns <- seq(0, 2 * pi, length.out = 73)
  if (!geographic) {
    return(cbind(x + radius * cos(turns), y + radius * sin(turns)))
  }
  angle <- radius / 6371008.8
  sine <- sinpi(y / 180) * cos(angle) + cospi(y / 180) * sin(angle) * sin(turns)
  eastward <- atan2(cos(turns) * sin(angle) * cospi(y / 180), cos(angle) - sinpi(y / 180) * sine)
  cbind(x + eastward * 180 / pi, asin(pmin(pmax(sine, -1), 1)) * 180 / pi)
}

# 100000, 1e5 and "100000" are one id.
id_text <- function(ids) {
  if (is.numeric(ids)) sprintf("%.15g", ids) else as.character(ids)
}

region_shapes <- function(regions, result) {
  if (!inherits(regions, "sf") || !"id" %in% names(regions)) {
    input_error("regions must be an sf object with the ids in a column id.")
  }
  missing <- setdiff(id_text(result$places$id), id_text(regions$id))
  if (length(missing) == length(unique(result$places$id))) {
    input_error("regions has none of the table's ids.")
  }
  if (length(missing)) {
    warning("regions has no polygon for ", toString(missing, 60), ".", call. = FALSE)
  }
  shapes <- sf::st_geometry(regions)
  if (is.null(result$data$crs) || is.na(sf::st_crs(shapes))) {
    shapes
  } else {
    sf::st_transform(shapes, result$data$crs)
  }
}

plot_time_line <- function(result, shown, ...) {
  periods <- result$periods
  if (!length(periods$start)) {
    input_error("A scan over space alone has no time line. Set kind to \"map\".")
  }
  zones <- result$clusters[shown]
  cases <- periods[c("observed", "expected")]
  title <- "Cases by period"
  if (length(zones) && result$window != "time") {
    cases <- zones[[1]][c("observed_by_period", "expected_by_period")]
    title <- paste("Cases by period, in the circle of cluster", shown[1])
  }
  # A day runs to midnight, and a whole number is centred; other periods end where the next starts.
  dated <- inherits(periods$start, "Date")
  gaps <- as.double(periods$start[-1] - periods$end[-length(periods$end)])
  gap <- if (length(gaps)) min(gaps) else 1
  margins <- if (dated) c(0, 1) else c(-gap, gap) / 2
  left <- periods$start + margins[1]
  right <- periods$end + margins[2]
  top <- max(unlist(cases), 1)
  previous <- beside_legend(list(
    x = c(min(left), max(right)), y = c(0, top * (1.1 + 0.08 * length(zones))), main = title,
    xlab = if (dated) "Date" else "Time", ylab = "Cases"
  ), ...)
  on.exit(graphics::par(previous))
  graphics::rect(left, 0, right, cases[[1]], col = plot_colours$null, border = plot_colours$null)
  graphics::segments(left, cases[[2]], right, col = scan_ink, lwd = 2)
  for (i in seq_along(zones)) {
    span <- c(zones[[i]]$start, zones[[i]]$end) + margins
    height <- top * (1.1 + 0.08 * (length(zones) - i))
    colour <- zone_colour(zones[[i]])
    if (i == 1 || result$window == "time") {
      graphics::rect(
        span[1], 0, span[2], height, col = grDevices::adjustcolor(colour, 0.15), border = NA
      )
    }
    graphics::segments(span[1], height, span[2], col = colour, lwd = 5, lend = 1)
    late <- span[1] - min(left) > max(right) - span[2]
    label <- sprintf("%d: p = %.4g", shown[i], zones[[i]]$p_value)
    graphics::text(
      span[2 - late], height, label, pos = if (late) 2 else 4, col = colour, cex = 0.75
    )
  }
  side_legend(c("observed", "expected"), col = c(plot_colours$null, scan_ink), lwd = c(8, 2))
}

plot_fronts <- function(result, shown, ...) {
  coordinates <- function(zones) {
    cbind(cluster_values(zones, "llr"), cluster_values(zones, "occupation"))
  }
  cloud <- cbind(result$null_fronts$llr, result$null_fronts$occupation)
  front <- coordinates(result$clusters)
  previous <- beside_legend(list(
    x = c(0, 1.1 * max(cloud[, 1], front[, 1], result$isolines$llr, 1)), y = c(0, 1.05),
    main = "Pareto fronts, against chance",
    xlab = "Log likelihood ratio", ylab = "Circular occupation"
  ), ...)
  on.exit(graphics::par(previous))
  faint <- grDevices::adjustcolor(plot_colours$null, 0.4)
  graphics::points(utils::head(cloud, 20000), pch = 16, cex = 0.3, col = faint)
  levels <- unique(result$isolines$strip_p_value)
  for (i in seq_along(levels)) {
    on_line <- result$isolines$strip_p_value == levels[i]
    line <- cbind(result$isolines$llr[on_line], result$isolines$occupation[on_line])
    graphics::lines(line, lty = i, col = scan_ink)
  }
  sets <- split(result$set_fronts, cluster_values(result$set_fronts, "selected"))
  colours <- rev(grDevices::hcl.colors(length(sets) + 1))[-1]
  for (i in seq_along(sets)) {
    graphics::lines(coordinates(sets[[i]]), type = "o", pch = 16, cex = 0.5, col = colours[i])
  }
  graphics::points(front, col = plot_colours$signal, cex = 1.1)
  if (length(shown)) {
    at <- front[shown, , drop = FALSE]
    graphics::text(at, paste("zone", shown), pos = 4, col = plot_colours$signal, font = 2)
  }
  set_labels <- sprintf("top %g%%", 100 * as.double(names(sets)))
  side_legend(
    c("null fronts", sprintf("strip p = %g", levels), set_labels, "overall front"),
    col = c(plot_colours$null, rep(scan_ink, length(levels)), colours, plot_colours$signal),
    lty = c(0, seq_along(levels), rep(1, length(sets)), 0),
    pch = c(16, rep(NA, length(levels)), rep(16, length(sets)), 1)
  )
}
