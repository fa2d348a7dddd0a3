#' Streets or rivers, for distances along them
#'
#' Reads lines, and says how they are joined, for the `network` of [knox_test()] and its relatives.
#' That argument takes the lines themselves too, with the defaults below. Lines are always joined
#' where they share a vertex, and where one ends on the side of another.
#'
#' @param lines The name of a GIS file; lines of `sf` or `sp`; or a `linnet` or `lpp` of spatstat.
#' @param layer The file's layer, if it has several of lines.
#' @param crs The events' coordinate system, to which the lines are converted. Lines that name no
#'   system are taken to be in it, and `"planar"` drops the one that they name.
#' @param crossings Where lines cross with no shared vertex, `"join"` makes a junction, and
#'   `"bridge"` lets one pass over the other. `"auto"` takes them as bridges if they are fewer than
#'   the junctions that have a shared vertex, as in a street map, and joins them if not.
#' @param tolerance The widest gap to close between a line's end and another line, such as `"1m"`.
#'   The default is 0.2 m, or less if the lines are very short.
#' @return An object for the `network` of a method. That method's result has a field `network`,
#'   which says what was joined, how far events moved, and which lie far from any line (`far_ids`)
#'   or on a separate piece (`separate_ids`).
#' @examplesIf stcluster_available()
#' if (requireNamespace("sf", quietly = TRUE)) {
#'   cross <- sf::st_as_sfc(c("LINESTRING (-5 0, 5 0)", "LINESTRING (0 -5, 0 5)"))
#'   cases <- data.frame(x = c(3, 0, -5), y = c(0, 4, 0), t = c(1, 2, 9))
#'   knox_test(cases, space = 7, time = 1, network = line_network(cross, crossings = "join"))
#' }
#' @export
line_network <- function(lines, layer = NULL, crs = NULL, crossings = "auto", tolerance = NULL) {
  args <- own_arguments(list(lines = as_lines(lines), crs = as_crs(crs)))
  check_not_missing(args)
  structure(call_python("network.read", args), class = "stcluster_network")
}

#' @export
print.stcluster_network <- function(x, ...) {
  writeLines(x$printed)
  invisible(x)
}

#' @export
as_python_call.stcluster_network <- function(value) { # nolint: object_length_linter.
  python_call("network.restore", value$stored)
}

# A file is read at once, so that a saved result can be exported without it.
as_network <- function(network) {
  if (is.null(network) || inherits(network, "stcluster_network")) network else line_network(network)
}

as_lines <- function(lines) {
  if (inherits(lines, "lpp")) lines <- lines$domain
  if (inherits(lines, "linnet")) {
    corners <- cbind(lines$vertices$x, lines$vertices$y)[rbind(lines$from, lines$to), ]
    return(python_call("network.restore", list(
      vertices = corners, sizes = I(rep(2, length(lines$from))),
      crs = NULL, crossings = "auto", tolerance = NULL, source = NULL, bare = TRUE
    )))
  }
  if (inherits(lines, "sfg")) lines <- sf::st_sfc(lines)
  if (inherits(lines, "sf")) lines <- sf::st_geometry(lines)
  as_table_source(lines)
}
