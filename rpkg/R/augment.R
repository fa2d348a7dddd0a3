#' Add each event's results to your data
#'
#' A method for broom's `augment()`, which works once broom or generics is loaded.
#'
#' | result | columns added |
#' | --- | --- |
#' | [local_knox()] | `.hot`, `.p.value`, `.adj.p.value`, `.observed`, `.expected` and others |
#' | [event_chains()] | `.chain`, `.chain.size`, `.role`, `.originator`, `.repeat` |
#' | [by_group()] of those two | the same, and `.group`; `.hot` only in a significant group |
#' | [fit_hawkes()] | `.background.chance`, `.source`, `.source.chance` |
#' | a monitor | `.statistic`, `.threshold`, `.above`, and the latest `.cluster` that holds it |
#' | the scans | the first `.cluster` that holds the row, significant or not, and its `.p.value` |
#'
#' The rows of `data` are recognised by the events' ids or, where those are lacking or repeat, by
#' their places and times. So `data` may have been sorted or filtered since the analysis. Rows that
#' were not analysed get `NA`. If rows cannot be told apart and it matters, a warning or an error
#' says so.
#'
#' A scan of counts has a row for each site. If `data` has several for a site, a cluster with a
#' period holds only those whose `time` lies in it.
#'
#' @param x A result.
#' @param data The data frame or sf object that was analysed, or some of its rows. By default, the
#'   events' ids, places and times. An [sts object][sts_objects] becomes its long table.
#' @param id The column of `data` that holds the ids. By default it is found.
#' @param ... Not used. Any that are given draw a warning, and `newdata` an error.
#' @return `data`, with all its rows in their order, and further columns whose names start with a
#'   dot. A plain data frame becomes a tibble, if tibble is installed.
#' @examplesIf stcluster_available() && requireNamespace("generics", quietly = TRUE)
#' cases <- read.csv(write_sample("fever", tempfile(fileext = ".csv")))
#' result <- local_knox(cases, space = "500m", time = "7d")
#' latest <- cases[rev(order(cases$date)), ]
#' generics::augment(result, latest)[c("id", "date", ".hot", ".p.value")]
#' @method augment stcluster_result
#' @exportS3Method generics::augment stcluster_result
#' @rawNamespace
#' S3method(generics::augment, knox, augment.stcluster_result)
#' S3method(generics::augment, stKtest, augment.stcluster_result)
#' S3method(generics::augment, stcluster_check, augment.stcluster_result)
#' S3method(generics::augment, stcluster_daily, augment.stcluster_result)
#' S3method(generics::augment, stcluster_projection, augment.stcluster_result)
#' S3method(generics::augment, stcluster_state, augment.stcluster_result)
augment.stcluster_result <- function(x, data = NULL, id = NULL, ...) {
  if ("newdata" %in% names(list(...))) {
    input_error("A result has values only for the events that it analysed. Pass those as data.")
  }
  warn_of_unused("augment", ...)
  x <- result_in(x)
  own <- event_rows(x)
  keys <- intersect(c("id", "x", "y", "t"), names(own))
  if (is.null(data) && !is.null(id)) input_error("id names a column of data. Give data too.")
  if (inherits(data, "stcluster_events")) data <- as.data.frame(data)
  if (is_sts(data)) data <- sts_table(data)
  if (is.null(data)) {
    data <- own[keys]
    rownames(data) <- NULL
  } else if (!is.data.frame(data)) {
    input_error("data must be a data frame or an sf object, not ", class(data)[1], ".")
  } else if (is_scan_of_counts(x)) {
    sites <- own$id[matched_sites(own, data, id)]
    own <- with_cluster(x, data.frame(id = sites), count_times(x, data, sites))
  } else {
    own <- own[matched_events(own, data, id, origin_of(x)), ]
  }
  added <- as.list(own[setdiff(names(own), keys)])
  added <- with_broom_names(added, list(renamed = c(statistic = "z")))
  if (identical(class(data), "data.frame")) {
    if (is.character(attr(data, "row.names"))) data <- cbind(.rownames = rownames(data), data)
    data <- as_tidy(data)
  }
  for (name in names(added)) data[[paste0(".", name)]] <- added[[name]]
  data
}

is_scan <- function(x) {
  inherits(x, c("stcluster_scan_test", "stcluster_multiobjective_scan"))
}

is_scan_of_counts <- function(x) {
  is_scan(x) && is.null(events_of(x))
}

