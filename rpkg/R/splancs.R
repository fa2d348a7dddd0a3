#' splancs's space-time K functions
#'
#' Drop-in replacements for the functions of splancs (Rowlingson and Diggle 1993). They return its
#' numbers, and `stmctest()` draws the same permutations from the session's generator.
#'
#' Like the originals, `stkhat()` and `stmctest()` leave out pairs at exactly the largest distance
#' or lag, except that `kst` counts a pair at the largest distance with the distance and weights of
#' the pair before it. `stsecal()` averages each pair's two edge weights. Where any of that matters,
#' a message gives the right figure; `options(stcluster.notices = FALSE)` silences it. Unlike the
#' originals, they refuse events outside the polygon or the period, and unsorted grids.
#'
#' @param pts,poly Two-column matrices: the events, and the vertices of the study window.
#' @param times The events' times.
#' @param tlimits,tlim The start and the end of the period.
#' @param s Increasing distances.
#' @param tm,tt Increasing lags.
#' @param nsim The number of permutations.
#' @param quiet Whether to leave out the progress bar of a long run.
#' @param returnSims Whether to keep what `stkhat()` gives for the data and for each permutation, as
#'   the attributes `obs` and `sims`.
#' @return From `stkhat()`, a list of `s`, `t`, `ks`, `kt` and the matrix `kst`. From `stsecal()`,
#'   the matrix of standard errors of D. From `stmctest()`, a list of `t0`, the sum of D, and `t`,
#'   the same for each permutation.
#' @references Diggle, Chetwynd, Haggkvist and Morris (1995). Second-order analysis of space-time
#'   clustering. *Statistical Methods in Medical Research* 4.
#' @examplesIf stcluster_available()
#' cases <- burkitt_events()
#' pts <- cbind(cases$x, cases$y)
#' poly <- cbind(c(245, 345, 345, 245), c(235, 235, 420, 420))
#' s <- seq(1.5, 19.5, 2)
#' tm <- seq(100, 1500, 100)
#' k <- stkhat(pts, cases$t, poly, c(400, 5800), s, tm)
#' range((k$kst - outer(k$ks, k$kt)) / stsecal(pts, cases$t, poly, c(400, 5800), s, tm))
#' set.seed(1)
#' test <- stmctest(pts, cases$t, poly, c(400, 5800), s, tm, nsim = 999)
#' mean(c(test$t0, test$t) >= test$t0)
#' @export
stkhat <- function(pts, times, poly, tlimits, s, tm) {
  call_mirror("stkhat", own_arguments())
}

#' @rdname stkhat
#' @export
stsecal <- function(pts, times, poly, tlim, s, tm) {
  call_mirror("stsecal", own_arguments())
}

#' @rdname stkhat
#' @export
stmctest <- function(pts, times, poly, tlimits, s, tt, nsim, quiet = FALSE, returnSims = FALSE) {
  value <- call_mirror("stmctest", c(own_arguments(), list(seed = session_generator())))
  structure(value[c("t0", "t")], obs = value$obs, sims = value$sims)
}
