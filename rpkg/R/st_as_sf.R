#' A result's places as an sf object
#'
#' A method for sf's `st_as_sf()`. It gives the layers that [write_result()] puts in a GeoPackage,
#' in the data's own coordinate system, and needs no extra of Python's.
#'
#' | result | parts, the default first |
#' | --- | --- |
#' | [scan_test()], a monitor | `"clusters"` (polygons), `"members"` (points) |
#' | [multiobjective_scan()] | `"members"`, `"clusters"` |
#' | [run_satscan()] | `"col"` (polygons), `"gis"` (points) |
#' | [knox_test()], [near_repeat()] | `"pairs"` (lines) |
#' | [local_knox()], [event_chains()], [fit_hawkes()] | `"events"` (points), `"links"` (lines) |
#' | [cross_knox()] | `"events"` |
#' | a forecast | `"top"`, `"zones"` (polygons) |
#' | [k_function()], [k_interaction_test()], [spatial_k_test()] | `"window"` (lines) |
#'
#' Any result of events, other than a scan, also has the part `"events"`. One with no other part
#' gives that, with a warning.
#'
#' Events and a scan's clusters come from the result itself. For the other parts, the analysis is
#' run again.
#'
#' @param x A [result][stcluster_result], a monitor, or [Events()].
#' @param ... Not used. Any that are given draw a warning.
#' @param part The name of the layer.
#' @return An `sf` object, with the columns that [write_result()] writes. Its `crs` is `NA` if the
#'   data had none.
#' @examplesIf stcluster_available() && requireNamespace("sf", quietly = TRUE)
#' cases <- read_events(write_sample("fever", tempfile(fileext = ".csv")), quiet = TRUE)
#' result <- scan_test(cases, "permutation", "space-time", period = "week", replicates = 99)
#' sf::st_as_sf(result)[1, c("start", "end", "observed", "p_value")]
#' @method st_as_sf stcluster_result
#' @exportS3Method sf::st_as_sf stcluster_result
#' @rawNamespace
#' S3method(sf::st_as_sf, knox, st_as_sf.stcluster_result)
#' S3method(sf::st_as_sf, stKtest, st_as_sf.stcluster_result)
#' S3method(sf::st_as_sf, stcluster_check, st_as_sf.stcluster_result)
#' S3method(sf::st_as_sf, stcluster_daily, st_as_sf.stcluster_result)
#' S3method(sf::st_as_sf, stcluster_projection, st_as_sf.stcluster_result)
#' S3method(sf::st_as_sf, stcluster_state, st_as_sf.stcluster_result)
st_as_sf.stcluster_result <- function(x, part = NULL, ...) {
  warn_of_unused("st_as_sf", ...)
  x <- result_in(x)
  check_holds_places(x)
  part <- if (is.null(part)) first_part(x) else checked_part(part)
  outlines <- attr(x, "outlines")
  if (identical(part, "events") && is_by_event(x)) {
    as_points(event_rows(x), x$data$crs, keep = TRUE)
  } else if (identical(part, "events") && has_own_events(x)) {
    st_as_sf.stcluster_events(events_of(x))
  } else if (isTRUE(outlines$version == 1) && identical(part, outlines$part)) {
    as_features(attr(x, "frame")[outlines$rows, ], outlines, x$data$crs)
  } else {
    layer <- call_python("result.layer", list(result = rerun_for_places(x), part = part))
    as_features(list2DF(layer$columns), layer, x$data$crs)
  }
}

checked_part <- function(part) {
  if (!is_one_name(part) || is.na(part)) input_error("part must be one name.")
  part
}

check_holds_places <- function(x) {
  if (!inherits(x, "stcluster_result")) {
    advice <- switch(kind_name(x),
      daily = "A signal's cases are in the file that its line_list names, and on its page's map.",
      "Use st_as_sf() on the data, as read_events() returns them, or on a method's result."
    )
    input_error("This result holds no places. ", advice)
  }
}

with_no_layer <- c(
  "mantel_test", "jacquez_test", "incremental_knox", "tau_statistic", "temporal_k_test",
  "counting_test", "by_group", "backtest", "knox_power"
)

# The default part, if R can tell it without running the analysis again.
first_part <- function(x) {
  if (is_by_event(x)) {
    "events"
  } else if (kind_name(x) %in% with_no_layer && has_own_events(x)) {
    warning(
      "This result has no pairs or clusters to map, so these are the events alone.",
      call. = FALSE
    )
    "events"
  } else if (!inherits(x, "stcluster_multiobjective_scan")) { # whose circles only cover its zones
    attr(x, "outlines")$part
  }
}

has_own_events <- function(x) {
  !is.null(events_of(x)) && !is_scan(x) && attr(x, "request")$name != "group.result"
}

#' @rdname st_as_sf.stcluster_result
#' @method st_as_sf stcluster_events
#' @exportS3Method sf::st_as_sf stcluster_events
st_as_sf.stcluster_events <- function(x, ...) {
  warn_of_unused("st_as_sf", ...)
  if (anyNA(x$x)) input_error("These events have no coordinates. Use as.data.frame().")
  rows <- as.data.frame(x)
  more <- c(if (!is.null(x$places)) list(place = x$places), x$kept)
  rows[setdiff(names(more), names(rows))] <- more[setdiff(names(more), names(rows))]
  as_points(rows, x$crs, keep = FALSE)
}

# Pairs and windows do not depend on the replicates, and so the fewest will do.
rerun_for_places <- function(x) {
  switch(attr(x, "request")$name,
    knox_test = rerun_unpermuted(x, replicates = 0, backend = "auto", device = NULL),
    near_repeat = ,
    k_interaction_test = rerun_unpermuted(x, replicates = 1),
    spatial_k_test = rerun(x, replicates = 1),
    rerun(x)
  )
}

sf_crs <- function(crs) {
  if (is.null(crs)) sf::NA_crs_ else sf::st_crs(crs)
}

as_points <- function(rows, crs, keep) {
  rownames(rows) <- NULL
  if (!nrow(rows)) {
    return(sf::st_sf(rows, geometry = sf::st_sfc(crs = sf_crs(crs))))
  }
  sf::st_as_sf(rows, coords = c("x", "y"), crs = sf_crs(crs), remove = !keep)
}

# `shapes` is in the form of stcluster_r/bridge/layers.py. No GIS file can hold a list of ids.
as_features <- function(rows, shapes, crs) {
  ends <- cumsum(shapes$sizes)
  wkb <- Map(function(from, to) shapes$wkb[from:to], ends - shapes$sizes + 1, ends)
  geometry <- if (length(wkb)) sf::st_as_sfc(structure(wkb, class = "WKB")) else sf::st_sfc()
  if (length(wkb) && inherits(geometry, "sfc_GEOMETRY")) {
    geometry <- sf::st_cast(geometry, "MULTIPOLYGON")
  }
  if (is.list(rows[["members"]])) {
    rows$members <- vapply(rows$members, function(ids) toString(id_text(ids)), "")
  }
  rownames(rows) <- NULL
  sf::st_sf(rows, geometry = sf::st_set_crs(geometry, sf_crs(crs)))
}
