#' Monitors for emerging clusters
#'
#' A monitor takes events as they arrive, raises an alarm while a cluster is alive, and says where
#' it is. It is a plain value: [update()][run_monitor] returns a new one, and [saveRDS()] keeps it.
#'
#' `KnoxCusumMonitor()` gives each arriving event a score for its excess of recent neighbours, and
#' sums the scores (Rogerson 2001). `SurfaceMonitor()` spreads those scores over the map, and
#' watches the highest peak (Simoes 2006). `StcdMonitor()` sums the likelihood ratios of cylinders
#' that reach the present (Assuncao and Correa 2009); its results give the statistic and the
#' threshold as natural logarithms. All three separate simultaneous clusters.
#'
#' A calibrated monitor first has a warm-up, in which it only learns where events usually are. That
#' lasts for `baseline` events and, where there is a lag `time`, for at least two lags. Until it is
#' over, a result's `waiting` says what the monitor still needs.
#'
#' @param space,time What counts as close: numbers in the data's units, or text such as `"1.5km"`
#'   and `"2w"`.
#' @param score `"conditional"` compares an event with those that are recent now, and so ignores
#'   seasons. `"rogerson"` compares with the average over all times, as published.
#' @param allowance What is taken from each score.
#' @param memory How many events the surface holds.
#' @param kernel,bandwidth `"gaussian"` or `"quartic"`, and its standard deviation or radius. The
#'   default bandwidth comes from the spread of the baseline.
#' @param contour An ellipse follows the contour at this share of its peak's height.
#' @param radius The radius of the clusters, or several. By default, four that suit the baseline.
#' @param epsilon The rise to detect, where 1 means twice the usual rate; or several. By default, 1
#'   and 4. One threshold serves all the combinations with `radius`, and each cluster has the radius
#'   (`major`) and the `epsilon` that fit it best.
#' @param cusum Whether to watch the largest ratio, in place of the sum.
#' @param likelihood `"binomial"` conditions on the number of recent events. `"poisson"` is the
#'   published ratio, which is blind to a cluster that holds a large share of them.
#' @param max_clusters The most clusters that one alarm reports.
#' @param threshold A number; `"permutation"`, which calibrates on the events so far and again as
#'   they grow; or a published rule: `"siegmund"` for the Knox CUSUM, `"h1"` or `"h2"` for the
#'   surface, `"arl"` for STCD. For STCD we advise `"calibrated"`, a quicker form of
#'   `"permutation"`. Its default, `"conservative"`, gives far fewer false alarms than stated, and
#'   so warns later.
#' @param false_alarm,horizon How often a false alarm may come. Either `false_alarm` is a rate in
#'   time, such as `"1/year"`, or it is the chance of any false alarm within `horizon`, which is a
#'   number of events or a time such as `"30d"`. A time needs a calibrated threshold.
#' @param baseline The fewest first events that are not watched. By default, what the calibration
#'   needs.
#' @param ties Events of one time are counted in `"input"` order, or in a `"random"` one. Events
#'   that are counted by their reports always take a random one.
#' @param strata `"weekday"` adjusts the calibration for places that differ in their weekdays, as
#'   when each clinic dates its cases by the day on which it sends them.
#' @param replicates The number of permutations. By default, enough for the threshold.
#' @param seed A whole number. By default it is drawn from R's generator.
#' @return A monitor: a list with its `method`, `settings`, number of `events`, `reading` (how its
#'   files were read), `state` and, after an update, the `result` of that update.
#' @references Rogerson, P. A. (2001). Monitoring point patterns for the development of space-time
#'   clusters. *Journal of the Royal Statistical Society A* 164, 87-96.
#'
#'   Assuncao, R. and Correa, T. (2009). Surveillance to detect emerging space-time clusters.
#'   *Computational Statistics & Data Analysis* 53, 2817-2830.
#' @seealso [run_monitor()], [save_monitor()]
#' @examplesIf stcluster_available()
#' cases <- read_events(write_sample("fever", tempfile(fileext = ".csv")))
#' monitor <- KnoxCusumMonitor(space = "500m", time = "14d", false_alarm = "1/year", seed = 1)
#' run_monitor(monitor, cases)
#' @name monitors
#' @export
KnoxCusumMonitor <- function(space, time, score = "conditional", allowance = 0.5,
                             threshold = "permutation", false_alarm = 0.01, horizon = 100,
                             baseline = NULL, ties = "input", replicates = NULL, seed = NULL,
                             strata = NULL) {
  new_monitor("KnoxCusumMonitor", own_arguments())
}

