#' Space-time K function, and its tests of interaction
#'
#' `k_function()` estimates K in space, in time and in both, corrected for the edges of the window
#' and the period (Diggle, Chetwynd, Haggkvist and Morris 1995). Without interaction,
#' D = Kst - Ks Kt is 0 on average. `k_interaction_test()` also permutes the times, and tests all
#' the scales of the grid at once.
#'
#' @inheritParams knox_test
#' @param window The study region, in any form that [read_window()] lists. The default is the
#'   events' bounding rectangle.
#' @param period The start and the end, as numbers or dates. The default runs from the first event
#'   to the last.
#' @param spaces,lags Increasing distances and lags: numbers, or text such as `"1.5km"` and `"2w"`.
#'   The default is 20 steps to about a quarter of the window's shorter side, and of the period.
#' @param test Which statistic gives `p_value` and the verdict: `"d_sum"`, which favours the large
#'   scales; `"residual_sum"`; or `"residual_max"`, which suits an effect at one small scale.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result] with `spaces`, `lags`, `ks` and `kt`, and matrices of
#'   distances by lags: `kst`, `d`, `d0` (D over Ks Kt), `se` (exact) and `residuals`. The test is
#'   an `htest` that adds `statistic`, `p_value`, `null_distribution`, and all three `statistics`
#'   and `p_values`.
#' @references
#' Diggle, Chetwynd, Häggkvist and Morris (1995). Second-order analysis of space-time clustering.
#' Statistical Methods in Medical Research 4, 124-136.
#' @examplesIf stcluster_available()
#' result <- k_interaction_test(
#'   burkitt_events(),
#'   window = c(245, 235, 345, 420), period = c(400, 5800),
#'   spaces = seq(2, 20, 2), lags = seq(60, 600, 60), test = "residual_max", seed = 1
#' )
#' result
#' plot(result)
#' plot(result, "d0")
#' @export
k_function <- function(events, window = NULL, period = NULL, spaces = NULL, lags = NULL,
                       threads = NULL, progress = NULL) {
  args <- own_arguments(list(
    events = as_events(events), window = as_window(window, events), period = as_period(period)
  ))
  run_method("k_function", args)
}

#' @rdname k_function
#' @export
k_interaction_test <- function(events, window = NULL, period = NULL, spaces = NULL, lags = NULL,
                               test = "d_sum", replicates = 999, seed = NULL, threads = NULL,
                               executor = NULL, progress = NULL, strata = NULL, regions = NULL,
                               population = NULL, early_stop = FALSE) {
  given <- events_and_null()
  scales <- list(
    window = as_window(window, events), period = as_period(period), spaces = spaces, lags = lags
  )
  args <- own_arguments(append(given, scales, after = 1))
  as_k_test(run_method("k_interaction_test", args), substitute(events), "greater")
}

as_k_test <- function(result, events, alternative) {
  result$statistics <- unlist(result$statistics)
  result$p_values <- unlist(result$p_values)
  as_htest(result, result$test, deparse1(events, nlines = 1), alternative)
}
