# Adding the user's boundaries and regions to the description of a map. R gets them only when it
# plots, so this file is the twin of stcluster_r/plots/boundaries.py.

with_boundaries <- function(plot, boundaries) {
  if (is.null(plot$ground)) {
    input_error("boundaries are for maps. Set kind to a map, or leave them out.")
  }
  added <- outlined(boundary_paths(boundaries, plot$ground$crs), plot$ground)
  own <- map_extent(plot$marks)
  theirs <- map_extent(added)
  if (any(theirs[1, ] > own[2, ] | theirs[2, ] < own[1, ])) {
    warning(
      "boundaries lie wholly outside the map. Are they in the data's coordinate system?",
      call. = FALSE
    )
  }
  # Boundaries that are wider than two maps are cut off.
  if (max(diff(map_extent(c(plot$marks, added)))) > 2 * max(diff(own))) {
    plot$backdrop <- c(added, plot$backdrop)
  } else {
    plot$marks <- c(added, plot$marks)
  }
  plot
}

# The sites, which have these `ids`, as polygons instead of dots.
with_regions <- function(plot, regions, ids) {
  if (is.null(plot$ground)) {
    return(plot)
  }
  check_regions(regions, ids)
  shapes <- shapes_in(regions, plot$ground$crs)
  filled <- function(mark) {
    if (is.null(mark[["ids"]])) {
      return(mark)
    }
    rings <- shape_paths(shapes[id_text(regions$id) %in% id_text(mark$ids)])$rings
    path_mark("area", rings, plot$ground, colour = mark$colour, opacity = 0.5)
  }
  plot$marks <- c(outlined(shape_paths(shapes), plot$ground), lapply(plot$marks, filled))
  plot
}

check_regions <- function(regions, ids) {
  if (!inherits(regions, "sf") || !"id" %in% names(regions)) {
    input_error("regions must be an sf object with the ids in a column id.")
  }
  missing <- setdiff(id_text(ids), id_text(regions$id))
  if (length(missing) == length(unique(ids))) input_error("regions has none of the table's ids.")
  if (length(missing)) {
    warning("regions has no polygon for ", toString(missing, 60), ".", call. = FALSE)
  }
}

outlined <- function(paths, ground) {
  list(
    path_mark("area", paths$rings, ground, colour = plot_colours$muted, opacity = 0.1, width = 0.5),
    path_mark("lines", paths$lines, ground, colour = plot_colours$muted, width = 0.5)
  )
}

path_mark <- function(type, paths, ground, ...) {
  vertices <- joined_paths(paths)
  new_mark(type, x = east_on(ground, vertices[, 1]), y = vertices[, 2], ...)
}

# [(least, most), (x, y)]
map_extent <- function(marks) {
  vapply(c("x", "y"), function(axis) range(mark_values(marks, axis), finite = TRUE), numeric(2))
}

boundary_paths <- function(boundaries, crs) {
  if (inherits(boundaries, "stcluster_window")) {
    if (is.null(crs) || is.null(boundaries$crs) || identical(crs, boundaries$crs)) {
      return(list(rings = boundaries$rings))
    }
    need_sf()
    shape <- structure(list(boundaries$wkb), class = "WKB")
    boundaries <- sf::st_as_sfc(shape, crs = boundaries$crs)
  } else if (is.character(boundaries) && length(boundaries) == 1) {
    if (!file.exists(boundaries)) input_error("boundaries '", boundaries, "' is not a file.")
    need_sf()
    boundaries <- sf::st_read(path.expand(boundaries), quiet = TRUE)
  }
  if (!inherits(boundaries, c("sf", "sfc"))) {
    input_error("boundaries must be an sf object, the name of a GIS file, or a window.")
  }
  paths <- shape_paths(shapes_in(boundaries, crs))
  if (!sum(lengths(paths))) input_error("boundaries holds no polygon or line.")
  paths
}

need_sf <- function() {
  if (!requireNamespace("sf", quietly = TRUE)) input_error("Install the package sf first.")
}

shapes_in <- function(features, crs) {
  need_sf()
  shapes <- sf::st_geometry(features)
  if (is.null(crs) || is.na(sf::st_crs(shapes))) shapes else sf::st_transform(shapes, crs)
}

# The rings of the polygons, with holes running clockwise, and the lines.
shape_paths <- function(shapes) {
  parts <- unlist(lapply(shapes, shape_parts), recursive = FALSE)
  is_line <- vapply(parts, is.matrix, TRUE)
  rings <- lapply(parts[!is_line], function(rings) Map(oriented, rings, seq_along(rings) == 1))
  list(rings = unlist(rings, recursive = FALSE), lines = Filter(nrow, parts[is_line]))
}

# A list of polygons, each a list of rings, and of lines, each a matrix.
shape_parts <- function(shape) {
  switch(class(shape)[2],
    POLYGON = ,
    LINESTRING = list(unclass(shape)),
    MULTIPOLYGON = ,
    MULTILINESTRING = unclass(shape),
    GEOMETRYCOLLECTION = unlist(lapply(shape, shape_parts), recursive = FALSE)
  )
}

oriented <- function(ring, anticlockwise) {
  last <- nrow(ring)
  is_anticlockwise <- sum(diff(ring[, 1]) * (ring[-1, 2] + ring[-last, 2])) < 0
  if (is_anticlockwise == anticlockwise) ring else ring[last:1, ]
}
