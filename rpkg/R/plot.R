#' Plot a result
#'
#' Draws a result with R's own graphics. The plots are those of Python's `result.plot()`. Their
#' descriptions travel with the result, so a saved result plots with no Python running. So does a
#' saved monitor that has been updated in R.
#'
#' The kinds of plot, with the default first, are:
#'
#' * [knox_test()]: `"null"`, the replicates' counts with the observed one marked, and `"map"`.
#' * [local_knox()]: `"map"`, the hot events and their links.
#' * [event_chains()]: `"map"`, the events by role, and `"sizes"`, the chains by size.
#' * [incremental_knox()]: `"risk"`, observed over expected pairs in each cell; `"range"`, that
#'   ratio against distance, with its intervals; `"counts"` and `"z"`, by lag; and `"null"`.
#'   [near_repeat()]: `"risk"`, `"range"`, `"null"` and `"map"`.
#' * [cross_knox()]: `"lag"`, observed over expected pairs before and after; `"risk"`; and `"map"`.
#'   [tau_statistic()]: `"tau"`, against distance.
#' * [mantel_test()]: `"null"`. [jacquez_test()]: `"ratio"`, for each k, and `"null"`.
#' * [k_function()]: the surfaces `"d0"` and `"d"`; `"residuals"`; K in `"space"` and in `"time"`;
#'   and `"map"`. [k_interaction_test()]: `"null"`, and all of those.
#' * [spatial_k_test()] and [temporal_k_test()]: `"gap"`, K less its expectation; `"k"`; `"null"`;
#'   and for the first, `"map"`. [counting_test()]: `"count"` and `"null"`.
#' * [scan_test()]: `"map"`, `"time"` and `"null"`. [multiobjective_scan()]: `"front"` and `"map"`.
#' * [fit_hawkes()]: observed and fitted counts by `"time"`, `"lag"` and `"distance"`; and `"map"`.
#'   Its forecast: `"map"`. [backtest()]: `"hits"`. [knox_power()]: `"power"`.
#' * [by_group()]: `"groups"`, each group's ratio or adjusted p-value.
#' * A [monitor][run_monitor] or its result: `"chart"`, the control chart; `"map"`, at the first
#'   alarm; and `"now"`, the map at the latest event.
#'
#' @param x A [result][stcluster_result], or a [monitor][monitors].
#' @param kind Which plot to draw. With `cluster`, `regions` or `boundaries`, the default is the
#'   map.
#' @param cluster For a scan, the one cluster to show, numbered as printed.
#' @param regions For a scan, an sf object of polygons with the ids in its column `id`. The map
#'   fills the members of each cluster.
#' @param boundaries Polygons or lines to draw under a map, such as districts or streets: an sf
#'   object, the name of a GIS file, or what [read_window()] returns.
#' @param ... Graphical parameters, such as `main`, `xlab`, `xlim` and `las`. `col`, `pch`, `cex`,
#'   `lty` and `lwd` restyle the observed values. For a heat map, `breaks` are the ends of its
#'   classes, or their number, and `zlim` their range. An excess stays red and a deficit blue, and
#'   values beyond the ends get a class of their own. `col` is then a colour for each of your
#'   classes, or a ramp whose middle stands for no effect.
#' @return Invisibly, the description that was drawn: a list of its `title`, its axes `x` and `y`,
#'   and its `marks`.
#' @seealso [autoplot()][autoplot.stcluster_result], which gives the same plots as ggplots, and
#'   [write_report()], which puts every plot on one page.
#' @examplesIf stcluster_available()
#' result <- knox_test(burkitt_events(), space = 10, time = 180, seed = 1)
#' plot(result)
#' plot(result, "map", main = "Burkitt's lymphoma in West Nile")
#' @export
plot.stcluster_result <- function(x, kind = NULL, cluster = NULL, regions = NULL,
                                  boundaries = NULL, ...) {
  description <- described_plot(x, kind, cluster, regions, boundaries)
  draw_plot(description, list(...))
  invisible(description)
}

