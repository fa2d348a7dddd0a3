#' Counts from surveillance's sts objects
#'
#' [scan_test()], [multiobjective_scan()], [read_counts()] and [check_data()] take an `sts` object
#' of the package surveillance in place of a table.
#'
#' | in the object | becomes |
#' | --- | --- |
#' | the names of the units | `id` |
#' | `observed` | `cases` |
#' | the epochs | `time` |
#' | `population` | `population`, whether it holds numbers or fractions |
#' | `map` | a scan's `regions`, unless you give others; or else `x` and `y`, from the centroids |
#'
#' Epochs that are dates are used as they are. Otherwise `start` and the frequency give each row its
#' first day: weeks run on from the Monday of the first ISO week, as in surveillance, and years are
#' numbers. With a frequency that fits no calendar, the times are the epochs' numbers.
#'
#' An object that was made with no population holds equal shares, and the Poisson model then warns.
#' In the Bernoulli model, the population must be the numbers at risk, of whom those not observed
#' are the controls. A map needs the package sf.
#'
#' @examplesIf stcluster_available() && nzchar(system.file(package = "surveillance"))
#' data("measlesWeserEms", package = "surveillance")
#' if (requireNamespace("sf", quietly = TRUE)) {
#'   scan_test(measlesWeserEms, "poisson", "space-time", replicates = 99, seed = 1)
#' }
#' @name sts_objects
NULL

is_sts <- function(value) {
  isS4(value) && inherits(value, "sts")
}

# A row for each unit and epoch.
sts_table <- function(counts) {
  observed <- counts@observed
  table <- data.frame(
    id = rep(sts_units(counts), each = nrow(observed)),
    time = rep(sts_times(counts), ncol(observed)), cases = as.double(observed)
  )
  if (length(counts@populationFrac) == length(observed) && !all(is.na(counts@populationFrac))) {
    table$population <- as.double(counts@populationFrac)
  }
  table
}

sts_units <- function(counts) {
  colnames(counts@observed, do.NULL = FALSE, prefix = "observed")
}

sts_times <- function(counts) {
  if (counts@epochAsDate) {
    return(.Date(as.double(counts@epoch)))
  }
  year <- counts@start[1]
  frequency <- counts@freq
  steps <- counts@start[2] - 1 + counts@epoch - counts@epoch[1] # since the start of that year
  january <- as.Date(ISOdate(year, 1, 1))
  if (frequency == 1) {
    year + steps
  } else if (12 %% frequency == 0) {
    months <- steps * 12 / frequency
    as.Date(ISOdate(year + months %/% 12, months %% 12 + 1, 1))
  } else if (frequency %in% c(13, 26) || round(frequency) %in% 52:53) {
    first_monday <- january + 3 - (as.POSIXlt(january + 3)$wday + 6) %% 7
    first_monday + 7 * round(52 / frequency) * steps
  } else if (round(frequency) %in% 365:366) {
    january + steps
  } else {
    as.double(counts@epoch)
  }
}

# The units' polygons, or NULL. The map keeps every area when some units are selected.
sts_regions <- function(counts, needed = FALSE) {
  units <- sts_units(counts)
  if (length(counts@map)) need_sf()
  at <- match(units, if (length(counts@map)) row.names(counts@map))
  if (anyNA(at)) {
    if (needed) {
      input_error(
        "The sts object has no map of its units. Give their polygons as regions, or scan over ",
        "time alone, with scan_test(window = \"time\")."
      )
    }
    return(NULL)
  }
  sf::st_sf(id = units, geometry = sf::st_geometry(sf::st_as_sf(counts@map))[at])
}

# For the readers, which place a polygon at its centroid.
sts_source <- function(counts) {
  table <- sts_table(counts)
  regions <- sts_regions(counts)
  if (is.null(regions)) {
    return(table)
  }
  centres <- sf::st_coordinates(sf::st_centroid(sf::st_set_crs(sf::st_geometry(regions), NA)))
  at <- match(table$id, regions$id)
  points_source(table, centres[at, 1], centres[at, 2], as_crs(sf::st_crs(regions)))
}

# The columns that a scan's model reads.
sts_scanned <- function(counts, model) {
  table <- sts_table(counts)
  if (anyNA(table$cases)) {
    first <- table[which(is.na(table$cases))[1], ]
    input_error(
      "The sts object has no count for ", first$id, " at ", format(first$time), ". Fill the gaps ",
      "in, or pass read_counts(counts, drop_missing = TRUE) to leave them out."
    )
  }
  population <- table[["population"]]
  units <- ncol(counts@observed)
  if (identical(model, "bernoulli")) {
    if (is.null(population) || !isTRUE(all(population %% 1 == 0 & population >= table$cases))) {
      input_error(
        "For the Bernoulli model, the sts object's population must be the numbers at risk. Set ",
        "them, or use the Poisson model."
      )
    }
    table$controls <- population - table$cases
  }
  is_default <- length(population) && isTRUE(all(abs(population * units - 1) < 1e-9))
  if (identical(model, "poisson") && units > 1 && is_default) {
    warning(
      "The sts object gives every unit the same share of the population, as it does if none was ",
      "set. Populous units will then look like clusters. Set it, or use the permutation model.",
      call. = FALSE
    )
  }
  if (!identical(model, "poisson")) table$population <- NULL
  table
}
