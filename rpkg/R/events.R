#' Cases with a place and a time
#'
#' `Events()` takes vectors. `read_events()` takes a file or a data frame as it is: it finds the
#' encoding, separator, header, decimal mark, date format and the columns with the names usual in
#' English and many other languages, and says in a message how a file was understood. Where the data
#' leave a real doubt, such as 01/02/2024, the error names the argument to set. What may mislead an
#' analysis, such as repeated rows or places at (0, 0), draws a warning; [check_data()] lists all of
#' that at once.
#'
#' @param x,y Planar coordinates or, with a geographic `crs`, longitude and latitude in degrees.
#'   For `read_events()`, the names of their columns, or their numbers; `x` alone may name a column
#'   of whole places, in WKT or as "(lat, lon)".
#' @param t Numbers, or dates (`Date` or `POSIXct`); lags are then in days. Leave it out for
#'   [spatial_k_test()]. For `read_events()`, the column; `"date+hour"` or `"year+week"` joins some.
#' @param ids A label for each event, kept in results. The default is the row number.
#' @param crs The system that the coordinates are in, such as `4326`, `"EPSG:31983"` or an `sf`
#'   `crs`, or `"planar"` for none. With a geographic one, distances are great-circle metres. An
#'   `sf` object brings its own, and columns named like lon and lat imply `"EPSG:4326"`.
#' @param places,place The name of each event's place, such as its district, or the column that
#'   holds those. Results name clusters by them.
#' @param reported When each case became known, or the column that holds that. Prospective analyses
#'   then use only what was known at the time, and adjust for the delays.
#' @param t_end For a time that is known only to lie between two, the later one, or its column; `t`
#'   is the earlier. `NA` means that `t` is exact. [knox_test()] and the grids use the whole window.
#' @param path_or_frame A CSV, TSV, Excel, Parquet, Stata, SPSS, SAS, GeoJSON or GeoPackage file or
#'   a shapefile; a data frame; points of `sf` or `sp`; a `ppp` of spatstat, whose marks hold the
#'   times; or an `epidataCS` of surveillance. Every method takes these in place of events, too.
#' @param id The column with the labels.
#' @param drop_missing Whether to leave out rows whose place or time is missing, unreadable or a
#'   placeholder such as (0, 0) or -9999, and those reported or ended before their time. Results
#'   record which they were.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`, for dates such as 01/02/03; or `"ym"` if 2024-06
#'   is a month.
#' @param decimal `"."` or `","`, for numbers such as 1.234.
#' @param encoding The encoding of a text file that is neither Unicode nor Windows-1252.
#' @param sheet The sheet of a workbook, or the layer of a GeoPackage.
#' @param quiet Whether to leave out the message.
#' @param keep The names of further columns to keep, so that a method can name one, as its strata.
#' @param duplicates `"keep"`, with a warning, or `"drop"` the rows that equal an earlier one in
#'   every column, or in id, place and time. For events, `"by-id"` keeps the first row of each id,
#'   and `"by-place-time"` the first of each place and time.
#' @param weeks `"iso"` or `"epi"` (epidemiological, from Sunday): how weeks are numbered.
#' @param timezone A zone such as `"America/New_York"`, whose midnights were saved in UTC.
#' @param where Selects rows by their values: `list(district = c("North", "East"))`, or text such
#'   as `c("type!=B", "age>=18")`.
#' @param since,until Select rows by time. Both ends count; `"2024-03"` stands for its whole month.
#' @param within Selects the rows inside a polygon, given in any of the forms of [read_window()].
#' @param needs `"place"` or `"time"`, for a method that needs only that: flaws in the other then
#'   stop nothing. By default either may be absent, and the method that needs it says so.
#' @param like How an earlier file was read, which is a monitor's `reading`. It settles what this
#'   file leaves in doubt, such as the order of day and month.
#' @return An object of class `stcluster_events`, for any method. `as.data.frame()` shows its rows.
#' @examplesIf stcluster_available()
#' Events(x = c(1, 1, 3), y = c(1, 4, 2), t = as.Date("2024-03-01") + 0:2)
#'
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Data;Lat;Long", "31/01/2024;-22,9;-43,2", "01/02/2024;-22,8;-43,3"), file)
#' read_events(file)
#' read_events(file, since = "2024-02")
#' @export
Events <- function(x, y, t, ids = NULL, crs = NULL, places = NULL, reported = NULL, t_end = NULL) {
  if (is.null(crs) && !missing(x) && !missing(y)) crs <- crs_of_units(x, y)
  args <- list(x = x, y = y, ids = ids, crs = as_crs(crs), places = places)
  if (!missing(t)) args["t"] <- list(as_calendar_days(t))
  args$reported <- as_calendar_days(reported)
  args$t_end <- as_calendar_days(t_end)
  new_events(call_python("Events", args))
}

