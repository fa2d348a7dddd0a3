#' Tango's Knox tests
#'
#' Drop-in replacements for the functions that accompany Tango (2010). They return the originals'
#' numbers, and `KnoxM.test()` draws the same permutations from the session's generator.
#'
#' The original's variance is wrong, and often negative. Where that matters, a message gives the
#' exact figure; `options(stcluster.notices = FALSE)` silences it.
#'
#' @param x,y,time The events' coordinates and times.
#' @param del1,del2 The thresholds in space and in time.
#' @param variance `"tango"` for the original's formula, or `"exact"`.
#' @param Nrep The number of permutations.
#' @param backend,block_size,device As in [knox_test()].
#' @return A list. From `KnoxA.test()`: `Knox.T`, `Expected`, `Var`, `Standardized`,
#'   `Poisson.p.value`, `Poisson.Mid.p.value` and `Normal.p.value`. From `KnoxM.test()`: `Knox.T`,
#'   `Freq` (the replicates, then the observed count) and `Simulated.p.value`.
#' @references
#' Knox (1964). The detection of space-time interactions. Applied Statistics 13, 25-30.
#'
#' Tango (2010). Statistical Methods for Disease Clustering. Springer.
#' @examplesIf stcluster_available()
#' cases <- burkitt_events()
#' KnoxA.test(cases$x, cases$y, cases$t, del1 = 20, del2 = 5, variance = "exact")
#' set.seed(1)
#' KnoxM.test(cases$x, cases$y, cases$t, del1 = 20, del2 = 5, Nrep = 999)$Simulated.p.value
#' @export
KnoxA.test <- function(x, y, time, del1, del2, variance = "tango") {
  call_mirror("KnoxA_test", own_arguments())
}

#' @rdname KnoxA.test
#' @export
KnoxM.test <- function(x, y, time, del1, del2, Nrep,
                       backend = "auto", block_size = NULL, device = NULL) {
  args <- c(own_arguments(), list(seed = session_generator()))
  call_mirror("KnoxM_test", args, respell = identity)
}