#' @rdname monitors
#' @export
SurfaceMonitor <- function(space, time, score = "conditional", memory = 100, kernel = "gaussian",
                           bandwidth = NULL, contour = 0.3, threshold = "permutation",
                           false_alarm = 0.01, horizon = 100, baseline = NULL, ties = "input",
                           replicates = NULL, seed = NULL, strata = NULL) {
  new_monitor("SurfaceMonitor", own_arguments())
}

#' @rdname monitors
#' @export
StcdMonitor <- function(radius = NULL, epsilon = NULL, cusum = FALSE, likelihood = "binomial",
                        max_clusters = 20, threshold = "conservative", false_alarm = 0.01,
                        horizon = 100, baseline = NULL, ties = "input", replicates = NULL,
                        seed = NULL, strata = NULL) {
  new_monitor("StcdMonitor", own_arguments())
}

new_monitor <- function(name, args) {
  as_monitor(call_python("monitor.describe", list(monitor = python_call(name, args))))
}

as_monitor <- function(fields) {
  structure(fields[names(fields) != "typed"], typed = fields$typed, class = "stcluster_state")
}

checked_monitor <- function(monitor) {
  if (!inherits(monitor, "stcluster_state")) {
    input_error("monitor must come from KnoxCusumMonitor(), SurfaceMonitor() or StcdMonitor().")
  }
  monitor
}

#' @export
as_python_call.stcluster_state <- function(value) {
  python_call("monitor.restore", list(data = value$state))
}

#' @export
print.stcluster_state <- function(x, ...) {
  cat(x$title, ", holding ", format(x$events, big.mark = ","), " events\n", sep = "")
  as_text <- function(values) paste(vapply(values, format, "", scientific = FALSE), collapse = ",")
  settings <- if (is.null(attr(x, "typed"))) x$settings else attr(x, "typed")
  settings <- vapply(Filter(Negate(is.null), settings), as_text, "")
  writeLines(strwrap(toString(paste0(names(settings), "=", settings)), indent = 2, exdent = 2))
  if (!is.null(x$result)) writeLines(c("", attr(x$result, "printed")))
  invisible(x)
}

#' Feed events to a monitor
#'
#' `run_monitor()` watches a whole data set from its start. `update()` adds new events, and returns
#' the monitor that has counted them; its `result` reports on those events. `monitor_result()`
#' reports on all so far. Any split into batches gives the same alarms. `undo_update()` takes back
#' the last update that counted any event. `update()` reads a file or a data frame as the earlier
#' ones were read: with the same columns, order of day and month, and coordinate system.
#'
#' Events that have `reported` dates are counted in the order of those, so that delays raise no
#' false alarms. `monitor_surface()` gives the surface behind a result of `SurfaceMonitor()`.
#'
#' @param monitor,object A [monitor][monitors].
#' @inheritParams knox_test
#' @param late What to do with an event before the latest that was counted: `"error"`; `"skip"`;
#'   `"replay"`, which puts it in its place and counts the later ones again; or `"arrival"`, which
#'   counts every new event as reported now. Use that if reports are often late, and have no dates.
#' @param seen What to do with an event that was counted (the same id or, without ids, the same
#'   place and time): `"error"`, `"skip"`, or `"replace"`, which takes a row that has changed as a
#'   correction, and replays.
#' @param ahead What to do with a time far beyond all others, such as a mistyped year: `"error"`,
#'   `"skip"` or `"accept"`.
#' @param whole Whether the rows are the whole line list as it now stands. Counted events that it
#'   lacks are then removed and, unless `late` or `seen` says otherwise, late and changed rows are
#'   replayed.
#' @param result A result of a surface monitor.
#' @param event The number of the event at which to take the surface. By default, the latest.
#' @param cell The side of the grid's squares, such as `"200m"`. By default, about half the
#'   bandwidth.
#' @param ... Not used.
#' @return A [result][stcluster_result] with `alarm` (whether it was on at any of these events),
#'   `alarms` (each with its `event`, `time` and `clusters`), `clusters` (those alive at the latest
#'   event, each with `x`, `y`, `major`, `minor`, `angle`, `start` and `members`), `waiting` (empty
#'   once the warm-up is over), `caveats` (why the stated false-alarm rate does not hold, if it does
#'   not), and `statistic`, `threshold` and `above` for each event. An alarm's cluster is `new` if
#'   no earlier alarm named it. `update()` and `undo_update()` return a monitor. `monitor_surface()`
#'   returns a data frame with the centre `x`, `y` and the `height` of each square.
#' @inherit monitors references
#' @examplesIf stcluster_available()
#' cases <- as.data.frame(burkitt_events())
#' monitor <- StcdMonitor(radius = 20, epsilon = 0.5, threshold = 161)
#' monitor <- update(monitor, cases[cases$t < 4000, ])
#' monitor <- update(monitor, cases[cases$t >= 4000, ])
#' monitor$result$alarm
#' plot(monitor_result(monitor))
#' plot(monitor$result, "map")
#' undo_update(monitor)$events
#' @export
run_monitor <- function(monitor, events, seen = "error", threads = NULL, executor = NULL,
                        progress = NULL) {
  feed("run", monitor, own_arguments(list(events = as_events(events))))$result
}

