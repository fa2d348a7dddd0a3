#' Knox test of space-time interaction
#'
#' Tests whether events that are close in space are also close in time (Knox 1964). The statistic
#' counts the pairs at most `space` apart and at most `time` apart. Its null distribution comes
#' from permuting the times among the events. Memory is linear in the number of events.
#'
#' @param events From [Events()] or [read_events()], or a data frame that the latter understands.
#' @param space,time The thresholds: numbers in the data's units, or text such as `"1.5km"` and
#'   `"2w"`.
#' @param backend How pairs are counted, which changes the speed and never the answer. `"sparse"`
#'   visits the pairs that are close in space. `"packed"` holds one bit a pair, and wins when many
#'   are close. `"auto"` picks one of those two. `"fpga"` runs a slow, bit-accurate model of an
#'   accelerator.
#' @param block_size For `"packed"`: the most events on a side of a block, from 64 (one word) to
#'   1,048,576. A block needs at most 330 bytes for each. The default is 65,536.
#' @param device For `"fpga"`: an [fpga_device()].
#' @param network Measure distances along these lines, such as streets or rivers: a GIS file, an
#'   `sf` object, a `linnet`, or what [line_network()] returns, in the coordinate system of the
#'   events. Each event is moved to its nearest point on a line, and the result's
#'   `network` says how far.
#' @inheritParams monte_carlo
#' @inheritParams shifting_population
#' @param x A result of `knox_test()`.
#' @return A [result][stcluster_result] and `htest` with `statistic`, `expected`, `variance`, `z`,
#'   `table` (rows close and far in time, columns close and far in space), `p_value`,
#'   `poisson_p_value`, `mid_p_value`, `normal_p_value`, `null_distribution`, `seed`, `backend`
#'   (the one that ran) and `projection` (for `"fpga"`, as [fpga_project()] gives it; else `NULL`).
#'   A small `p_value` is evidence of clustering. `ratio` is observed over expected pairs, with a
#'   95% confidence interval from `ratio_lower` to `ratio_upper`; a `caution` says when that is
#'   unreliable. The ratio cannot exceed `largest_ratio`, whereas `odds_ratio`, whose interval is
#'   named likewise, has no ceiling. With no replicates, the verdict rests on `approximate_p_value`.
#'   The normal and Poisson p-values are the classical ones, and often too small. With strata or a
#'   population they are `NaN`, and `variance` is that of the replicates.
#'   `close_pairs()` returns a data frame with a row for each close pair.
#' @references Knox (1964). The detection of space-time interactions. *Applied Statistics* 13.
#' @examplesIf stcluster_available()
#' result <- knox_test(burkitt_events(), space = 20, time = 5, seed = 1)
#' result
#' plot(result)
#' head(close_pairs(result))
#' @export
knox_test <- function(events, space, time, backend = "auto", replicates = 999, seed = NULL,
                      threads = NULL, executor = NULL, progress = NULL, block_size = NULL,
                      device = NULL, strata = NULL, regions = NULL, population = NULL,
                      early_stop = FALSE, network = NULL) {
  result <- run_method("knox_test", own_arguments(events_and_null()))
  dimnames(result$table) <- list(time = c("close", "far"), space = c("close", "far"))
  if (!is.null(result$projection)) result$projection <- as_projection(result$projection)
  result$estimate <- c(`observed / expected` = result$ratio)
  result$conf.int <- structure(c(result$ratio_lower, result$ratio_upper), conf.level = 0.95)
  as_htest(result, "close pairs", deparse1(substitute(events), nlines = 1))
}

#' @rdname knox_test
#' @export
close_pairs <- function(x) {
  if (!inherits(x, paste0("stcluster_", c("knox_test", "local_knox", "near_repeat")))) {
    input_error("x must be a result of knox_test(), local_knox() or near_repeat().")
  }
  UseMethod("close_pairs")
}

#' @export
close_pairs.stcluster_knox_test <- function(x) {
  call_python("pairs", on = rerun_unpermuted(x, replicates = 0, backend = "auto", device = NULL))
}
