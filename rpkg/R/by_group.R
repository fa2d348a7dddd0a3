#' Run a method on each group of the events
#'
#' Of twenty districts with no clustering, one will reach the 5% level by chance. `by_group()` runs
#' a method on each group, and adjusts the p-values by Holm's (1979) method. That holds the chance
#' of any false finding, the family-wise error, to the level.
#'
#' @param method A test of interaction, such as [knox_test()] or [near_repeat()], or a K function
#'   or its test.
#' @param events From [Events()] or [read_events()], or a data frame that the latter understands.
#'   For `cross_knox()` these are `first`, and `then` goes among the other arguments.
#' @param by A label for each event; the name of a column; `"year"`, `"quarter"`, `"month"`,
#'   `"week"` or `"weekday"`; or polygons, as an `sf` object or a GIS file. Names joined by `+` are
#'   crossed.
#' @param ... The method's other arguments. All the groups share one `seed`. If the default number
#'   of `replicates` is too small for so many groups, it is raised.
#' @return A [result][stcluster_result]. `as.data.frame()` has a row for each of the `groups`, with
#'   the method's main figures, its `p_value`, and the `adjusted_p_value` by which to judge it.
#'   `results` holds each group's own result, which is not adjusted. `errors` says why any group has
#'   none.
#' @references Holm (1979). A simple sequentially rejective multiple test procedure.
#'   *Scandinavian Journal of Statistics* 6.
#' @examplesIf stcluster_available()
#' cases <- burkitt_events()
#' half <- ifelse(cases$y > 340, "north", "south")
#' result <- by_group(knox_test, cases, half, space = 10, time = 180, seed = 1)
#' result
#' plot(result$results$north)
#' @export
by_group <- function(method, events, by, ...) {
  check_columns_found("by", environment())
  given <- list(...)
  labels <- c(list(by = by), given[intersect(names(given), c("strata", "regions", "same"))])
  sources <- label_sources(labels, events)
  events <- events_with_columns(events, sources)
  if (!is.null(given[["then"]])) given$then <- events_with_columns(given$then, sources)
  request <- request_of(do.call(match.fun(method), c(list(events), given), quote = TRUE))
  args <- c(
    list(method = request$name, events = events),
    list(by = as_labels(by, "by", "by" %in% sources$files, events)), request$args[-1]
  )
  result <- run_method("by_group", args)
  whole <- attr(result, "request")
  attr(result, "request")$files <- whole$files <- c(whole$files, request$files)
  result$results <- Map(function(value, group) {
    as_result(value, list(
      name = "group.result", args = c(list(group = group), whole$args), files = whole$files
    ))
  }, result$results, names(result$results))
  result
}

# What a method would ask of Python, once it has prepared its arguments. It is not run.
request_of <- function(call) {
  request <- tryCatch(call, stcluster_request = identity)
  if (!inherits(request, "stcluster_request")) {
    input_error("method must be one of stcluster's, such as knox_test.")
  }
  request
}
