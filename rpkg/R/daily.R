#' A daily surveillance job
#'
#' Which clusters are news today? A job file names an export of cases, and an analysis for each
#' disease. `run_daily()` scans for clusters that last until today, and remembers those that reach
#' the recurrence interval as *signals*. It writes a summary page, and a page and a line list for
#' each signal. It sends nothing. A second run on one day starts from where the first did, so the
#' same export gives the same answer. An analysis that fails gives a warning, and does not stop the
#' others.
#'
#' `replay_daily()` shows what the job would have signalled on each day of a past period. Each day
#' sees only the cases reported by then. The job's own state and pages are neither read nor changed.
#'
#' @param job The job file, in TOML. [write_daily_job()] makes one.
#' @param today The day to run for, as a `Date` or as in `"2024-09-20"`; by default the computer's
#'   date. Only the cases known by then are used. It cannot be before the job's last run.
#' @param since,until The first and last days. By default, the 30 days to that on which the latest
#'   case became known.
#' @param out A folder for a summary page, and for each signal's page and line list as they were on
#'   the day when it was new. By default nothing is written.
#' @return A list of class `stcluster_daily`, which prints as a summary. Each of its `signals` has
#'   its `analysis`, an id in `signal`, a `status` of `"new"`, `"grown"`, `"unchanged"` or
#'   `"ended"`, the ids of its `cases` and `new_cases`, its `recurrence_interval` in days, and the
#'   files of its `page` and `line_list`. `as.data.frame()` gives them as a table.
#'
#'   From `run_daily()`, each of `analyses` has its `warnings` and any `error`. `exit_status` is 2
#'   if an analysis failed, else 3 if a signal is new or has grown, else 0. A scheduled script can
#'   end with `quit(status = result$exit_status)`.
#'
#'   From `replay_daily()`, `signals` has those of all the days, each with its `day`. `news_days`
#'   are those with a new or grown signal. `exit_status` is 2 if there are `failures`, else 0.
#' @references Greene, S. K., Peterson, E. R., Kapell, D., Fine, A. D. and Kulldorff, M. (2016).
#'   Daily reportable disease spatiotemporal cluster detection, New York City, New York, USA,
#'   2014-2015. *Emerging Infectious Diseases* 22, 1808-1812.
#' @examplesIf stcluster_available()
#' dir.create(folder <- tempfile())
#' cases <- write_sample("notifications", file.path(folder, "cases.csv"))
#' job <- write_daily_job(cases, file.path(folder, "job.toml"))
#' replay_daily(job, since = "2024-09-28")
#' result <- run_daily(job, today = "2024-09-30")
#' result
#' as.data.frame(result)[c("signal", "status", "place")]
#' @export
run_daily <- function(job, today = NULL) {
  run_job("run_daily", own_arguments())
}

#' @rdname run_daily
#' @export
replay_daily <- function(job, since = NULL, until = NULL, out = NULL) {
  run_job("replay_daily", own_arguments())
}

#' Write a job file for daily surveillance
#'
#' Writes a commented job file for [run_daily()], to suit a line list. It names the columns as they
#' were understood, and has an analysis for each disease. It runs as it is, but read it first: its
#' guesses and thresholds are only a start.
#'
#' @param cases The file of cases, one a row, which is to be exported anew each day.
#' @param path The job file to write. A file that holds anything else is never replaced.
#' @param by The column whose values each get an analysis. By default, one with a heading like
#'   "disease".
#' @param regions A file of polygons, such as tracts, which are then the sites. It is needed if the
#'   cases have no coordinates.
#' @param ... Arguments of [read_events()], where the file leaves a doubt.
#' @return The name of the job file, invisibly.
#' @examplesIf stcluster_available()
#' dir.create(folder <- tempfile())
#' cases <- write_sample("notifications", file.path(folder, "cases.csv"))
#' writeLines(readLines(write_daily_job(cases, file.path(folder, "job.toml"))))
#' @export
write_daily_job <- function(cases, path = "job.toml", by = NULL, regions = NULL, ...) {
  args <- list(cases = cases, path = path, by = by, regions = regions, ...)
  if (!is.null(args[["where"]])) args$where <- as_conditions(args[["where"]])
  invisible(call_python("write_daily_job", job_arguments(args)))
}

# Python need not share R's home folder, and a time's day is that of its own clock.
job_arguments <- function(args) {
  check_not_missing(args)
  for (name in names(args)) {
    value <- args[[name]]
    if (inherits(value, c("Date", "POSIXt"))) args[[name]] <- format(value, "%Y-%m-%d")
    is_path <- name %in% c("job", "out", "cases", "path", "regions") && is.character(value)
    if (is_path) args[[name]] <- path.expand(value)
  }
  args
}

run_job <- function(name, args) {
  result <- call_python("daily.stored", list(result = python_call(name, job_arguments(args))))
  printed <- result$printed
  result$printed <- NULL
  structure(result, printed = printed, class = "stcluster_daily")
}

#' @export
print.stcluster_daily <- function(x, ...) {
  print.stcluster_result(x)
}

#' @export
as.data.frame.stcluster_daily <- function(x, row.names = NULL, optional = FALSE, ...) {
  kinds <- list(
    analysis = "", signal = 0, status = "", cases = NULL, new_cases = NULL, withdrawn_cases = NULL,
    recurrence_interval = 0, day = "", first_day = "", last_passed = "", start = "", place = "",
    observed = 0, expected = 0, note = "", page = "", line_list = ""
  )
  column <- function(name, kind) {
    values <- lapply(x$signals, function(signal) unlist(signal[[name]]))
    if (is.null(kind)) values else vapply(values, function(v) c(v, kind[NA])[1], kind)
  }
  frame <- list2DF(Map(column, names(kinds), kinds))
  days <- c("day", "first_day", "last_passed", "start")
  frame[days] <- lapply(frame[days], as.Date)
  frame
}
