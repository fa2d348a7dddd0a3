#' An interactive map
#'
#' Makes a map to explore: where are the events, and which streets does a cluster cover? The map
#' zooms, and has a scale bar, a switch for each layer, details on a click and, where there are
#' times, a time slider. It is one web page, which works offline and makes no request. Making it
#' runs the analysis again with the result's seed.
#'
#' @param result What any method returned.
#' @param boundaries Your own polygons or lines to draw under the map, such as districts or streets:
#'   an sf object, the name of a GIS file, or what [read_window()] returns.
#' @param show_events `"points"` shows each event, so treat the map as you would the data. For a map
#'   that is to be shared, `"grid"` counts the events in squares, and `"none"` leaves them out. Both
#'   redraw the clusters on those squares, leave out every square with fewer than 5 events, and
#'   hold no id, no p-value and no time finer than a day.
#' @param cell The side of a square: a number in the data's unit, or text such as `"500m"`. By
#'   default, a round number that suits the number of events.
#' @param tiles A background for an `.html` map: `"openstreetmap"`, or a server's address with
#'   `{z}`, `{x}` and `{y}` in it. Opening the map then tells that server which area is being looked
#'   at.
#' @return An object of class `stcluster_map`, whose `html` is the page. Printing it opens RStudio's
#'   viewer or a browser, and R Markdown and Quarto show it in place.
#' @references Agafonkin, V. (2022). Leaflet 1.9, a JavaScript library for interactive maps.
#' @seealso [write_result()], which saves the same map to a file that ends in `.html`.
#' @examplesIf stcluster_available()
#' cases <- read_events(write_sample("fever", tempfile(fileext = ".csv")))
#' result <- local_knox(cases, space = "300m", time = "1w")
#' map <- interactive_map(result)
#' if (interactive()) map
#' write_result(result, tempfile(fileext = ".html"), show_events = "grid", cell = "1km")
#' @export
interactive_map <- function(result, boundaries = NULL, show_events = "points", cell = NULL,
                            tiles = NULL) {
  args <- own_arguments(list(result = python_twin(result), boundaries = as_boundaries(boundaries)))
  structure(call_python("interactive_map", args), class = "stcluster_map")
}

#' @export
print.stcluster_map <- function(x, ...) {
  if (interactive()) {
    file <- tempfile("map", fileext = ".html")
    writeLines(x$html, file, useBytes = TRUE)
    getOption("viewer", utils::browseURL)(file)
  } else {
    cat("<interactive map: write_result(result, \"map.html\") saves it>\n")
  }
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.stcluster_map <- function(x, ...) {
  frame <- call_python("map.frame", list(page = x$html))
  knitr::asis_output(paste0("\n```{=html}\n", frame, "\n```\n"))
}

as_boundaries <- function(boundaries) {
  if (inherits(boundaries, "sfc")) {
    boundaries <- sf::st_sf(id = seq_along(boundaries), geometry = boundaries)
  }
  as_table_source(boundaries)
}
