#' Do events of one type follow those of another?
#'
#' A directed Knox test. It counts the pairs of one event of each set, in bands of distance and lag,
#' and compares each count with what chance would give. Each set may cluster on its own, and the two
#' may share a map and a season. Nothing is simulated, so there is no seed.
#'
#' @inheritParams near_repeat
#' @param first,then From [Events()] or [read_events()], or data frames that the latter understands.
#'   For two types in one data frame, give two subsets of it.
#' @param space_breaks The increasing ends of the bands of distance, usually from 0: numbers in the
#'   data's unit, or text such as `"200m"`. A last break of `Inf` adds an open band, at no cost.
#' @param time_breaks The increasing ends of the bands of lag, such as `c(-14, -7, 0, 7, 14)`. A lag
#'   is the time of the event of `then` less that of `first`, so a negative one means that it came
#'   before. A band holds its lower end and not its upper.
#' @return A [result][stcluster_result] with `overall_p_value`, and with matrices of distances by
#'   lags: `observed` (pairs of events), `expected`, `ratio`, `z`, `p_value` and `adjusted_p_value`.
#'   Each ratio has a 95% interval, from `ratio_lower` to `ratio_upper`. Judge a cell by `excess`,
#'   which is its star. The excess reaches to `space_range` and to the signed `time_range`, which
#'   are `NaN` if there is none. A `caution` says when these are unreliable.
#' @references Klauber (1971). Two-sample randomization tests for space-time clustering.
#'   *Biometrics* 27.
#' @seealso [near_repeat()], for the pairs within one set.
#' @examplesIf stcluster_available()
#' cases <- read.csv(write_sample("rabies", tempfile(fileext = ".csv")))
#' result <- cross_knox(
#'   subset(cases, host == "dog"), subset(cases, host == "cattle"),
#'   space_breaks = c(0, 200, 400), time_breaks = c(-60, -30, 0, 30, 60)
#' )
#' result
#' plot(result)
#' @export
cross_knox <- function(first, then, space_breaks, time_breaks, network = NULL, threads = NULL,
                       progress = NULL) {
  sets <- list(first = as_events(first), then = as_events(then))
  name_cells(run_method("cross_knox", own_arguments(sets)))
}
