#' Local Knox test
#'
#' Finds the events that are in more close pairs than chance would give (Rogerson 2001). An event's
#' count is of the others at most `space` and at most `time` from it. Its moments and p-value under
#' permutation of the times are exact, so nothing is simulated, unless there are strata or a
#' population.
#'
#' @inheritParams knox_test
#' @param fdr The false discovery rate at which events are called hot.
#' @param given_time Whether to compare each event with others at its own time, and not at a random
#'   one. That finds an outbreak in a quiet season, and does not favour the peak of a busy one.
#' @param replicates The number of permutations, with strata or a population. Adjusting for many
#'   events takes very small p-values, and those take many replicates.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result] with a value for each event in `ids`, `neighbours` (others
#'   close in space), `observed` (those close in time too), `expected`, `variance`, `z`, `p_value`,
#'   `adjusted_p_value` (Benjamini and Hochberg's) and `hot`. [close_pairs()] lists the links: the
#'   close pairs that have a hot event.
#' @references Rogerson (2001). Monitoring point patterns for the development of space-time
#'   clusters. *Journal of the Royal Statistical Society A* 164.
#' @examplesIf stcluster_available()
#' result <- local_knox(burkitt_events(), space = 10, time = 180)
#' result
#' plot(result)
#' @export
local_knox <- function(events, space, time, fdr = 0.05, threads = NULL, progress = NULL,
                       strata = NULL, regions = NULL, population = NULL, replicates = 9999,
                       seed = NULL, executor = NULL, given_time = FALSE, network = NULL) {
  # The exact test draws nothing, so it must leave the session's generator alone.
  if (is.null(strata) && is.null(regions)) seed <- 0
  run_method("local_knox", own_arguments(events_and_null()))
}

#' @export
close_pairs.stcluster_local_knox <- function(x) { # nolint: object_length_linter.
  call_python("pairs", on = rerun(x))
}
