#' The tau statistic
#'
#' Estimates how strongly, and how far, related events cluster. In each band of distance, tau is the
#' odds that a pair of events is related, divided by the same odds at any distance. It is `get.tau`
#' of IDSpatialStats with `comparison.type = "independent"`. Nothing is simulated, so there is no
#' seed.
#'
#' @inheritParams cross_knox
#' @inheritParams knox_test
#' @param time A pair is related if its events are at most this far apart in time.
#' @param same A label for each event, such as its strain, or the name of a column. Only the pairs
#'   within `time` then count, and they are related if their labels are equal. A `time` of `Inf`
#'   lets every pair count. Events whose label is `NA` in a vector are left out, with a warning.
#' @return A [result][stcluster_result] with `overall_p_value`, and with a value for each band:
#'   the `related` and `unrelated` pairs, and `tau`. The 95% intervals from `tau_lower` to
#'   `tau_upper` are simultaneous: they hold for all the bands at once. `excess` marks the bands
#'   whose interval lies above 1, and the last of those ends at `space_range`, which is `NaN` if
#'   there is none. Tau falls to 1 between `space_range_lower` and `space_range_upper`. A `caution`
#'   says when these are unreliable.
#' @references Lessler, Salje, Grabowski and Cummings (2016). Measuring spatial dependence for
#'   infectious disease epidemiology. *PLoS ONE* 11.
#' @examplesIf stcluster_available()
#' cases <- read.csv(write_sample("rabies", tempfile(fileext = ".csv")))
#' result <- tau_statistic(cases, space_breaks = 0:8 * 100, time = 60, same = "lineage")
#' result
#' plot(result)
#' @export
tau_statistic <- function(events, space_breaks, time, same = NULL, network = NULL, threads = NULL,
                          progress = NULL) {
  run_method("tau_statistic", own_arguments(events_and_null("same")))
}
