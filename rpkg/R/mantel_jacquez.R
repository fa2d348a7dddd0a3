#' Mantel test of space-time interaction
#'
#' Tests whether pairs of events that are nearer in space are also nearer in time (Mantel 1967).
#' The statistic sums, over all pairs, a weight in space times a weight in time. No matrix is
#' stored, so memory is linear in the number of events.
#'
#' @inheritParams knox_test
#' @param transform `"reciprocal"` weighs a pair by 1 / (distance + constant), which stresses near
#'   pairs. `"raw"` takes distances and lags as they are, like vegan's `mantel()`.
#' @param space_constant,time_constant About the distance and lag expected between linked events:
#'   numbers in the data's units, or text such as `"200m"` and `"1w"`. The default is a tenth of the
#'   mean over all pairs.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result] and `htest` with `statistic`, `expected`, `r` (the
#'   correlation of the two weights), `p_value`, `null_distribution`, `null_r` and the constants.
#' @references Mantel (1967). The detection of disease clustering and a generalized regression
#'   approach. *Cancer Research* 27.
#' @seealso [Mantel.test()], the mirror of Tango's function.
#' @examplesIf stcluster_available()
#' result <- mantel_test(burkitt_events(), space_constant = 5, time_constant = 60, seed = 1)
#' result
#' plot(result)
#' @export
mantel_test <- function(events, transform = "reciprocal", space_constant = NULL,
                        time_constant = NULL, replicates = 999, seed = NULL, threads = NULL,
                        executor = NULL, progress = NULL, strata = NULL, regions = NULL,
                        population = NULL, early_stop = FALSE) {
  result <- run_method("mantel_test", own_arguments(events_and_null()))
  result$estimate <- c(r = result$r)
  as_htest(result, "sum of products", deparse1(substitute(events), nlines = 1))
}

#' Jacquez test of space-time interaction
#'
#' Tests whether nearest neighbours in space are also nearest neighbours in time (Jacquez 1996).
#' The statistic counts the ordered pairs (i, j) in which j is one of the k events nearest to i in
#' both. No event is its own neighbour. Events that tie for the last places share them equally, so
#' the order of the rows has no effect.
#'
#' @inheritParams knox_test
#' @param k The number of neighbours, or several in increasing order.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result] with `overall_p_value`, and with a value for each k in
#'   `statistic`, `expected`, `z`, `p_value` and `adjusted_p_value`. With one k it is an `htest`.
#' @references Jacquez (1996). A k nearest neighbour test for space-time interaction. *Statistics in
#'   Medicine* 15.
#' @seealso [Jacquez.test()], the mirror of Tango's function.
#' @examplesIf stcluster_available()
#' result <- jacquez_test(burkitt_events(), k = 1:10, seed = 1)
#' result
#' plot(result)
#' @export
jacquez_test <- function(events, k, replicates = 999, seed = NULL, threads = NULL, executor = NULL,
                         progress = NULL, strata = NULL, regions = NULL, population = NULL,
                         early_stop = FALSE) {
  seed <- drawn_seed(seed) # before `events`, which may draw too
  result <- run_method("jacquez_test", own_arguments(events_and_null()))
  if (length(result$k) > 1) {
    return(result)
  }
  result$parameter <- c(k = result$k)
  as_htest(result, "ordered pairs", deparse1(substitute(events), nlines = 1))
}

#' Tango's Mantel and Jacquez tests
#'
#' Drop-in replacements for the functions that accompany Tango (2010). They return the originals'
#' numbers, and draw the same random numbers from the session's generator.
#'
#' `Mantel.test()` sums 1 / (distance + c1) times 1 / (lag + c2) over all pairs. `Jacquez.test()`
#' gives half the number of ordered pairs that are among the k nearest in both space and time. It
#' adds `runif(n) / 100` to the times and breaks ties by row order, so at a repeated location an
#' event can be its own neighbour. A message then gives the figure of [jacquez_test()];
#' `options(stcluster.notices = FALSE)` silences it.
#'
#' @inheritParams KnoxA.test
#' @param c1,c2 The constants added to distances and to lags.
#' @param k The number of neighbours.
#' @return A list of `Mantel.T` or `Jacquez.T`, `Expected`, `Simulated.p.value` and `Freq` (the
#'   replicates, then the observed statistic).
#' @references
#' Mantel (1967). The detection of disease clustering and a generalized regression approach. Cancer
#' Research 27, 209-220.
#'
#' Jacquez (1996). A k nearest neighbour test for space-time interaction. Statistics in Medicine 15,
#' 1935-1949.
#'
#' Tango (2010). Statistical Methods for Disease Clustering. Springer.
#' @examplesIf stcluster_available()
#' cases <- burkitt_events()
#' set.seed(1)
#' Mantel.test(cases$x, cases$y, cases$t, c1 = 5, c2 = 60, Nrep = 999)$Simulated.p.value
#' Jacquez.test(cases$x, cases$y, cases$t, k = 5, Nrep = 999)$Simulated.p.value
#' @export
Mantel.test <- function(x, y, time, c1, c2, Nrep) {
  call_mirror("Mantel_test", c(own_arguments(), list(seed = session_generator())))
}

#' @rdname Mantel.test
#' @export
Jacquez.test <- function(x, y, time, k, Nrep) {
  call_mirror("Jacquez_test", c(own_arguments(), list(seed = session_generator())))
}
