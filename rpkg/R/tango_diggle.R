#' Tango's K function test
#'
#' A drop-in replacement for `DiggleETAL.test()`, which accompanies Tango (2010). It tests for
#' space-time interaction by the sum and by the maximum of D / se over a grid, returns the
#' original's numbers, and draws the same permutations from the session's generator.
#'
#' The original draws `Nrep - 1` replicates but divides the rank by `Nrep + 1`, and gives ties their
#' mean rank. If any cell of the grid has no pairs, its statistics are `NaN` and its p-values the
#' smallest possible. A message says when that misleads; [k_interaction_test()] has none of these
#' faults. The original also takes D from a variable `turD` of the session, where this computes it.
#'
#' @param pts,polygon Two-column matrices: the events, and the vertices of the study window.
#' @param time The events' times.
#' @param range The start and the end of the period.
#' @param s,t Increasing distances and lags.
#' @param Nrep One more than the number of permutations.
#' @return A list of `Sum.p.value` and `Max.p.value`, which are small where there is interaction,
#'   and of `Freq.Usum` and `Freq.Umax`: the observed statistic, then the replicates.
#' @references Tango (2010). *Statistical Methods for Disease Clustering*.
#' @examplesIf stcluster_available()
#' cases <- burkitt_events()
#' polygon <- cbind(c(245, 345, 345, 245), c(235, 235, 420, 420))
#' set.seed(1)
#' DiggleETAL.test(
#'   cbind(cases$x, cases$y), cases$t, polygon, c(400, 5800), c(5.5, 10.5), c(90, 180), 99
#' )[1:2]
#' @export
DiggleETAL.test <- function(pts, time, polygon, range, s, t, Nrep) {
  call_mirror("DiggleETAL_test", c(own_arguments(), list(seed = session_generator())))
}
