#' Tests of randomness in space and in time
#'
#' `spatial_k_test()` and `temporal_k_test()` compare the K function with its expectation under
#' complete randomness, and give pointwise and global envelopes. `counting_test()` takes the largest
#' gap between the cumulative count and the line of a constant rate.
#'
#' @inheritParams k_function
#' @param sites Every place where a case could be, such as the trees of an orchard: a matrix, a data
#'   frame with x and y, `sf` points or a file. Replicates are then drawn among these, and not
#'   uniformly in the window.
#' @param step The unit to which times were rounded, or 0 if they are continuous. Replicates are
#'   rounded alike. By default it is 1 for whole numbers, or the step that all the times share.
#' @param test Which statistic gives `p_value` and the verdict: `"largest_gap"`, which the global
#'   envelope shows, or `"integrated_gap"`, the integral of the squared gap.
#' @param level The coverage of the envelopes.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result] and `htest` with `statistic`, `p_value` and
#'   `null_distribution`. The K tests add `k`, `expected`, `lower`, `upper`, `global_lower`,
#'   `global_upper`, and both `statistics` and `p_values`. The counting test adds `times`, `count`,
#'   `expected` and `critical_gap`.
#' @references
#' Ripley (1977). Modelling spatial patterns. Journal of the Royal Statistical Society B 39,
#' 172-212.
#'
#' Diggle (2013). Statistical Analysis of Spatial and Spatio-Temporal Point Patterns.
#' @examplesIf stcluster_available()
#' cases <- burkitt_events()
#' plot(spatial_k_test(cases, window = c(245, 235, 345, 420), replicates = 99, seed = 1))
#' temporal_k_test(cases, period = c(400, 5800), replicates = 99, seed = 1)
#' plot(counting_test(cases, period = c(400, 5800), seed = 1))
#' @export
spatial_k_test <- function(events, window = NULL, sites = NULL, spaces = NULL, test = "largest_gap",
                           level = 0.95, replicates = 999, seed = NULL, threads = NULL,
                           executor = NULL, progress = NULL, early_stop = FALSE) {
  args <- own_arguments(list(
    events = as_events(events, "place"), window = as_window(window, events), sites = as_sites(sites)
  ))
  as_k_test(run_method("spatial_k_test", args), substitute(events), "two.sided")
}

#' @rdname spatial_k_test
#' @export
temporal_k_test <- function(events, period = NULL, step = NULL, lags = NULL, test = "largest_gap",
                            level = 0.95, replicates = 999, seed = NULL, threads = NULL,
                            executor = NULL, progress = NULL, early_stop = FALSE) {
  args <- own_arguments(list(events = as_events(events, "time"), period = as_period(period)))
  as_k_test(run_method("temporal_k_test", args), substitute(events), "two.sided")
}

#' @rdname spatial_k_test
#' @export
counting_test <- function(events, period = NULL, step = NULL, replicates = 999, seed = NULL,
                          threads = NULL, executor = NULL, progress = NULL, early_stop = FALSE) {
  args <- own_arguments(list(events = as_events(events, "time"), period = as_period(period)))
  result <- run_method("counting_test", args)
  as_htest(result, "largest_gap", deparse1(substitute(events), nlines = 1), "two.sided")
}
