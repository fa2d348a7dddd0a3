#' A self-exciting (Hawkes) model
#'
#' Estimates what share of events follows from earlier ones nearby, and how near and how soon.
#' Background events occur at a rate a(place) b(time), and every event has on average
#' `branching_ratio` offspring, a Gaussian distance and an exponential lag away. Both a and b are
#' estimated, so that villages and seasons are not taken for excitation. Excitation is not proof of
#' contagion: any brief, local cause looks the same.
#'
#' `predict()` forecasts the events just after the fit's period, and `simulate()` draws new events
#' from the model. Both fit the model again, so they take as long as it did.
#'
#' @inheritParams knox_test
#' @param window The study area, beyond which offspring go unseen, in any form that [read_window()]
#'   lists. The default is the events' bounding rectangle.
#' @param start,end The first and the last day or time of the period. Only the events that were
#'   known by `end` are used, and a forecast starts just after it. The defaults are those of the
#'   first and the last event.
#' @param population Polygons with a population: an sf object or a GIS file. The background is then
#'   taken to be in proportion to it, and the polygons are the window.
#' @param polygon_population The column of `population` that holds it, if its heading is not a usual
#'   one.
#' @param constant_rate Whether the background is constant in time, with no season or trend.
#' @param object A fit.
#' @param horizon How far to look ahead, such as 7 or `"2w"`. The default is 7, or one step of
#'   coarser times.
#' @param share The share of the area that the top zones cover.
#' @param cell_size The side of the grid's squares, such as `"250m"`. The default is a round length
#'   that gives about 2,500 squares, or more for many events.
#' @param regions Polygons to forecast for in place of a grid: an sf object or a GIS file.
#' @param polygon_id The column of `regions` that holds their ids, if its heading is not a usual
#'   one.
#' @param nsim The number of sets of events to draw. Each further one takes the next seed.
#' @param ... Not used.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result]. `branching_ratio`, `space_scale` (the Gaussian's SD on each
#'   axis) and `time_scale` (the mean lag) each have a 95% confidence interval, as in
#'   `branching_ratio_lower` and `branching_ratio_upper`. The `verdict` is `"excitation"`;
#'   `"no clear evidence"`, when the fit is the background alone, with a ratio of 0; or
#'   `"undecided"`, when a `caution` says why, and there are no intervals. Each event has a
#'   `background_chance`, a likeliest `source` and that one's `source_chance`.
#'
#'   `predict()` returns a result in which each zone has an `expected` count, a `rank` and a flag
#'   for being in the `top`; [write_result()] writes the zones for a GIS. `simulate()` returns
#'   [Events], or a list of them if `nsim` is above 1.
#' @references
#' Meyer, Elias and Höhle (2012). A space-time conditional intensity model for invasive
#' meningococcal disease occurrence. Biometrics 68.
#'
#' Zhuang and Mateu (2019). A semiparametric spatiotemporal Hawkes-type point process model with
#' periodic background for crime data. Journal of the Royal Statistical Society A 182.
#' @seealso [backtest()], to learn how such forecasts have fared.
#' @examplesIf stcluster_available()
#' burglaries <- read_events(write_sample("burglaries", tempfile(fileext = ".csv")))
#' fit <- fit_hawkes(burglaries)
#' fit
#' plot(fit, "lag")
#' plot(predict(fit, horizon = "1w", cell_size = "200m"))
#' simulate(fit, seed = 1)
#' @export
fit_hawkes <- function(events, window = NULL, start = NULL, end = NULL, population = NULL,
                       polygon_population = NULL, constant_rate = FALSE, threads = NULL) {
  args <- own_arguments(fit_arguments(events, window, start, end, population))
  run_method("fit_hawkes", args)
}

# With a population, its polygons stand in for any window that the events bring.
fit_arguments <- function(events, window, start, end, population) {
  list(
    events = as_events(events), window = as_window(window, if (is.null(population)) events),
    start = as_period(start), end = as_period(end), population = as_regions(population)
  )
}

#' @rdname fit_hawkes
#' @importFrom stats predict
#' @export
predict.stcluster_fit_hawkes <- function(object, horizon = NULL, share = 0.05, cell_size = NULL,
                                         regions = NULL, polygon_id = NULL, ...) {
  refuse_others(...)
  prepared <- list(self = python_twin(object), regions = as_regions(regions))
  run_method("hawkes.forecast", own_arguments(prepared, c("object", "regions", "...")))
}

