#' Kulldorff's scan: where and when is the cluster?
#'
#' Scores every zone of sites, over every run of periods, by its log likelihood ratio (Kulldorff
#' 1997), with SaTScan's conventions. A cluster's p-value compares its ratio with the largest ratio
#' of each replicate, and so is adjusted for the whole search.
#'
#' @param table A data frame with the columns that the scan needs, of `id`, `x`, `y`, `time`,
#'   `cases` and those of its model; or a file, sf or [sts object][sts_objects] for
#'   [read_counts()]. See also [read_satscan()]. The permutation model also takes [Events()].
#' @param model For counts: `"poisson"` (with a column `population` or `expected`), `"bernoulli"`
#'   (`controls`) or `"permutation"` (cases alone). For individuals, with `cases` optional:
#'   `"exponential"` (`survival`, and optionally `censored`), `"ordinal"` or `"multinomial"`
#'   (`category`), or `"normal"` (`value`). In the ordinal model, `category` holds numbers or an
#'   ordered factor, whose levels the result numbers from 1.
#' @param window `"space"`, `"time"` or `"space-time"`. The permutation model needs the last.
#' @param prospective Whether to seek only clusters that last to the final period. For a line list,
#'   give `end` too. If the events have `reported`, only those known by `end` are used, and the
#'   permutation model adjusts for their delays; the result's `reports` says so.
#' @param recurrence A prospective cluster is a signal if chance gives one as strong at most once in
#'   so many days, whatever the period; or in a span such as `"1y"`. If the times are plain numbers,
#'   it is in their unit. `replicates` are raised, if too few to reach it. By default 100, or 20
#'   periods if that is longer.
#' @param max_population The largest share of the population that a zone may hold.
#' @param regions Polygons of areas, such as census tracts, to be the sites: an sf object or a GIS
#'   file. Rows go to them by their coordinates, or by an area's id, which is a table's `id` or the
#'   `place` of [read_events()]. Centroids and areas with no cases come from the polygons, and a
#'   cluster's shape is the union of its members.
#' @param polygon_id The polygons' column of ids. By default, the one that holds the data's ids.
#' @param polygon_population The polygons' column of populations, for the Poisson model. By default,
#'   one called `population` or `pop` is used if the data have none.
#' @param max_periods,min_periods The longest and the shortest cluster, in periods. By default, half
#'   of them and 1.
#' @param max_radius The largest radius: a number in the data's unit, or text such as `"5km"`.
#' @param period Group times by `"day"`, `"week"`, `"month"`, `"year"`, text such as `"3 months"`,
#'   or a number of their units. By default a period is the step between the table's times.
#' @param rates Seek `"high"` rates, `"low"` ones or `"both"`. High rates are short survival, and
#'   large values or categories.
#' @param crs The system of x and y. With a geographic one, distances are great-circle metres.
#' @inheritParams monte_carlo
#' @param start,end The first and last day, or time, of the study; by default those of the table.
#'   Cases outside are left out, with a warning. Periods are counted back from `end`.
#' @param min_cases,min_cases_low The fewest cases in a high cluster (by default 2), and in a low
#'   one (0).
#' @param min_relative_risk,max_relative_risk The least risk of a high cluster, and the most of a
#'   low one. In the permutation and exponential models, the risk is observed over expected cases.
#' @param covariates Columns of categories to adjust for, such as `c("age", "sex")`, in the Poisson
#'   and permutation models. Or a named list, with a label for every row or event in each element.
#' @param weekday Whether to adjust for the day of the week: for its effect on the whole map in the
#'   Poisson model, and on each site in the permutation model. Periods must be days.
#' @param trend In the Poisson model, adjust for a `"log-linear"` trend fitted to the data, for a
#'   given one in percent a year, or for any at all: `"stratified"` compares each period only with
#'   itself.
#' @param spatial_adjustment Whether the Poisson model adjusts for each site's own rate over the
#'   whole study.
#' @param overdispersion Whether the Poisson or permutation model adjusts for counts that vary more
#'   than Poisson's, as when cases come in households. How much they do is estimated from the
#'   baseline, and is the result's `fitted$dispersion`.
#' @param data_sets A column that splits the rows into data sets, such as diseases, each with its
#'   own model.
#' @param combine With `"multivariate"`, a cluster may be in any of the data sets. With `"adjust"`,
#'   it is in all: those that lean the other way count against it.
#' @param centres A data frame of `x` and `y`, to centre the zones on in place of the sites.
#' @param ellipses `TRUE` scans ellipses as well as circles, with axes in the ratios 1.5, 2, 3, 4
#'   and 5, at 4, 6, 9, 12 and 15 angles. Or the number of angles for each ratio, as in
#'   `c("2" = 6, "3" = 9)`.
#' @param ellipse_penalty The ratio of an ellipse whose axes are as s to 1 is multiplied by
#'   4s / (s + 1)^2 to this power. By default 0.5; 0 is no penalty, and 1 a strong one.
#' @param network A data frame of edges, along which distances are measured: the ids `from` and
#'   `to`, and optionally `distance`. Ids that are not in `table` are junctions. Or `"adjacent"`,
#'   which links the `regions` that touch.
#' @param neighbours Zones of your own: a list of vectors of ids, each a centre and then the sites
#'   in the order in which they join it. If the list has names, those are the centres.
#' @param secondary Which clusters to list after the first: `"disjoint"` ones, or those with
#'   `"no-centres-in-others"`, `"no-centres-in-stronger"`, `"no-centres-in-weaker"` or
#'   `"no-mutual-centres"`; the best about each centre (`"all"`); or `"none"`.
#' @param gini `TRUE` also lists the Gini clusters, for a spatial scan of counts: the disjoint
#'   significant ones, under the limit on their population that best sets them apart. Or the limits
#'   to try, as shares.
#' @param max_reported_population,max_reported_radius List only clusters this small. They are still
#'   judged against the whole search.
#' @return A [result][stcluster_result] whose `clusters` are the ten strongest, and any others with
#'   a p-value below 1. Each is a list, with its `members`, `centre`, `x`, `y`, `radius`, `start`
#'   and `end`; its `observed` and `expected` cases and `relative_risk`; its `llr`, `p_value` and
#'   `gumbel_p_value`; and in `details` whatever its model adds. A prospective cluster's
#'   `recurrence_time` is how many days pass between clusters as strong by chance, and it is a
#'   `signal` if that reaches the result's `recurrence_threshold`. `recurrence_interval` is the same
#'   span in periods, and `gumbel_recurrence_interval` carries that beyond the replicates. A
#'   `mirror_image` is significant only by contrast with an extreme rate elsewhere, and is never a
#'   signal. `as.data.frame()` gives the clusters a row each, and [write_result()] exports them to a
#'   GIS. For a line list, `case_ids` are the cases within a cluster.
#'
#'   On the result, `reports` says what was done with report dates, and `overdispersed` is `TRUE` if
#'   the scan needed `overdispersion` and did not have it.
#' @references
#' Kulldorff (1997). A spatial scan statistic. *Communications in Statistics: Theory and Methods*
#' 26, 1481-1496.
#'
#' Kulldorff, Heffernan, Hartman, Assuncao and Mostashari (2005). A space-time permutation scan
#' statistic for disease outbreak detection. *PLoS Medicine* 2, e59.
#' @examplesIf stcluster_available()
#' towns <- data.frame(expand.grid(x = 1:8, y = 1:8), id = 1:64, population = 1000)
#' towns$cases <- ifelse((towns$x - 3)^2 + (towns$y - 6)^2 <= 1, 25, 10)
#' result <- scan_test(towns, model = "poisson", seed = 1)
#' result$clusters[[1]]$members
#' plot(result)
#'
#' result <- scan_test(burkitt_events(), "permutation", "space-time", period = 180, seed = 1)
#' result
#' plot(result, "time")
#'
#' # A line list that has only each case's tract, and the tracts' polygons
#' if (requireNamespace("sf", quietly = TRUE)) {
#'   town <- sf::st_bbox(c(xmin = 5e5, ymin = 4e6, xmax = 505e3, ymax = 4005e3), crs = 32618)
#'   tracts <- sf::st_sf(code = sprintf("%03d", 1:25), geometry = sf::st_make_grid(town, n = 5))
#'   cases <- data.frame(
#'     tract = c(rep(1:25, 4), rep(7:8, 5)),
#'     onset = as.Date("2024-03-01") + c(0:99 %% 28, rep(27, 10))
#'   )
#'   cases <- read_events(cases, place = "tract")
#'   plot(scan_test(cases, "permutation", "space-time", TRUE, regions = tracts, seed = 1))
#' }
#' @export
scan_test <- function(table, model, window = "space", prospective = FALSE, max_population = 0.5,
                      max_periods = NULL, max_radius = NULL, period = NULL, rates = "high",
                      crs = NULL, replicates = 999, seed = NULL, threads = NULL, executor = NULL,
                      progress = NULL, early_stop = FALSE, start = NULL, end = NULL,
                      min_periods = NULL, min_cases = NULL, min_cases_low = NULL,
                      min_relative_risk = NULL, max_relative_risk = NULL, covariates = NULL,
                      weekday = FALSE, trend = NULL, spatial_adjustment = FALSE, data_sets = NULL,
                      combine = "multivariate", centres = NULL, ellipses = FALSE,
                      ellipse_penalty = NULL, network = NULL, neighbours = NULL,
                      secondary = "disjoint", gini = FALSE, max_reported_population = NULL,
                      max_reported_radius = NULL, recurrence = NULL, regions = NULL,
                      polygon_id = NULL, polygon_population = NULL, overdispersion = FALSE) {
  if (is_sts(table)) {
    if (is.null(regions) && !identical(window, "time")) regions <- sts_regions(table, needed = TRUE)
    table <- sts_scanned(table, model)
  }
  if (!is.null(names(ellipses))) ellipses <- as.list(ellipses)
  if (identical(model, "ordinal") && is.data.frame(table)) table <- with_ranked_category(table)
  start <- as_study_day(start)
  end <- as_study_day(end)
  args <- own_arguments(except = c("table", "crs"))
  args$regions <- as_regions(regions)
  named <- c(if (is.character(covariates)) covariates, if (length(data_sets) == 1) data_sets)
  run_method("scan_test", c(counts_arguments(table, crs, model, window, named), args))
}