#' @rdname plot.stcluster_result
#' @export
plot.stcluster_state <- function(x, kind = NULL, ...) {
  plot(result_to_plot(x, kind, ...names()), kind, ...)
}

# The description that plot() and autoplot() draw.
described_plot <- function(x, kind, cluster, regions, boundaries) {
  plots <- if (is.null(attr(x, "plots"))) plots_of_first_release(x) else stored_plots(x)
  wants_map <- !is.null(cluster) || !is.null(regions) || !is.null(boundaries)
  kind <- chosen_kind(kind, names(plots), x, wants_map)
  description <- plots[[kind]](checked_cluster(cluster, x))
  if (!is.null(regions)) description <- with_regions(description, regions, x$places$id)
  if (!is.null(boundaries)) description <- with_boundaries(description, boundaries)
  description
}

# The last update's result holds the whole history, except for the map of an earlier alarm.
result_to_plot <- function(monitor, kind, arguments) {
  is_whole <- isTRUE(length(monitor$result$event) == monitor$events)
  is_map <- isTRUE(pmatch(kind[1], "map") == 1) || "boundaries" %in% arguments
  kept <- !is.null(monitor$result) && (is_whole || !is_map)
  if (kept) monitor$result else whole_or_last_result(monitor)
}

whole_or_last_result <- function(monitor) {
  tryCatch(monitor_result(monitor), error = function(no_python) {
    if (is.null(monitor$result) || has_started_python()) stop(no_python)
    message("Python is not at hand, so the map leaves out alarms from before the last update.")
    monitor$result
  })
}

chosen_kind <- function(kind, kinds, result, wants_map) {
  if (is.null(kind) || length(kind) > 1 && all(kind %in% kinds)) {
    usual <- if (identical(result[["window"]], "time")) "time" else if (wants_map) "map"
    return(intersect(c(kind, usual, kinds), kinds)[1])
  }
  found <- if (is.character(kind) && length(kind) == 1) pmatch(kind, kinds) else NA
  if (is.na(found)) input_error("kind must be one of ", toString(dQuote(kinds, FALSE)), ".")
  kinds[found]
}

checked_cluster <- function(cluster, result) {
  if (is.null(cluster)) {
    return(NULL)
  }
  count <- if (is.null(result[["places"]])) 0 else length(result[["clusters"]])
  if (!count) input_error("This result has no clusters to choose from. Leave cluster out.")
  if (!is.numeric(cluster) || length(cluster) != 1 || !cluster %in% seq_len(count)) {
    input_error("cluster must be one number from 1 to ", count, ".")
  }
  as.integer(cluster)
}

# Release 0.1.0 had a method for each class, and a program may ask for one with getS3method().
# nolint start: object_length_linter.
#' @export
plot.stcluster_counting_test <- plot.stcluster_result
#' @export
plot.stcluster_incremental_knox <- plot.stcluster_result
#' @export
plot.stcluster_jacquez_test <- plot.stcluster_result
#' @export
plot.stcluster_k_function <- plot.stcluster_result
#' @export
plot.stcluster_k_interaction_test <- plot.stcluster_result
#' @export
plot.stcluster_knox_test <- plot.stcluster_result
#' @export
plot.stcluster_local_knox <- plot.stcluster_result
#' @export
plot.stcluster_mantel_test <- plot.stcluster_result
#' @export
plot.stcluster_monitor <- plot.stcluster_result
#' @export
plot.stcluster_multiobjective_scan <- plot.stcluster_result
#' @export
plot.stcluster_near_repeat <- plot.stcluster_result
#' @export
plot.stcluster_scan_test <- plot.stcluster_result
#' @export
plot.stcluster_spatial_k_test <- plot.stcluster_result
#' @export
plot.stcluster_temporal_k_test <- plot.stcluster_result
# nolint end
