#' Local Knox test
#'
#' Finds the events that are in more close pairs than chance would give (Rogerson 2001). An event's
#' count is of the others at most `space` and at most `time` from it. Its moments and p-value under
#' permutation of the times are exact, so nothing is simulated.
#'
#' @inheritParams knox_test
#' @param fdr The false discovery rate at which events are called hot.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result] with a value for each event in `ids`, `neighbours` (others
#'   close in space), `observed` (those close in time too), `expected`, `variance`, `z`, `p_value`,
#'   `adjusted_p_value` (Benjamini and Hochberg's) and `hot`. [close_pairs()] lists the links: the
#'   close pairs that have a hot event.
#' @examples
#' result <- local_knox(burkitt_events(), space = 10, time = 180)
#' result
#' plot(result)
#' @export
local_knox <- function(events, space, time, fdr = 0.05, threads = NULL, progress = NULL) {
  args <- list(
    events = as_events(events), space = space, time = time, fdr = fdr, threads = threads,
    progress = progress
  )
  run_method("local_knox", args)
}

#' @export
close_pairs.stcluster_local_knox <- function(x) { # nolint: object_length_linter.
  call_python("pairs", on = rerun(x))
}