#' @rdname Events
#' @export
read_events <- function(path_or_frame, x = NULL, y = NULL, t = NULL, id = NULL, crs = NULL,
                        drop_missing = FALSE, date_order = NULL, decimal = NULL, encoding = NULL,
                        sheet = NULL, quiet = FALSE, place = NULL, keep = NULL,
                        duplicates = "keep", weeks = NULL, timezone = NULL, where = NULL,
                        since = NULL, until = NULL, within = NULL, needs = NULL, like = NULL,
                        reported = NULL, t_end = NULL) {
  events_read_with(as.list(environment()))
}

events_read_with <- function(options, advice = NULL) {
  if (is_sts(options$path_or_frame)) {
    input_error("An sts object holds counts, and this needs single events. Use scan_test().")
  }
  args <- reader_arguments(options)
  events <- new_events(call_python("read_events", replace(args, "quiet", TRUE), advice = advice))
  if (!isTRUE(options$quiet)) say_reading(events$reading, events$source, options[["t"]])
  events
}

# Whoever passes a data frame knows its columns, and need only hear of those joined unasked.
say_reading <- function(reading, source, time) {
  if (!is.null(source) || (is.null(time) && grepl("joined: ", reading))) message(reading)
}

# The arguments of a reader, as Python takes them.
reader_arguments <- function(args) {
  converters <- list(
    path_or_frame = as_table_source, crs = as_crs, within = as_window, since = as_period,
    until = as_period, where = as_conditions
  )
  if (is.null(args[["crs"]])) args$crs <- crs_of_columns(args)
  if (is.null(args[["t"]]) && inherits(args$path_or_frame, "epidataCS")) args[["t"]] <- "time"
  args <- Filter(Negate(is.null), args)
  check_not_missing(args)
  for (name in intersect(names(converters), names(args))) {
    args[name] <- list(converters[[name]](args[[name]]))
  }
  if (is.null(args$path_or_frame)) input_error("Give a file name or a data frame, not NULL.")
  args
}

# A column that is named twice allows both values, as in c(district = "North", district = "East").
as_conditions <- function(where) {
  if (is.null(names(where))) {
    return(where)
  }
  if (!all(nzchar(names(where)))) input_error("Name every element of where, or none.")
  as_text <- function(values) if (is.object(values)) as.character(values) else values
  columns <- split(unname(as.list(where)), factor(names(where), unique(names(where))))
  lapply(columns, function(values) unlist(lapply(values, as_text)))
}

new_events <- function(fields) {
  structure(fields, class = "stcluster_events")
}

# The `events` argument of a method: events, or anything that read_events() understands unaided.
as_events <- function(events, needs = "both", like = NULL, keep = NULL) {
  if (!is_readable(events)) {
    return(events)
  }
  options <- list(path_or_frame = events, needs = needs, like = like, keep = keep)
  events_read_with(options, options_of("read_events"))
}

is_readable <- function(events) {
  is.data.frame(events) || is.character(events) || is_spatial_object(events)
}

# A file name, a data frame or a spatial object, as Python's table reader takes it.
as_table_source <- function(source) {
  if (is.character(source)) {
    return(path.expand(source))
  }
  if (is_spatial_object(source)) {
    return(spatial_source(source))
  }
  if (!is.data.frame(source)) {
    return(source)
  }
  columns <- Filter(is_plain_column, unclass(source))
  frame <- list2DF(lapply(columns, as_calendar_days), nrow(source))
  if (!inherits(source, "sf")) {
    return(frame)
  }
  need_sf()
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

# Local midnights stand for days, which stay 24 hours apart across a change of the clocks.
as_calendar_days <- function(values) {
  if (inherits(values, c("yearmon", "yearqtr"))) {
    months <- round(unclass(values) * 12)
    return(as.Date(ISOdate(months %/% 12, months %% 12 + 1, 1)))
  }
  if (!inherits(values, "POSIXt")) {
    return(if (is.matrix(values) && ncol(values) == 1) values[, 1] else values)
  }
  local <- as.POSIXlt(values)
  midnights <- all(local$hour + local$min + local$sec == 0, na.rm = TRUE)
  in_utc <- all(as.double(as.POSIXct(values)) %% 86400 == 0, na.rm = TRUE)
  if (midnights && !in_utc && length(values) > 1) {
    as.Date(local)
  } else {
    as.POSIXct(values)
  }
}

#' @export
as_python_call.stcluster_events <- function(value) { # nolint: object_length_linter.
  fields <- c("x", "y", "t", "ids", "crs", "dropped_rows", "source", "reading")
  added <- intersect(c("places", "kept", "notes", "reported", "t_end"), names(value))
  python_call("events.restore", unclass(value)[c(fields, added)])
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
  id <- if (is.null(x$ids)) seq_along(x$t) else x$ids
  data.frame(id, unclass(x)[intersect(c("x", "y", "t", "reported", "t_end"), names(x))])
}