#' Multi-objective scan for clusters of any shape
#'
#' Ranks regions by their own likelihood ratio, and scans circles over the top 0.4%, 0.8%, ... 100%
#' of them only. A zone's circular occupation is its population over that of the least populous
#' circle that is centred on a member and covers it. The result is the Pareto front of ratio and
#' occupation: rival outlines, from round to scattered.
#'
#' @param table A data frame with the columns `id`, `x`, `y`, `cases`, and `population`, `expected`
#'   or `controls`; or a file, sf or [sts object][sts_objects] for [read_counts()].
#' @param model `"poisson"` or `"bernoulli"`.
#' @param max_population The largest share of the population that a zone may hold.
#' @inheritParams scan_test
#' @return A [result][stcluster_result] whose `clusters` are the overall front, the most significant
#'   zone first. Each has the fields of [scan_test()]'s up to `p_value`, which is adjusted for the
#'   whole search, and `occupation`, `selected` and the unadjusted `strip_p_value`. `set_fronts`
#'   holds the front of each selective set, and `null_fronts` those of the replicates.
#' @references
#' Moura (2006). Deteccao de clusters espaciais via algoritmo scan multi-objetivo. Master's
#' dissertation, Universidade Federal de Minas Gerais.
#' @examplesIf stcluster_available()
#' towns <- data.frame(expand.grid(x = 1:10, y = 1:10), id = 1:100, population = 1000)
#' towns$cases <- ifelse(towns$y == 4 & towns$x %in% 3:8, 30, 10)
#' result <- multiobjective_scan(towns, replicates = 99, seed = 1)
#' result
#' plot(result)
#' plot(result, cluster = 1)
#' @export
multiobjective_scan <- function(table, model = "poisson", max_population = 0.25, crs = NULL,
                                replicates = 999, seed = NULL, threads = NULL, executor = NULL,
                                progress = NULL, regions = NULL, polygon_id = NULL,
                                polygon_population = NULL) {
  if (is_sts(table)) {
    if (is.null(regions)) regions <- sts_regions(table, needed = TRUE)
    table <- sts_scanned(table, model)
  }
  args <- own_arguments(except = c("table", "crs"))
  args$regions <- as_regions(regions)
  run_method("multiobjective_scan", c(counts_arguments(table, crs, model), args))
}

# A file goes by its whole path, so that a saved result can be remade from any folder.
as_regions <- function(regions) {
  if (is_one_name(regions)) normalizePath(regions, mustWork = FALSE) else as_boundaries(regions)
}

# A factor reaches Python as text, which has lost the order of its levels.
with_ranked_category <- function(table) {
  for (column in which(tolower(trimws(names(table))) == "category")) {
    if (is.ordered(table[[column]])) table[[column]] <- as.integer(table[[column]])
  }
  table
}

# A local midnight stands for its day, which east of Greenwich begins on the day before in UTC.
as_study_day <- function(time) {
  midnight <- inherits(time, "POSIXt") && identical(format(time, "%H%M%S"), "000000")
  if (midnight) as.Date(format(time, "%Y-%m-%d")) else time
}
