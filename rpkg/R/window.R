#' Study windows
#'
#' The `window` argument of the K functions is the region in which events could have been observed.
#' It may be concave, have holes and be in several parts. Give it as
#'
#' * `c(xmin, ymin, xmax, ymax)`, or an `sf` `bbox`;
#' * a matrix or data frame of vertices, in either direction, or a list of such rings, where one
#'   inside another is a hole;
#' * `sf` polygons, which are merged and transformed to the events' coordinate system;
#' * a polygonal or rectangular `owin` of spatstat;
#' * the name of a file, or what `read_window()` returns.
#'
#' Events that are a `ppp` or an `epidataCS` bring their own window.
#'
#' @param path A GeoJSON file, GeoPackage or shapefile of polygons, or a table with the x and y of
#'   one ring's vertices.
#' @param layer The layer or sheet, if several could be meant.
#' @param crs The coordinate system, if the file does not say. The default is that of the events.
#' @param x A window.
#' @param ... Graphical parameters.
#' @return An object of class `stcluster_window`, whose `rings` are matrices of vertices.
#' @examplesIf stcluster_available()
#' file <- tempfile(fileext = ".csv")
#' write.csv(data.frame(x = c(240, 350, 350, 240), y = c(230, 230, 420, 400)), file)
#' district <- read_window(file)
#' plot(district)
#' k_function(burkitt_events(), window = district)
#' @export
read_window <- function(path, layer = NULL, crs = NULL) {
  args <- list(path = path.expand(path), layer = layer, crs = as_crs(crs))
  structure(call_python("window.read", args), class = "stcluster_window")
}

#' @export
print.stcluster_window <- function(x, ...) {
  writeLines(x$printed)
  invisible(x)
}

#' @rdname read_window
#' @export
plot.stcluster_window <- function(x, ...) {
  corners <- joined_paths(x$rings)
  plot_with(plot, list(x = corners, type = "n", asp = 1, xlab = "x", ylab = "y", bty = "l"), ...)
  graphics::polypath(
    corners,
    col = plot_colours$null, border = plot_colours$muted, rule = "evenodd"
  )
  invisible()
}

#' @export
as_python_call.stcluster_window <- function(value) { # nolint: object_length_linter.
  python_call("Window", list(shape = list(value$wkb), crs = value$crs))
}

# spatstat's and surveillance's events bring their own window.
as_window <- function(window, events = NULL) {
  if (is.null(window) && inherits(events, "ppp")) window <- events$window
  if (is.null(window) && inherits(events, "epidataCS")) window <- events$W
  if (is.character(window)) {
    read_window(window)
  } else if (inherits(window, "owin")) {
    owin_shape(window)
  } else if (inherits(window, c("sf", "sfc", "sfg", "bbox", "SpatialPolygons"))) {
    if (!requireNamespace("sf", quietly = TRUE)) input_error("This window needs the sf package.")
    is_sf <- inherits(window, c("sf", "sfc", "sfg"))
    shapes <- if (is_sf) sf::st_geometry(window) else sf::st_as_sfc(window)
    wkb <- unclass(sf::st_as_binary(shapes))
    python_call("Window", list(shape = wkb, crs = as_crs(sf::st_crs(shapes))))
  } else {
    window
  }
}

owin_shape <- function(window) {
  switch(window$type,
    rectangle = c(rbind(window$xrange, window$yrange)),
    polygonal = unname(lapply(window$bdry, function(ring) cbind(ring$x, ring$y))),
    input_error("window is a pixel mask. Convert it with spatstat.geom::as.polygonal().")
  )
}

as_sites <- function(sites) {
  if (!is.character(sites) && !inherits(sites, "sf") && !is_spatial_object(sites)) {
    return(if (is.data.frame(sites)) as_table_source(sites) else sites)
  }
  python_call("table.read", list(source = as_table_source(sites), required = c("x", "y")))
}

# Python cannot tell a Date from a midnight, and a date stands for the whole of its day.
as_period <- function(period) {
  if (inherits(period, "Date")) format(period) else period
}
