#' Knox test of space-time interaction
#'
#' Tests whether events that are close in space are also close in time (Knox 1964). The statistic
#' counts the pairs at most `space` apart and at most `time` apart. Its null distribution comes
#' from permuting the times among the events. Memory is linear in the number of events.
#'
#' @param events From [Events()] or [read_events()], or a data frame that the latter understands.
#' @param space,time The thresholds: numbers in the data's units, or text such as `"1.5km"` and
#'   `"2w"`.
#' @param backend How pairs are counted. It changes the speed, never the answer.
#' @inheritParams monte_carlo
#' @param x A result of `knox_test()`.
#' @param ... Graphical parameters.
#' @return A [result][stcluster_result] and `htest` with `statistic`, `expected`, `variance`, `z`,
#'   `table` (rows close and far in time, columns close and far in space), `p_value`,
#'   `poisson_p_value`, `mid_p_value`, `normal_p_value`, `null_distribution` and `seed`.
#'   `close_pairs()` returns a data frame with a row for each close pair.
#' @examples
#' result <- knox_test(burkitt_events(), space = 20, time = 5, seed = 1)
#' result
#' plot(result)
#' head(close_pairs(result))
#' @export
knox_test <- function(events, space, time, backend = "auto", replicates = 999, seed = NULL,
                      threads = NULL, executor = NULL, progress = NULL) {
  args <- list(events = as_events(events), space = space, time = time, backend = backend)
  options <- monte_carlo_options(replicates, seed, threads, executor, progress)
  result <- run_method("knox_test", c(args, options))
  dimnames(result$table) <- list(time = c("close", "far"), space = c("close", "far"))
  as_htest(result, "close pairs", deparse1(substitute(events), nlines = 1))
}

#' @rdname knox_test
#' @export
close_pairs <- function(x) {
  if (!inherits(x, "stcluster_result")) input_error("x must be a result, such as knox_test() gives.")
  UseMethod("close_pairs")
}

#' @export
close_pairs.stcluster_knox_test <- function(x) {
  call_python("pairs", on = rerun(x, replicates = 0))
}

#' @rdname knox_test
#' @export
plot.stcluster_knox_test <- function(x, ...) {
  labels <- list(main = "Knox test: close pairs, against chance", xlab = "Close pairs")
  plot_null(x$null_distribution, x$statistic, x$p_value, labels, ...)
}
