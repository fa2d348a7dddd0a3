#' Cases with a place and a time
#'
#' `Events()` takes vectors. `read_events()` takes a file or a data frame as it is: it finds the
#' encoding, separator, header, decimal mark, date format and the columns with the names usual in
#' English, Portuguese and Spanish, and says in a message how a file was understood. Where the data
#' leave a real doubt, such as 01/02/2024, the error names the argument to set.
#'
#' @param x,y Planar coordinates or, with a geographic `crs`, longitude and latitude in degrees.
#'   For `read_events()`, the names of their columns.
#' @param t Numbers, or dates (`Date` or `POSIXct`); lags are then in days. For `read_events()`, the
#'   name of the column; `"date+hour"` joins a date and a time of day.
#' @param ids A label for each event, kept in results. The default is the row number.
#' @param crs The system that the coordinates are in, such as `4326`, `"EPSG:31983"` or an `sf`
#'   `crs`, or `"planar"` for none. With a geographic one, distances are great-circle metres. An
#'   `sf` object brings its own, and columns named like lon and lat imply `"EPSG:4326"`.
#' @param path_or_frame A data frame or `sf` object; or a CSV, TSV, Excel, Parquet, GeoJSON or
#'   GeoPackage file or a shapefile.
#' @param id The name of the column with the labels.
#' @param drop_missing Whether to leave out rows whose place or time is missing or unreadable,
#'   instead of stopping. Results record which they were.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`, for dates such as 01/02/03.
#' @param decimal `"."` or `","`, for numbers such as 1.234.
#' @param encoding The encoding of a text file that is neither Unicode nor Windows-1252.
#' @param sheet The sheet of a workbook, or the layer of a GeoPackage.
#' @param quiet Whether to leave out the message.
#' @return An object of class `stcluster_events`.
#' @examples
#' Events(x = c(1, 1, 3), y = c(1, 4, 2), t = as.Date("2024-03-01") + 0:2)
#'
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Data;Lat;Long", "31/01/2024;-22,9;-43,2", "01/02/2024;-22,8;-43,3"), file)
#' read_events(file)
#' @export
Events <- function(x, y, t, ids = NULL, crs = NULL) {
  args <- list(x = x, y = y, t = as_calendar_days(t), ids = ids, crs = as_crs(crs))
  new_events(call_python("Events", args))
}

#' @rdname Events
#' @export
read_events <- function(path_or_frame, x = NULL, y = NULL, t = NULL, id = NULL, crs = NULL,
                        drop_missing = FALSE, date_order = NULL, decimal = NULL, encoding = NULL,
                        sheet = NULL, quiet = FALSE) {
  events <- new_events(call_python("read_events", list(
    path_or_frame = as_table_source(path_or_frame), x = x, y = y, t = t, id = id,
    crs = as_crs(crs), drop_missing = drop_missing, date_order = date_order, decimal = decimal,
    encoding = encoding, sheet = sheet, quiet = TRUE
  )))
  if (!isTRUE(quiet) && !is.null(events$source)) message(events$reading)
  events
}

new_events <- function(fields) {
  structure(fields, class = "stcluster_events")
}

# The `events` argument of a method: events, or anything that read_events() understands unaided.
as_events <- function(events, needs = "both") {
  if (is.data.frame(events) || is.character(events)) read_events(events) else events
}

# A file name, data frame or sf object, as Python's table reader takes it.
as_table_source <- function(source) {
  if (is.character(source)) {
    return(path.expand(source))
  }
  if (!is.data.frame(source)) {
    return(source)
  }
  columns <- Filter(is_plain_column, unclass(source))
  frame <- list2DF(lapply(columns, as_calendar_days), nrow(source))
  if (!inherits(source, "sf")) {
    return(frame)
  }
  if (!requireNamespace("sf", quietly = TRUE)) input_error("Install the package sf first.")
  shapes <- sf::st_as_binary(sf::st_geometry(source))
  python_call("table.with_shapes", list(
    frame = frame, wkb = as.raw(unlist(shapes)), sizes = I(lengths(shapes)),
    crs = as_crs(sf::st_crs(source))
  ))
}

is_plain_column <- function(column) {
  inherits(column, "POSIXlt") || (is.atomic(column) && NCOL(column) == 1 && !is.complex(column))
}

as_crs <- function(crs) {
  if (!inherits(crs, "crs")) crs else if (!is.na(crs$wkt)) crs$wkt
}

# Midnights on both sides of a change of the clocks stand for days, which are 24 hours apart.
as_calendar_days <- function(values) {
  if (!inherits(values, "POSIXt")) {
    return(if (is.matrix(values) && ncol(values) == 1) values[, 1] else values)
  }
  local <- as.POSIXlt(values)
  midnights <- all(local$hour + local$min + local$sec == 0, na.rm = TRUE)
  if (midnights && length(unique(stats::na.omit(as.double(as.POSIXct(values)) %% 86400))) > 1) {
    as.Date(local)
  } else {
    as.POSIXct(values)
  }
}

#' @export
as_python_call.stcluster_events <- function(value) { # nolint: object_length_linter.
  fields <- c("x", "y", "t", "ids", "crs", "dropped_rows", "source", "reading")
  added <- unclass(value)[intersect(c("places", "kept", "notes"), names(value))]
  python_call("events.restore", c(unclass(value)[fields], added))
}

#' @export
print.stcluster_events <- function(x, ...) {
  count <- paste(format(length(x$t), big.mark = ","), "events")
  times <- if (length(x$t)) paste(format(range(x$t), trim = TRUE), collapse = " to ")
  cat("<", toString(c(count, times, strtrim(x$crs, 40))), ">\n", sep = "")
  invisible(x)
}

#' @export
as.data.frame.stcluster_events <- function(x, row.names = NULL, optional = FALSE, ...) {
  data.frame(id = if (is.null(x$ids)) seq_along(x$t) else x$ids, x = x$x, y = x$y, t = x$t)
}
