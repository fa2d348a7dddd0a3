#' Read counts for the scans
#'
#' `read_counts()` reads one table as it is. `read_satscan()` joins SaTScan's case, control,
#' population and coordinates files: repeated lines add up, populations are interpolated between
#' their dates, and covariates become expected counts. To run a whole study, see [run_satscan()].
#'
#' @param path_or_frame Any file, data frame or sf object that [read_events()] takes. Polygons count
#'   by their centroids. Or an [sts object][sts_objects] of surveillance.
#' @param id,x,y,time,expected Column names. By default, the names usual in English, Portuguese and
#'   Spanish are found.
#' @param cases,population,controls For `read_counts()`, column names. For `read_satscan()`, the
#'   `.cas`, `.pop` and `.ctl` files; the last two default to those beside `cases` with its name.
#' @param place The column of the places' names. Results name clusters by them.
#' @param coordinates The `.geo` file; by default, the one beside `cases`.
#' @param crs The system that the coordinates are in, such as `"EPSG:4326"`, or `"planar"`. With a
#'   geographic one, a `.geo` file holds latitude then longitude; otherwise x then y.
#' @param precision Of the cases' times: `"none"`, `"generic"`, `"year"`, `"month"` or `"day"`. By
#'   default it is that of the file, where numbers from 1753 to 2199 are years.
#' @param start,end The study period, written as in the files. By default, from the first case to
#'   the last. If the cases have no times, it is the span over which the population is averaged.
#' @param relaxed Whether to leave out, with a warning, the lines outside the study period and the
#'   ids that have no coordinates. By default they are refused.
#' @inheritParams read_events
#' @return A data frame for [scan_test()] or [multiobjective_scan()], with the coordinate system in
#'   its attribute `crs`.
#' @examplesIf stcluster_available()
#' read_counts(data.frame(Lon = c(-43.2, -43.3), Lat = -22.9, Casos = c(3, 0), Pop = c(950, 700)))
#'
#' stem <- tempfile()
#' writeLines(c("north 9 2020", "south 2 2020"), paste0(stem, ".cas"))
#' writeLines(c("north 2020 800", "south 2020 1200"), paste0(stem, ".pop"))
#' writeLines(c("north 0 10", "south 0 0"), paste0(stem, ".geo"))
#' read_satscan(paste0(stem, ".cas"))
#' @export
read_counts <- function(path_or_frame, id = NULL, x = NULL, y = NULL, time = NULL, cases = NULL,
                        population = NULL, expected = NULL, controls = NULL, crs = NULL,
                        drop_missing = FALSE, date_order = NULL, decimal = NULL, encoding = NULL,
                        sheet = NULL, quiet = FALSE, place = NULL, keep = NULL,
                        duplicates = "keep", weeks = NULL, timezone = NULL, where = NULL,
                        since = NULL, until = NULL, within = NULL) {
  args <- reader_arguments(as.list(environment()))
  table <- noted_table("counts.read", replace(args, "quiet", TRUE))
  if (!isTRUE(quiet)) say_reading(attr(table, "reading"), attr(table, "source"), time)
  table
}

#' @rdname read_counts
#' @export
read_satscan <- function(cases, coordinates = NULL, population = NULL, controls = NULL, crs = NULL,
                         precision = NULL, start = NULL, end = NULL, relaxed = FALSE) {
  noted_table("read_satscan", own_arguments(list(crs = as_crs(crs))))
}

noted_table <- function(reader, args, advice = NULL) {
  reading <- list(frame = python_call(reader, args))
  value <- call_python("counts.with_notes", reading, advice = advice)
  attributes(value$table)[names(value$notes)] <- value$notes
  value$table
}

# The `table` and `crs` arguments of a scan. Files and sf objects are read as by read_counts(),
# with the columns in `keep` and those of the model.
counts_arguments <- function(table, crs, model = "poisson", window = "space", keep = NULL) {
  if (is.character(table) || inherits(table, "sf") || is_spatial_object(table)) {
    table <- noted_table("counts.for_scan", list(
      path_or_frame = as_table_source(table), model = model, window = window, keep = keep,
      crs = as_crs(crs)
    ), options_of("read_counts"))
    if (!is.null(attr(table, "source"))) message(attr(table, "reading"))
  }
  if (is.data.frame(table)) {
    noted <- c("crs", "reading", "source", "dropped_rows", "notes")
    notes <- attributes(table)[intersect(noted, names(attributes(table)))]
    table <- python_call("counts.restore", c(list(table = as_table_source(table)), notes))
  }
  list(table = table, crs = as_crs(crs))
}