#' @rdname run_monitor
#' @importFrom stats update
#' @export
update.stcluster_state <- function(object, events, late = "error", seen = "error",
                                   threads = NULL, executor = NULL, progress = NULL, ...,
                                   ahead = "error", whole = FALSE) {
  if (...length()) {
    input_error(paste(
      "A monitor's settings are fixed. To change them, start a new one.",
      "Options for reading go to read_events(file, ..., like = monitor$reading)."
    ))
  }
  args <- own_arguments(except = c("object", "events", "..."))
  feed("update", object, c(list(events = as_batch(events, object)), args))
}

# One day's cases are too few to tell how they should be read.
as_batch <- function(events, monitor) {
  reading <- monitor$reading
  if (is.data.frame(events) && !nrow(events)) {
    return(Events(numeric(), numeric(), numeric()))
  }
  if (is.data.frame(events) && nrow(events) == 1 && isTRUE(reading$whole_days)) {
    for (column in which(vapply(events, inherits, TRUE, "POSIXt"))) {
      events[[column]] <- as_calendar_days(rep(events[[column]], 2))[1]
    }
  }
  if (!length(reading)) reading <- python_call("monitor.reading", list(monitor = monitor))
  as_events(events, like = reading)
}

#' @rdname run_monitor
#' @export
undo_update <- function(monitor) {
  as_monitor(call_python("monitor.undo", list(monitor = checked_monitor(monitor))))
}

#' @rdname run_monitor
#' @export
monitor_result <- function(monitor) {
  feed("result", monitor, list())$result
}

#' @rdname run_monitor
#' @export
monitor_surface <- function(result, event = NULL, cell = NULL) {
  args <- own_arguments(list(result = python_twin(result)))
  as.data.frame(call_python("monitor.surface", args))
}

feed <- function(name, monitor, args) {
  args$monitor <- checked_monitor(monitor)
  value <- call_python(paste0("monitor.", name), args)
  monitor <- as_monitor(value$monitor)
  fields <- value$result$fields
  again <- list(
    monitor = monitor, new = length(fields$event),
    late = I(fields$late_rows), seen = I(fields$seen_rows), ahead = I(fields$ahead_rows),
    recounted = fields$recounted, withdrawn = fields$withdrawn
  )
  monitor$result <- as_result(value$result, list(name = "monitor.remake", args = again))
  monitor
}

#' Monitors in files
#'
#' The file is the one that Python and `stcluster monitor` use. A crash at any moment of a save
#' leaves the old file or the new one.
#'
#' @param monitor A [monitor][monitors].
#' @param path The state file.
#' @param overwrite Without it, only an earlier state of the same monitor is replaced.
#' @return `load_monitor()` returns the monitor; `save_monitor()` returns it invisibly.
#' @examplesIf stcluster_available()
#' path <- tempfile(fileext = ".state")
#' save_monitor(update(StcdMonitor(radius = 20, epsilon = 0.5), burkitt_events()), path)
#' load_monitor(path)
#' @export
save_monitor <- function(monitor, path, overwrite = FALSE) {
  call_python("save_monitor", own_arguments(list(monitor = checked_monitor(monitor))))
  invisible(monitor)
}

#' @rdname save_monitor
#' @export
load_monitor <- function(path) {
  new_monitor("load_monitor", list(path = path))
}
