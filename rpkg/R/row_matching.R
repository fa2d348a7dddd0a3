# Which of a result's events each row of the user's data is. The data may have been sorted or
# filtered since, and the reader may have left rows out, so a row's position proves nothing alone.

# How the events were read: the `layout` names their columns, and `has_ids` says whether the ids are
# the user's. If not, they are the numbers of the rows.
origin_of <- function(x) {
  events <- events_of(x)
  layout <- attr(x, "request")$args[["monitor"]]$reading
  if (!is.null(events$notes)) layout <- jsonlite::parse_json(events$notes)$layout
  given <- if (any(nzchar(events$reading))) grepl(", id = ", events$reading) else length(events$ids)
  list(
    layout = layout, has_ids = given || !is.null(layout[["id"]]) || is.character(x[["ids"]]),
    size = if (is.null(events)) length(x[["ids"]]) else length(events$t)
  )
}

# For each row of `data`, the row of `events` that it is, or NA.
matched_events <- function(events, data, id, origin) {
  if (!nrow(data) || !nrow(events)) {
    return(rep(NA_integer_, nrow(data)))
  }
  columns <- candidate_columns(data)
  ids <- if (origin$has_ids || !is.null(id)) id_key(events$id, data, id, origin$layout[["id"]])
  keys <- place_time_keys(events, columns, origin$layout)
  if (!is.null(ids) && !has_ties(list(ids))) {
    rows <- checked_against(match(ids$data, ids$own), keys)
  } else {
    roles <- Filter(function(role) !anyNA(events[[role]]), c("x", "y", "t"))
    if (length(keys) < length(roles) && any(roles %in% names(origin$layout))) {
      again <- place_time_keys(events, columns_read_again(data, origin$layout), NULL)
      keys <- c(keys, again[setdiff(names(again), names(keys))])
    }
    complete <- length(keys) == length(roles)
    keys$id <- ids
    rows <- by_position(events, data, keys, origin, complete)
    if (is.null(rows)) rows <- by_values(events, data, keys, complete)
  }
  say_missing(rows, nrow(events), "events")
  rows
}

# Likewise for the sites of a scan, each of which may have many rows.
matched_sites <- function(sites, data, id) {
  keys <- if (is.null(id)) place_time_keys(sites, candidate_columns(data), NULL)
  if (length(keys) < 2 || anyDuplicated(joined_key(keys, "own"))) {
    keys <- list(id_key(sites$id, data, id, NULL))
  }
  if (is.null(keys[[1]])) cannot_match("It has no column with the sites' ids.")
  rows <- match(joined_key(keys, "data"), joined_key(keys, "own"))
  if (nrow(data)) say_missing(rows, nrow(sites), "sites")
  rows
}

cannot_match <- function(why) {
  input_error(
    "The rows of data cannot be matched to the result's. ", why, " Pass the data that were ",
    "analysed, or name their column of ids with id."
  )
}

say_missing <- function(rows, size, noun) {
  found <- length(unique(stats::na.omit(rows)))
  if (!found) cannot_match(paste0("None of the ", noun, " is in it."))
  counts <- format(c(found, size), big.mark = ",", trim = TRUE)
  if (found < size) {
    message("data holds ", counts[1], " of the result's ", counts[2], " ", noun, ".")
  }
}

candidate_columns <- function(data) {
  columns <- Filter(is_plain_column, as.list(unclass(data)))
  shapes <- if (inherits(data, "sf")) sf::st_geometry(data)
  if (!inherits(shapes, "sfc_POINT")) {
    return(columns)
  }
  corners <- sf::st_coordinates(shapes)
  c(list(x = corners[, 1], y = corners[, 2]), columns)
}

# Only the reader knows dates and numbers that are written as text.
columns_read_again <- function(data, layout) {
  data$stcluster_row <- seq_len(nrow(data))
  events <- tryCatch(
    suppressWarnings(read_events(
      data,
      id = "stcluster_row", drop_missing = TRUE, quiet = TRUE,
      like = layout[setdiff(names(layout), c("id", "where", "within"))]
    )),
    stcluster_input_error = function(error) NULL
  )
  lapply(unclass(events)[c("x", "y", "t")], `[`, match(data$stcluster_row, events$ids))
}

# A key numbers the distinct values of the result's column. It has those numbers for its `own` rows,
# and for the rows of the `data`, where a value that the result lacks is NA.
place_time_keys <- function(events, columns, layout) {
  roles <- intersect(c("x", "y", "t"), names(events))
  keys <- sapply(roles, simplify = FALSE, function(role) {
    own <- events[[role]]
    if (!anyNA(own)) found_key(own, columns, c(role, layout[[role]]), number_codes)
  })
  Filter(Negate(is.null), keys)
}

id_key <- function(ids, data, id, name) {
  if (is.null(id)) {
    return(found_key(ids, Filter(is_plain_column, unclass(data)), c(name, "id")[1], id_codes))
  }
  if (!is_one_name(id) || !id %in% names(data)) {
    input_error("id must name one column of data: ", toString(names(data), width = 200), ".")
  }
  list(own = id_codes(ids, ids), data = id_codes(data[[id]], ids))
}

