#' Kulldorff's scan: where and when is the cluster?
#'
#' Scores every circle of sites, over every run of periods, by its log likelihood ratio (Kulldorff
#' 1997), with SaTScan's conventions. A cluster's p-value compares its ratio with the largest ratio
#' of each replicate.
#'
#' @param table A data frame with the columns that the scan needs, of `id`, `x`, `y`, `time`,
#'   `cases`, `population`, `expected` and `controls`; or a file or sf object for [read_counts()].
#'   See also [read_satscan()]. The permutation model also takes [Events()].
#' @param model `"poisson"` (with `population` or `expected`), `"bernoulli"` (with `controls`) or
#'   `"permutation"`.
#' @param window `"space"`, `"time"` or `"space-time"`. The permutation model needs the last.
#' @param prospective Whether to seek only clusters that last to the final period.
#' @param max_population The largest share of the population that a circle may hold.
#' @param max_periods The longest cluster, in periods. By default, half of them.
#' @param max_radius The largest radius: a number in the data's unit, or text such as `"5km"`.
#' @param period Group times by `"day"`, `"week"`, `"month"`, `"year"` or a number of their units.
#'   By default a period is the step between the table's times.
#' @param rates Seek `"high"` rates, `"low"` ones or `"both"`.
#' @param crs The system of x and y. With a geographic one, distances are great-circle metres.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result] whose `clusters` are the ten strongest that do not overlap,
#'   and any others with a p-value below 1. Each is a list of `members`, `centre`, `x`, `y`,
#'   `radius`, `start`, `end`, `observed`, `expected`, `relative_risk`, `llr`, `p_value`,
#'   `gumbel_p_value` and `recurrence_interval`. `as.data.frame()` gives them a row each, and
#'   [write_result()] exports them to a GIS.
#' @examples
#' towns <- data.frame(expand.grid(x = 1:8, y = 1:8), id = 1:64, population = 1000)
#' towns$cases <- ifelse((towns$x - 3)^2 + (towns$y - 6)^2 <= 1, 25, 10)
#' result <- scan_test(towns, model = "poisson", seed = 1)
#' result$clusters[[1]]$members
#' plot(result)
#'
#' result <- scan_test(burkitt_events(), "permutation", "space-time", period = 180, seed = 1)
#' result
#' plot(result, "time")
#' @export
scan_test <- function(table, model, window = "space", prospective = FALSE, max_population = 0.5,
                      max_periods = NULL, max_radius = NULL, period = NULL, rates = "high",
                      crs = NULL, replicates = 999, seed = NULL, threads = NULL, executor = NULL,
                      progress = NULL) {
  args <- list(
    model = model, window = window, prospective = prospective, max_population = max_population,
    max_periods = max_periods, max_radius = max_radius, period = period, rates = rates
  )
  options <- monte_carlo_options(replicates, seed, threads, executor, progress)
  run_method("scan_test", c(counts_arguments(table, crs), args, options))
}

#' Multi-objective scan for clusters of any shape
#'
#' Ranks regions by their own likelihood ratio, and scans circles over the top 0.4%, 0.8%, ... 100%
#' of them only. A zone's circular occupation is its population over that of the least populous
#' circle that is centred on a member and covers it. The result is the Pareto front of ratio and
#' occupation: rival outlines, from round to scattered.
#'
#' @param table A data frame with the columns `id`, `x`, `y`, `cases`, and `population`, `expected`
#'   or `controls`; or a file or sf object for [read_counts()].
#' @param model `"poisson"` or `"bernoulli"`.
#' @param max_population The largest share of the population that a zone may hold.
#' @inheritParams scan_test
#' @return A [result][stcluster_result] whose `clusters` are the overall front, the most significant
#'   zone first. Each has the fields of [scan_test()]'s up to `p_value`, which is adjusted for the
#'   whole search, and `occupation`, `selected` and the unadjusted `strip_p_value`. `set_fronts`
#'   holds the front of each selective set, and `null_fronts` those of the replicates.
#' @examples
#' towns <- data.frame(expand.grid(x = 1:10, y = 1:10), id = 1:100, population = 1000)
#' towns$cases <- ifelse(towns$y == 4 & towns$x %in% 3:8, 30, 10)
#' result <- multiobjective_scan(towns, replicates = 99, seed = 1)
#' result
#' plot(result)
#' plot(result, cluster = 1)
#' @export
multiobjective_scan <- function(table, model = "poisson", max_population = 0.25, crs = NULL,
                                replicates = 999, seed = NULL, threads = NULL, executor = NULL,
                                progress = NULL) {
  args <- list(model = model, max_population = max_population)
  options <- monte_carlo_options(replicates, seed, threads, executor, progress)
  run_method("multiobjective_scan", c(counts_arguments(table, crs), args, options))
}
