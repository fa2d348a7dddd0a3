#' Incremental Knox test
#'
#' Finds the distances and lags at which events cluster (Aldstadt 2007; Silva 2018). Each cell of
#' the grid counts the pairs of events that are at most its distance apart, at its lag. All cells
#' share the same permutations of the times, which gives p-values adjusted for the whole grid.
#'
#' @inheritParams knox_test
#' @param spaces Increasing distances: numbers in the data's unit, or text such as `"1.5km"`.
#' @param lags Increasing exact lags, which need whole times. Or intervals that hold both their
#'   ends: a list of pairs, a matrix of two columns, or text such as `"7-13"`.
#' @param cumulative Whether to count the pairs at most each lag apart. The overall p-value is then
#'   Baker's max test.
#' @param early_stop `TRUE` ends the run once 20 replicates have reached the largest z of the judged
#'   cells, which happens soon if `overall_p_value` is large; a number stands in for 20. That
#'   p-value is then the number over the replicates that were run, and is still valid (Besag and
#'   Clifford 1991). After a stop, a cell's own `p_value` may be only an upper bound. It cannot be
#'   used with `strata` or `population`.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result] with `overall_p_value`, and with matrices of distances by
#'   lags: `observed` (pairs of events), `expected` and `variance` (exact, over all permutations),
#'   `ratio` (the elevated risk), `risk_class` (0 to 5), `z`, `standard_error_z` (Silva's Z),
#'   `p_value` and `adjusted_p_value`.
#'   Each ratio has a 95% interval, from `ratio_lower` to `ratio_upper`. Judge a cell by `excess`,
#'   which is its star. The excess reaches to `space_range` and `time_range`, which are `NaN` if
#'   there is none. A `caution` says when these are unreliable. Cells that only hold the remaining
#'   far pairs are not `judged`, and take no part in `overall_p_value`.
#' @references Aldstadt (2007). An incremental Knox test for the determination of the serial
#'   interval between successive cases of an infectious disease. *Stochastic Environmental Research
#'   and Risk Assessment* 21.
#' @seealso [near_repeat()], for disjoint bands.
#' @examplesIf stcluster_available()
#' result <- incremental_knox(
#'   burkitt_events(),
#'   spaces = c(5, 10, 20), lags = c(30, 60, 90, 180), cumulative = TRUE, seed = 1
#' )
#' result
#' plot(result)
#' plot(result, "z")
#' @export
incremental_knox <- function(events, spaces, lags, cumulative = FALSE, replicates = 999,
                             seed = NULL, threads = NULL, executor = NULL, progress = NULL,
                             strata = NULL, regions = NULL, population = NULL, network = NULL,
                             early_stop = FALSE) {
  name_cells(run_method("incremental_knox", own_arguments(events_and_null())))
}

#' Near-repeat table
#'
#' Counts the pairs of events in disjoint bands of distance and lag, and compares each count with
#' those under permutations of the times.
#'
#' @inheritParams incremental_knox
#' @param space_breaks,time_breaks The increasing ends of the bands, usually from 0: numbers in the
#'   data's units, or text such as `"200m"` and `"2w"`. A last break of `Inf` adds an open band, at
#'   no cost.
#' @param metric `"euclidean"` or `"manhattan"`. The package NearRepeat defaults to the latter.
#' @param closed `"left"` for bands that hold their lower end, or `"right"` for their upper; a first
#'   band from 0 holds 0 either way. Give two values to set space and time apart.
#' @param same_location Whether pairs at distance 0 get a band of their own.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result] with `overall_p_value`, and with matrices of distances by
#'   lags: `observed` (pairs of events), `expected` (the exact mean), `variance`, `median`, `ratio`
#'   (to the mean), `median_ratio`, `z`, `p_value` and `adjusted_p_value`. [close_pairs()] lists the
#'   pairs with their bands, except those of the open bands.
#'   Each ratio has a 95% interval, from `ratio_lower` to `ratio_upper`. Judge a cell by `excess`,
#'   which is its star. The excess reaches to `space_range` and `time_range`, which are `NaN` if
#'   there is none. A `caution` says when these are unreliable. Cells that only hold the remaining
#'   far pairs are not `judged`, and take no part in `overall_p_value`.
#' @references Ratcliffe and Rengert (2008). Near-repeat patterns in Philadelphia shootings.
#'   *Security Journal* 21.
#' @examplesIf stcluster_available()
#' result <- near_repeat(burkitt_events(), c(0, 5, 10, 20, Inf), c(0, 30, 60, 180, Inf), seed = 1)
#' result
#' plot(result)
#' plot(result, "range")
#' head(close_pairs(result))
#' @export
near_repeat <- function(events, space_breaks, time_breaks, metric = "euclidean", closed = "left",
                        same_location = FALSE, replicates = 999, seed = NULL, threads = NULL,
                        executor = NULL, progress = NULL, strata = NULL, regions = NULL,
                        population = NULL, network = NULL, early_stop = FALSE) {
  name_cells(run_method("near_repeat", own_arguments(events_and_null())))
}

name_cells <- function(result) {
  labels <- list(space = result$space_labels, time = result$time_labels)
  for (name in intersect(names(result), names(as.data.frame(result)))) {
    dimnames(result[[name]]) <- labels
  }
  result
}

#' @export
close_pairs.stcluster_near_repeat <- function(x) { # nolint: object_length_linter.
  call_python("pairs", on = rerun_unpermuted(x, replicates = 1))
}