# From a column that has one of the `names`, or else the only one that holds all the values.
found_key <- function(own, columns, names, coded) {
  key <- list(own = coded(own, own))
  holds_all <- function(codes) all(tabulate(codes, length(own)) >= tabulate(key$own, length(own)))
  is_named <- tolower(make.names(names(columns))) %in% tolower(make.names(names))
  named <- Filter(function(codes) !all(is.na(codes)), lapply(columns[is_named], coded, own))
  found <- Filter(holds_all, named)
  if (!length(found)) found <- unique(Filter(holds_all, lapply(columns[!is_named], coded, own)))
  if (length(found) > 1) found <- Filter(function(codes) identical(codes, key$own), found)
  found <- c(found, named)
  if (length(found)) c(key, list(data = found[[1]]))
}

# read.csv() takes "007" for 7, where the package's reader keeps the zeros.
id_codes <- function(values, own) {
  if (is.numeric(values) && is.character(own)) {
    numbers <- suppressWarnings(as.double(own))
    if (!anyNA(numbers) && length(unique(numbers)) == length(unique(own))) own <- numbers
  } else if (is.numeric(own) && (is.character(values) || is.factor(values))) {
    values <- suppressWarnings(as.double(as.character(values)))
  }
  match(trimws(id_text(values)), unique(trimws(id_text(own))))
}

# Two readers of one file may differ in a number's last digit.
number_codes <- function(values, own) {
  is_time <- function(column) inherits(column, c("Date", "POSIXt", "yearmon", "yearqtr"))
  if (is_time(values) != is_time(own) || !(is_time(values) || is.numeric(values))) {
    return(rep(NA_integer_, length(values)))
  }
  as_numbers <- function(column) {
    if (inherits(own, "Date")) column <- as_calendar_days(column)
    if (inherits(column, "POSIXt")) as.double(as.POSIXct(column)) / 86400 else as.double(column)
  }
  known <- sort(unique(as_numbers(own)))
  values <- as_numbers(values)
  nearest <- findInterval(values, c(-Inf, known[-1] - diff(known) / 2))
  replace(nearest, which(abs(values - known[nearest]) > 1e-12 * max(abs(known))), NA)
}

joined_key <- function(keys, side) {
  do.call(paste, unname(lapply(keys, function(key) key[[side]])))
}

has_ties <- function(keys) {
  own <- joined_key(keys, "own")
  theirs <- joined_key(keys, "data")
  anyDuplicated(own) || anyDuplicated(theirs[theirs %in% own])
}

# Ids that were dealt anew, as by numbering sorted rows, would give each row another's values.
checked_against <- function(rows, keys) {
  differ <- Reduce(`|`, lapply(keys, function(key) key$data != key$own[rows]), FALSE)
  if (count <- sum(differ, na.rm = TRUE)) {
    warning(
      format(count, big.mark = ","), " rows of data have an event's id but another place or time, ",
      "such as row ", which(differ)[1], ". Check that these are the ids that were analysed.",
      call. = FALSE
    )
  }
  rows
}

# NULL unless the rows are where they were, as far as the `keys` show.
by_position <- function(events, data, keys, origin, complete) {
  at <- if (origin$has_ids) seq_len(nrow(events)) else events$id
  fits <- if (origin$has_ids) max(at) == nrow(data) else max(at) <= nrow(data)
  agree <- vapply(keys, function(key) identical(key$data[at], key$own), TRUE)
  # With nothing to check, only data for which the reader named no columns can be the events'.
  if (!length(keys)) agree <- c(nrow(data) == origin$size, is.null(origin$layout[["x"]]))
  if (!all(fits, agree)) {
    return(NULL)
  }
  if (!complete && (!length(keys) || has_ties(keys))) {
    warning(
      "data lacks the events' own places or times, so its rows are taken to be in the order in ",
      "which they were analysed. Give the events ids, to be sure.",
      call. = FALSE
    )
  }
  match(seq_len(nrow(data)), at)
}

# Rows that the keys cannot tell apart are matched in their order.
by_values <- function(events, data, keys, complete) {
  if (!length(keys)) cannot_match("It has neither their ids, nor their places and times.")
  own <- joined_key(keys, "own")
  theirs <- joined_key(keys, "data")
  if (!complete && has_ties(keys)) {
    cannot_match("It lacks their ids, places or times, and its rows are not where they were.")
  }
  rows <- match(make.unique(theirs), make.unique(own))
  # It matters only if such rows differ both in the data and in what they get.
  varied <- function(table) {
    tied <- which(theirs %in% theirs[duplicated(theirs)] & theirs %in% own)
    distinct <- tied[!duplicated(cbind(table[tied, , drop = FALSE], key = theirs[tied]))]
    theirs[distinct][duplicated(theirs[distinct])]
  }
  found <- events[rows, setdiff(names(events), c("id", "event")), drop = FALSE]
  given <- list2DF(Filter(is.atomic, as.list(unclass(data))), nrow(data))
  if (length(doubtful <- which(theirs %in% intersect(varied(found), varied(given))))) {
    warning(
      length(doubtful), " rows of data, such as row ", doubtful[1], ", share their place and time ",
      "with another, and are matched in their order. Give the events ids that do not repeat.",
      call. = FALSE
    )
  }
  rows
}
