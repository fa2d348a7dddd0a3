# The points of sp, spatstat and surveillance, as Python's table reader takes them.

is_spatial_object <- function(value) {
  is_s4 <- isS4(value) && inherits(value, c("Spatial", "sts"))
  is_s4 || inherits(value, c("sfc", "ppp", "epidataCS"))
}

spatial_source <- function(value) {
  if (is_sts(value)) {
    return(sts_source(value))
  }
  if (inherits(value, "ppp")) {
    return(ppp_source(value))
  }
  if (inherits(value, "sfc")) {
    return(as_table_source(sf::st_sf(site = seq_along(value), geometry = value)))
  }
  if (inherits(value, "epidataCS")) value <- value$events
  if (!inherits(value, "SpatialPoints")) {
    need_sf()
    return(as_table_source(sf::st_as_sf(value)))
  }
  corners <- sp::coordinates(value)
  data <- if (inherits(value, "SpatialPointsDataFrame")) value@data
  points_source(data, corners[, 1], corners[, 2], sp_crs(value))
}

points_source <- function(data, x, y, crs) {
  python_call("table.with_points", list(
    frame = as_table_source(if (length(data)) data else data.frame(point = seq_along(x))),
    x = I(unname(x)), y = I(unname(y)), crs = crs
  ))
}

sp_crs <- function(value) {
  system <- value@proj4string
  if (!is.null(comment(system))) comment(system) else if (!is.na(system@projargs)) system@projargs
}

# Marks that are one vector are the times, unless they are types.
ppp_source <- function(pattern) {
  marks <- pattern$marks
  if (!is.null(marks) && !is.data.frame(marks)) {
    marks <- if (is.factor(marks)) data.frame(type = marks) else data.frame(t = marks)
  }
  points_source(marks, pattern$x, pattern$y, local_grid(pattern$window$units))
}

# A pattern has a unit of length but no tie to the Earth, and so "500m" needs only that unit.
local_grid <- function(unit) {
  metres <- c(
    m = 1, metre = 1, meter = 1, km = 1000, kilometre = 1000, kilometer = 1000, cm = 0.01,
    ft = 0.3048, foot = 0.3048, mile = 1609.344, mi = 1609.344
  )
  name <- singular <- sub("(..)s$", "\\1", sub("^feet$", "foot", tolower(unit$singular)))
  if (!isTRUE(name %in% names(metres))) {
    return(NULL)
  }
  if (unit$multiplier != 1) name <- paste(unit$multiplier, name)
  size <- metres[[singular]] * unit$multiplier
  sprintf('LOCAL_CS["a local grid",UNIT["%s",%.15g]]', name, size)
}

# Coordinates of the units package lie on a local grid, in their unit.
crs_of_units <- function(x, y) {
  if (!inherits(x, "units") || !inherits(y, "units")) {
    return(NULL)
  }
  own <- c(units::deparse_unit(x), units::deparse_unit(y))
  grid <- local_grid(list(singular = own[1], multiplier = 1))
  if (!is.null(grid) && own[1] != own[2]) {
    input_error("x is in ", own[1], ", but y is in ", own[2], ". Convert one of them.")
  }
  grid
}

# The same for a reader's data frame, whose coordinates are named or have the usual names.
crs_of_columns <- function(args) {
  frame <- args[["path_or_frame"]]
  if (!is.data.frame(frame) || inherits(frame, "sf")) {
    return(NULL)
  }
  column <- function(axis, usual) {
    wanted <- if (length(args[[axis]]) == 1) args[[axis]] else c(axis, usual)
    at <- if (is.numeric(wanted)) wanted else which(tolower(names(frame)) %in% tolower(wanted))
    if (length(at) == 1 && at %in% seq_along(frame)) frame[[at]]
  }
  crs_of_units(column("x", "easting"), column("y", "northing"))
}