#' @rdname fit_hawkes
#' @importFrom stats simulate
#' @export
simulate.stcluster_fit_hawkes <- function(object, nsim = 1, seed = NULL, ...) {
  refuse_others(...)
  args <- list(fit = rerun(object), nsim = nsim, seed = drawn_seed(seed))
  drawn <- lapply(call_python("hawkes.simulate", args), new_events)
  if (nsim == 1) drawn[[1]] else drawn
}

# A generic's dots would swallow a misspelt argument.
refuse_others <- function(...) {
  if (...length()) {
    input_error("There is no argument ", toString(names(list(...))), ". See ?fit_hawkes.")
  }
}

#' Back-test of forecasts
#'
#' At each date, one `horizon` after the last, a [self-exciting model][fit_hawkes] is fitted anew to
#' the events known by then. Its top zones are judged on the events of the next `horizon`. So are
#' those of two baselines: the count of all known events, and that count with older events given
#' less weight. Events that have `reported` are unknown until then.
#'
#' @inheritParams fit_hawkes
#' @param start,end The first and the last day or time to forecast. The defaults are when half of
#'   the events were known, and the time of the last.
#' @param half_life The age at which an event counts half in the time-decayed map. The default is
#'   four horizons.
#' @param bandwidth Smooth both baselines by a Gaussian with this SD. With 0 they are plain counts,
#'   and their neighbours only break ties.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result]. For each of the `methods`, the `hit_rate` is the share of
#'   later events in its top zones, and `pai`, the predictive accuracy index, is that over `share`.
#'   `advantage` is the model's hit rate less the method's. Each has a 95% confidence interval, as
#'   in `hit_rate_lower` and `hit_rate_upper`. The `winner` has the most hits, and `clear` says
#'   whether it beat both others by more than chance would explain.
#' @references Chainey, Tompson and Uhlig (2008). The utility of hotspot mapping for predicting
#'   spatial patterns of crime. Security Journal 21.
#' @examplesIf stcluster_available()
#' burglaries <- read_events(write_sample("burglaries", tempfile(fileext = ".csv")))
#' result <- backtest(burglaries, start = "2024-10-01", cell_size = "200m")
#' result
#' plot(result)
#' @export
backtest <- function(events, horizon = NULL, share = 0.05, start = NULL, end = NULL,
                     cell_size = NULL, regions = NULL, polygon_id = NULL, half_life = NULL,
                     bandwidth = 0, window = NULL, population = NULL, polygon_population = NULL,
                     constant_rate = FALSE, threads = NULL, progress = NULL) {
  prepared <- fit_arguments(events, window, start, end, population)
  args <- own_arguments(c(prepared, list(regions = as_regions(regions))))
  run_method("backtest", args)
}

#' Power of the Knox test
#'
#' Estimates the chance that [knox_test()] would find a given effect, at the 5% level. Studies are
#' simulated from a self-exciting model. Its background is that which [fit_hawkes()] finds in the
#' events, so the studies have the same map, season and precision in time.
#'
#' @inheritParams knox_test
#' @inheritParams fit_hawkes
#' @param branching_ratio The effect to find: the mean number of offspring of a case, reported or
#'   not.
#' @param space_scale,time_scale The SD of an offspring's distance on each axis, and its mean lag.
#'   The defaults are half of `space` and of `time`.
#' @param size The mean number of reported cases in a study, or several such numbers. The default is
#'   the number of the events.
#' @param share_reported The chance that a case is reported. Unreported cases have offspring too.
#' @param studies How many to simulate for each size.
#' @inheritParams monte_carlo
#' @return A [result][stcluster_result]. For each `size`, the `power` is the share of studies whose
#'   `approximate_p_value` was at most 0.05. `power_lower` and `power_upper` bound its error of
#'   simulation, at 95%.
#' @references Knox (1964). The detection of space-time interactions. Applied Statistics 13.
#' @examplesIf stcluster_available()
#' knox_power(
#'   burkitt_events(),
#'   space = 10, time = 180, branching_ratio = 0.1, size = c(100, 400), studies = 50, seed = 1
#' )
#' @export
knox_power <- function(events, space, time, branching_ratio, space_scale = NULL, time_scale = NULL,
                       size = NULL, share_reported = 1, studies = 200, window = NULL, seed = NULL,
                       threads = NULL, progress = NULL) {
  args <- own_arguments(list(
    events = as_events(events), window = as_window(window, events), seed = drawn_seed(seed)
  ))
  run_method("knox_power", args)
}
