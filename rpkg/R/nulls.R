#' Adjusting for a population that shifts
#'
#' The tests of interaction permute the times among the events. That adjusts for an uneven
#' population and for seasons. But where some districts grow and others shrink, or reporting starts
#' later in some, that confounding looks like contagion. These arguments adjust for such a shift.
#'
#' A result then holds no figure from the usual formulas. Its moments come from the replicates, and
#' its normal and Poisson p-values are `NaN`. Its `null_model` says in words what was done.
#'
#' @param strata Permute times only among events with the same label. Give a label for each event;
#'   the name of a column; `"year"`, `"quarter"`, `"month"`, `"week"` or `"weekday"`; or polygons,
#'   as an `sf` object or a GIS file. Names joined by `+` are crossed. A column must be in the data
#'   frame or file given as `events`, or be named in `keep` of [read_events()].
#' @param regions,population Weigh each permutation by the population at the events' places and
#'   times (Schmertmann 2015). `regions` labels the events, as `strata` does; polygons need their
#'   ids in a column `id`, or in their only column. `population` is a data frame or file of `id`,
#'   `time` and `population`, with linear interpolation between its times.
#' @references Schmertmann (2015). Adjusting for population shifts and covariates in space-time
#'   interaction tests. *Biometrics* 71.
#' @examplesIf stcluster_available()
#' knox_test(burkitt_events(), space = 10, time = 180, strata = burkitt_events()$t %/% 1826)
#'
#' cases <- data.frame(x = 1:8, y = 0, t = c(1, 2, 3, 5, 6, 8, 9, 10), side = rep(1:2, each = 4))
#' census <- data.frame(id = c(1, 1, 2, 2), time = c(0, 10), population = c(90, 10, 10, 90))
#' knox_test(cases, space = 1, time = 1, regions = "side", population = census, seed = 1)
#' @name shifting_population
NULL

null_arguments <- c("strata", "regions", "population")

# The calling test's `events` and the arguments of its null, as Python takes them. Other
# `arguments` that label the events are prepared alike.
events_and_null <- function(arguments = null_arguments) {
  frame <- parent.frame()
  check_columns_found(arguments, frame)
  null <- Filter(Negate(is.null), mget(arguments, frame))
  labels <- null[names(null) != "population"]
  for (name in names(labels)) {
    # One NA would reach Python as None, which asks for the plain test.
    if (is.atomic(labels[[name]]) && identical(unname(is.na(labels[[name]])), TRUE)) {
      input_error(name, " is NA. Give a label for each event, or the name of a column.")
    }
  }
  events <- get("events", frame)
  sources <- label_sources(labels, events)
  events <- events_with_columns(events, sources)
  if (!is.null(null$population)) {
    id <- if ("regions" %in% sources$named) null$regions
    null$population <- as_population(null$population, id)
  }
  is_file <- names(labels) %in% sources$files
  null[names(labels)] <- Map(as_labels, labels, names(labels), is_file, list(events))
  c(list(events = events), null)
}

# `id` is a further name that the column of ids may have in a file.
as_population <- function(population, id) {
  if (is.character(population)) {
    advice <- function(names) "In R, read that file yourself, and pass the data frame."
    args <- list(path = path.expand(population), id = id)
    population <- list2DF(call_python("population.read", args, advice = advice))
  }
  if (is.data.frame(population)) as_table_source(as.data.frame(population)) else population
}

# A misspelt `cases$district` is NULL, which would ask for the plain test.
check_columns_found <- function(arguments, frame) {
  for (name in arguments) {
    written <- eval(call("substitute", as.name(name)), frame)
    picks_column <- is.call(written) && deparse1(written[[1]]) %in% c("$", "[[")
    if (picks_column && is.null(frame[[name]]) && is.data.frame(owner_of(written, frame))) {
      input_error(name, " is ", deparse1(written), ", but there is no such column. Check its name.")
    }
  }
}

# What `owner$column` picks from, if that is a plain variable of the user's.
owner_of <- function(written, frame) {
  caller <- do.call(parent.frame, list(), envir = frame)
  if (is.name(written[[2]])) get0(as.character(written[[2]]), caller)
}

# Of the labels that are one name: which are `files`, which are `named` in the events' table, and
# the `columns` that those need.
label_sources <- function(labels, events) {
  texts <- Filter(is_one_name, labels)
  if (!length(texts)) {
    return(NULL)
  }
  table <- if (is_one_name(events)) path.expand(events) else as.list(setdiff(names(events), NA))
  sources <- lapply(call_python("labels.sources", list(labels = texts, table = table)), unlist)
  c(sources, list(named = setdiff(names(texts), sources$files)))
}

# Events that have yet to be read keep the columns that the labels name.
events_with_columns <- function(events, sources) {
  if (!is_readable(events) || !length(sources$named)) {
    return(as_events(events))
  }
  tryCatch(
    as_events(events, keep = unique(sources$columns)),
    stcluster_input_error = function(error) {
      argument <- paste("Set", paste(sources$named, collapse = " or "))
      message <- sub(" That is done in .*keep = .*", "", conditionMessage(error))
      input_error(sub("Set keep", argument, message, fixed = TRUE))
    }
  )
}

is_one_name <- function(labels) {
  is.character(labels) && length(labels) == 1
}

as_labels <- function(labels, name, is_file, events) {
  args <- list(events = events, name = name)
  if (is_file) {
    return(call_python("labels.from_file", c(args, list(path = path.expand(labels)))))
  }
  if (!inherits(labels, c("sf", "sfc", "SpatialPolygons"))) {
    return(labels)
  }
  if (!requireNamespace("sf", quietly = TRUE)) input_error("Polygons need the sf package.")
  polygons <- sf::st_as_sf(labels)
  call_python("labels.from_shapes", c(args, list(
    wkb = unname(unclass(sf::st_as_binary(sf::st_geometry(polygons)))),
    ids = I(polygon_ids(polygons, name)), crs = as_crs(sf::st_crs(polygons))
  )))
}

polygon_ids <- function(polygons, name) {
  columns <- sf::st_drop_geometry(polygons)
  id <- c(which(tolower(names(columns)) == "id"), if (ncol(columns) == 1) 1)
  if (length(id)) {
    return(columns[[id[1]]])
  }
  if (name == "regions" && ncol(columns) > 1) {
    input_error("regions has no column id. Keep only the column of ids, as in polygons[\"code\"].")
  }
  seq_len(nrow(polygons))
}

# Listing pairs needs no null.
rerun_unpermuted <- function(result, ...) {
  rerun(result, strata = NULL, regions = NULL, population = NULL, ...)
}
