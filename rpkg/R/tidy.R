#' Results as tidy tables
#'
#' Methods for the generics of broom, which work once broom or generics is loaded. `tidy()` gives a
#' row for each part of a result, and `glance()` one row for the whole. They serve every
#' [result][stcluster_result], a monitor, the daily job, a check of data, and the mirrors [knox()],
#' [stKtest()] and [NearRepeat()]. Neither needs Python.
#'
#' | result | a row of `tidy()` | its `estimate` |
#' | --- | --- | --- |
#' | [knox_test()] | the test | observed over expected pairs |
#' | [mantel_test()] | the test | the correlation |
#' | [jacquez_test()] | a value of k | |
#' | the tests of K functions, [counting_test()] | the test | |
#' | [k_function()] | a distance and a lag | D |
#' | [near_repeat()], [incremental_knox()], [cross_knox()] | a cell | observed over expected pairs |
#' | [tau_statistic()] | a band of distance | tau |
#' | [local_knox()] | an event | |
#' | [event_chains()] | a chain of two or more events | |
#' | the scans, [run_satscan()] | a cluster | the relative risk |
#' | a monitor | a cluster of an alarm, or one that is alive | |
#' | [by_group()] | a group | that of Knox's or Mantel's test |
#' | [fit_hawkes()] | a parameter | its value |
#' | a forecast | a zone | |
#' | [backtest()] | a method | the hit rate |
#' | [knox_power()] | a size of study | the power |
#' | [run_daily()], [replay_daily()] | a signal on a day | |
#' | [check_data()] | a finding | |
#'
#' @param x A result.
#' @param conf.int Whether to give `conf.low` and `conf.high`, where the result has intervals.
#' @param conf.level Only 0.95: see [confint()][confint.stcluster_result].
#' @param ... Not used. Any that are given draw a warning.
#' @return A tibble, or a data frame if tibble is not installed. Columns have broom's names where it
#'   has one: `term`, `estimate`, `statistic`, `p.value`, `adj.p.value`, `conf.low`, `conf.high` and
#'   `nobs`. The others are the result's own, with dots for underscores. Distances and lags are in
#'   the data's units. In `glance()`, `p.value` is adjusted for any search over cells or zones.
#'   `caution` says why the figures may not hold, or is `NA`.
#' @seealso [augment()][augment.stcluster_result], [summary()][summary.stcluster_result]
#' @examplesIf stcluster_available() && requireNamespace("generics", quietly = TRUE)
#' grid <- near_repeat(burkitt_events(), c(0, 10, 20), c(0, 90, 180), seed = 1)
#' generics::tidy(grid)
#' generics::glance(grid)
#' @method tidy stcluster_result
#' @exportS3Method generics::tidy stcluster_result
#' @rawNamespace
#' S3method(generics::tidy, knox, tidy.stcluster_result)
#' S3method(generics::tidy, stKtest, tidy.stcluster_result)
#' S3method(generics::tidy, stcluster_check, tidy.stcluster_result)
#' S3method(generics::tidy, stcluster_daily, tidy.stcluster_result)
#' S3method(generics::tidy, stcluster_projection, tidy.stcluster_result)
#' S3method(generics::tidy, stcluster_state, tidy.stcluster_result)
tidy.stcluster_result <- function(x, conf.int = TRUE, conf.level = 0.95, ...) {
  warn_of_unused("tidy", ...)
  if (!isTRUE(conf.int) && !isFALSE(conf.int)) input_error("conf.int must be TRUE or FALSE.")
  table <- tidy_table(result_in(x))
  if (conf.int && "conf.low" %in% names(table)) check_level("conf.level", conf.level)
  if (!conf.int) table[c("conf.low", "conf.high")] <- NULL
  as_tidy(table)
}

#' @rdname tidy.stcluster_result
#' @method glance stcluster_result
#' @exportS3Method generics::glance stcluster_result
#' @rawNamespace
#' S3method(generics::glance, knox, glance.stcluster_result)
#' S3method(generics::glance, stKtest, glance.stcluster_result)
#' S3method(generics::glance, stcluster_check, glance.stcluster_result)
#' S3method(generics::glance, stcluster_daily, glance.stcluster_result)
#' S3method(generics::glance, stcluster_projection, glance.stcluster_result)
#' S3method(generics::glance, stcluster_state, glance.stcluster_result)
glance.stcluster_result <- function(x, ...) {
  warn_of_unused("glance", ...)
  as_tidy(glance_table(result_in(x)))
}

own_rows <- function(x, kind) {
  as.list(if (is.null(kind$table)) attr(x, "frame") else kind$table(x))
}

tidy_table <- function(x) {
  kind <- kind_of(x)
  rows <- own_rows(x, kind)
  if (isTRUE(kind$estimate %in% names(rows))) {
    size <- length(rows[[1]])
    ends <- with_ends(kind$estimate)
    rows[setdiff(ends, names(rows))] <- list(rep(NA_real_, size)) # saved by an earlier release
    leading <- c(if (!is.null(kind$term)) list(term = kind$term(rows)), rows[ends])
    rows <- c(leading, rows[setdiff(names(rows), names(leading))])
    if (!is.null(x[["caution"]])) rows$caution <- rep(caution_of(x), size)
  }
  with_broom_names(rows, kind)
}

glance_table <- function(x) {
  kind <- kind_of(x)
  if (is.null(kind$fields) && is.null(kind$counts)) {
    return(tidy_table(x))
  }
  row <- c(picked(x, kind$fields), if (!is.null(kind$counts)) kind$counts(x))
  if (inherits(x, "stcluster_result")) {
    row <- c(
      row, picked(x$data, c("space_unit", "time_unit")),
      list(method = attr(x, "title"), caution = caution_of(x)),
      list(nobs = as_count(c(x$data[["events"]], x$data[["cases"]])))
    )
  }
  with_broom_names(row, kind)
}

# Of two columns that claim one name, the first has it.
with_broom_names <- function(columns, kind) {
  renamed <- c(kind$renamed, adj_p_value = "adjusted_p_value")
  if (!is.null(kind$estimate)) {
    ends <- stats::setNames(with_ends(kind$estimate), c("estimate", "conf_low", "conf_high"))
    renamed <- c(ends, renamed)
  }
  for (at in seq_along(renamed)) {
    name <- names(renamed)[at]
    if (!name %in% names(columns)) names(columns)[names(columns) == renamed[at]] <- name
  }
  for (at in which(vapply(columns, is.double, TRUE))) columns[[at]][is.na(columns[[at]])] <- NA
  list2DF(stats::setNames(columns, dotted(names(columns))))
}

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

# A generic's dots would swallow a misspelt argument. Packages that make tables pass their own.
warn_of_unused <- function(generic, ...) {
  if (...length()) {
    names <- c(...names(), character(...length()))[seq_len(...length())]
    names[names %in% c(NA, "")] <- "one with no name"
    warning(generic, "() does not use these arguments: ", toString(names), ".", call. = FALSE)
  }
}
