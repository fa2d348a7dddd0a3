#' Cases with a place and a time
#'
#' @param x,y Planar coordinates or, with a geographic `crs`, longitude and latitude in degrees.
#'   For `read_events()`, the names of their columns.
#' @param t Numbers, or dates (`Date` or `POSIXct`); lags are then in days. For `read_events()`, the
#'   name of the column.
#' @param ids A label for each event, kept in results. The default is the row number.
#' @param crs A coordinate system, such as `"EPSG:4326"`. With a geographic one, distances are
#'   great-circle metres.
#' @param path_or_frame A file or a data frame.
#' @return An object of class `stcluster_events`.
#' @examples
#' Events(x = c(1, 1, 3), y = c(1, 4, 2), t = as.Date("2024-03-01") + 0:2)
#' @export
Events <- function(x, y, t, ids = NULL, crs = NULL) {
  new_events(call_python("Events", list(x = x, y = y, t = t, ids = ids, crs = crs)))
}

#' @rdname Events
#' @export
read_events <- function(path_or_frame, x = NULL, y = NULL, t = NULL, crs = NULL) {
  args <- list(path_or_frame = path_or_frame, x = x, y = y, t = t, crs = crs)
  new_events(call_python("read_events", args))
}

new_events <- function(fields) {
  structure(fields, class = "stcluster_events")
}

# The `events` argument of a method: events, or anything that read_events() understands unaided.
as_events <- function(events) {
  if (is.data.frame(events) || is.character(events)) read_events(events) else events
}

#' @export
as_python_call.stcluster_events <- function(value) {
  python_call("Events", unclass(value)[c("x", "y", "t", "ids", "crs")])
}

#' @export
print.stcluster_events <- function(x, ...) {
  times <- if (length(x$t)) paste(format(range(x$t), trim = TRUE), collapse = " to ")
  cat("<", toString(c(paste(format(length(x$t), big.mark = ","), "events"), times, x$crs)), ">\n", sep = "")
  invisible(x)
}

#' @export
as.data.frame.stcluster_events <- function(x, row.names = NULL, optional = FALSE, ...) {
  data.frame(id = if (is.null(x$ids)) seq_along(x$t) else x$ids, x = x$x, y = x$y, t = x$t)
}