# The events that a result was made from, if R holds them. A group's result has those of all.
events_of <- function(x) {
  args <- attr(x, "request")$args
  Find(function(value) inherits(value, "stcluster_events"), args[c("events", "table")])
}

# Whether the result's own table, or that of each of its groups, has a row for each event.
is_by_event <- function(x) {
  name <- if (inherits(x, "stcluster_by_group")) x$analysis else kind_name(x)
  name %in% c("local_knox", "event_chains", "fit_hawkes")
}

# A row for each event, or each site of a scan of counts: id, x, y and t, then what was found.
event_rows <- function(x) {
  if (is_by_event(x)) {
    if (inherits(x, "stcluster_by_group")) grouped_events(x) else attr(x, "frame")
  } else if (inherits(x, "stcluster_monitor")) {
    monitored_events(x)
  } else if (is_scan(x) && !is_scan_of_counts(x)) {
    scanned_events(x)
  } else if (is_scan(x) && length(x$places$id)) {
    with_cluster(x, list2DF(x$places))
  } else {
    advice <- switch(kind_name(x),
      scan_test = "A scan over time alone has no sites either.",
      run_satscan = "x$gis lists the places of each cluster, for merge().",
      hawkes_forecast = "It has one for each zone, which st_as_sf() gives.",
      daily = "A signal's cases are in as.data.frame(x)$cases.",
      "local_knox(), event_chains() and the scans say which events cluster."
    )
    input_error("This result has no value for each event. ", advice, " tidy() gives its own rows.")
  }
}

# As in the table that write_result() writes, only a significant group keeps its hot events.
grouped_events <- function(x) {
  parts <- lapply(names(x$results), function(group) {
    rows <- cbind(attr(x$results[[group]], "frame"), group = group)
    if (!is.null(rows$hot)) rows$hot <- rows$hot & x$significant[x$groups == group]
    rows
  })
  rows <- do.call(rbind, parts)
  rows[order(match(rows$id, as.data.frame(events_of(x))$id)), ]
}

monitored_events <- function(x) {
  rows <- attr(x, "frame")
  names(rows)[names(rows) == if (is.null(rows[["onset"]])) "time" else "onset"] <- "t"
  members <- lapply(monitor_clusters(x), function(cluster) cluster$members)
  holders <- rev(rep(seq_along(members), lengths(members)))
  rows$cluster <- as.double(holders[match(rows$id, rev(unlist(members)))])
  rows[names(rows) != "time"]
}

scanned_events <- function(x) {
  rows <- as.data.frame(events_of(x))[c("id", "x", "y", "t")]
  rows <- with_cluster(x, rows)
  if (any(rows$id[duplicated(rows$id)] %in% rows$id[!is.na(rows$cluster)])) {
    warning(
      "Some of the clusters' ids belong to several events, all of which are marked. Analyse the ",
      "events with ids that do not repeat.",
      call. = FALSE
    )
  }
  rows
}

# Adds the first cluster that holds each row's id and, if there are `times`, its time.
with_cluster <- function(x, rows, times = NULL) {
  number <- rep(NA_integer_, nrow(rows))
  for (at in rev(seq_along(x$clusters))) {
    cluster <- x$clusters[[at]]
    ids <- if (length(cluster[["case_ids"]])) cluster$case_ids else cluster$members
    inside <- rows$id %in% unlist(ids)
    if (!is.null(times)) inside <- inside & times >= cluster$start & times <= cluster$end
    number[which(inside)] <- at
  }
  clusters <- attr(x, "frame")
  wanted <- c("cluster", "relative_risk", "p_value", "mirror_image", "signal")
  rows[intersect(wanted, names(clusters))] <- clusters[number, intersect(wanted, names(clusters))]
  rows
}

# The time of each row of counts, on the scale of the clusters' periods, if that matters.
count_times <- function(x, data, sites) {
  start <- if (length(x$clusters)) x$clusters[[1]]$start
  if (is.null(start) || (is.null(data[["time"]]) && !anyDuplicated(stats::na.omit(sites)))) {
    return(NULL)
  }
  times_like(start, data[["time"]])
}

times_like <- function(start, times) {
  if (inherits(start, "Date") && length(times) && !is.numeric(times)) {
    times <- as.Date(format(as_calendar_days(times)), "%Y-%m-%d")
  }
  if (all(is.na(times)) || is.numeric(times) != is.numeric(start)) {
    input_error(
      "The clusters have periods, so data needs a column time like that which was scanned, or ",
      "else one row for each site. Pass what read_counts() returns."
    )
  }
  times
}
