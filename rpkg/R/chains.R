#' Chains of close events
#'
#' Says which events began a run and which followed. Two events are linked if they are at most
#' `space` and at most `time` apart, and a chain is a set of events that links join. An event is a
#' repeat if a linked event is strictly earlier, and an originator if one is strictly later. It can
#' be both, and a link between events of one time makes neither.
#'
#' @inheritParams knox_test
#' @param spaces,lags Increasing distances and lags, up to the thresholds, within which to count the
#'   repeats and the originators. The default is a quarter, a half and the whole of each threshold,
#'   and distance 0.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result] with a value for each event in `ids`, `chain` (numbered in
#'   order of time), `chain_size` (1 if it has no link), `originator`, `repeat` and `role`. As
#'   `repeat` is a word of R's own, write `result[["repeat"]]`. `roles` counts the events in each
#'   role, and the matrices `repeats_within` and `originators_within` count them by distance and
#'   lag. Chance alone makes chains too: `expected_repeats`, and a field named likewise for each
#'   other count, is the exact mean over all permutations of the times. [knox_test()] says whether
#'   the gap is significant.
#' @references Ratcliffe and Rengert (2008). Near-repeat patterns in Philadelphia shootings.
#'   *Security Journal* 21.
#' @examplesIf stcluster_available()
#' burglaries <- read_events(write_sample("burglaries", tempfile(fileext = ".csv")))
#' result <- event_chains(burglaries, space = "200m", time = "2w")
#' result
#' plot(result)
#' head(as.data.frame(result))
#' @export
event_chains <- function(events, space, time, spaces = NULL, lags = NULL, threads = NULL,
                         progress = NULL, network = NULL) {
  result <- run_method("event_chains", own_arguments(list(events = as_events(events))))
  result$roles <- unlist(result$roles)
  result$expected_roles <- unlist(result$expected_roles)
  for (name in grep("_within$", names(result), value = TRUE)) {
    dimnames(result[[name]]) <- list(space = result$spaces, time = result$lags)
  }
  result
}
