#' Check a file before you analyse it
#'
#' Says how a file is read, what in it may mislead an analysis, and which thresholds suit it. It
#' raises no warning, and a bad row does not stop it: each becomes a finding. Only a doubt about the
#' whole file, such as which of two dates to use, is an error, which names the argument to set.
#'
#' @param path_or_frame Anything that [read_events()] takes. It is checked as a table of counts if
#'   it has a column of cases, and otherwise as a line list, with one event a row.
#' @param ... The arguments of [read_events()] or [read_counts()] that name columns and select rows.
#' @return A list of class `stcluster_check`, which prints as a report. `reading` says how the file
#'   was understood, and `rows` how many rows are usable. `findings` names repeated rows,
#'   placeholders, stray places and the like, each with its cure. `first_time`, `last_time` and
#'   `precision` describe the times, and `gaps` holds the longest spans with no rows that chance
#'   would not leave. `spaces` and `lags` are thresholds within which a small share of the pairs
#'   lie. They are a start, for when the subject suggests none: choose before you test, since trying
#'   many and reporting the best overstates the evidence.
#' @examplesIf stcluster_available()
#' check_data(write_sample("burglaries", tempfile(fileext = ".csv")))
#' @export
check_data <- function(path_or_frame, ...) {
  args <- reader_arguments(list(path_or_frame = path_or_frame, ...))
  check <- call_python("data.check", args)
  plain <- function(texts) gsub("`", "", as.character(unlist(texts)), fixed = TRUE)
  texts <- c("findings", "spaces", "lags")
  check[texts] <- lapply(check[texts], plain)
  check$gaps <- list2DF(lapply(check$gaps, plain))
  printed <- plain(check$printed)
  check$printed <- NULL
  structure(check, printed = printed, class = "stcluster_check")
}

#' @export
print.stcluster_check <- function(x, ...) {
  print.stcluster_result(x)
}
