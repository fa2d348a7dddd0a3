#' Summarise a result
#'
#' Gives the finding first, then what was analysed, the leading rows of the result's table, what in
#' the data or the fit calls for caution, and what the method does not show. It needs no Python.
#'
#' @param object A [result][stcluster_result], a monitor, or what [run_daily()], [replay_daily()],
#'   [check_data()] or [fpga_project()] returns.
#' @param x A summary.
#' @param rows The most rows of the table to print.
#' @param ... Not used. Any that are given draw a warning.
#' @return A list that prints, with the `title`, the `conclusion`, the printed `figures`, the
#'   `cautions` and the `limits`. `overall` is the row of [glance()][glance.stcluster_result].
#'   `table` is that of [tidy()][tidy.stcluster_result], with the strongest cells, the hottest
#'   events, the longest chains or the latest alarms first.
#' @examplesIf stcluster_available()
#' summary(near_repeat(burkitt_events(), c(0, 10, 20), c(0, 90, 180), seed = 1))
#' @export
#' @rawNamespace
#' S3method(summary, stcluster_check, summary.stcluster_result)
#' S3method(summary, stcluster_daily, summary.stcluster_result)
#' S3method(summary, stcluster_projection, summary.stcluster_result)
#' S3method(summary, stcluster_state, summary.stcluster_result)
summary.stcluster_result <- function(object, ...) {
  warn_of_unused("summary", ...)
  object <- result_in(object)
  table <- tidy_table(object)
  first <- kind_of(object)$first
  if (!is.null(first) && length(key <- first(table))) table <- table[order(key), ]
  rownames(table) <- NULL
  parts <- list(overall = glance_table(object), table = table, limits = attr(object, "limits"))
  structure(c(words_of(object), parts), class = "summary.stcluster_result")
}

# Results of every release print the title, the figures and, last, the conclusion, in paragraphs.
words_of <- function(x) {
  blocks <- strsplit(attr(x, "printed"), "\n\n", fixed = TRUE)[[1]]
  unwrapped <- function(block) gsub("\n", " ", block, fixed = TRUE)
  words <- list(
    title = blocks[1], conclusion = unwrapped(blocks[length(blocks)]), figures = blocks[2],
    cautions = as.character(attr(x, "findings"))
  )
  own <- switch(kind_name(x),
    check = list(title = "Check of the data", conclusion = x$reading, cautions = x$findings),
    daily = list(figures = if (length(x$analyses)) blocks[2] else "", cautions = job_cautions(x)),
    projection = list(conclusion = ""),
    by_group = list(cautions = c(words$cautions, group_cautions(x)))
  )
  replace(words, names(own), own)
}

job_cautions <- function(x) {
  own <- lapply(x$analyses, function(one) {
    sprintf("%s: %s", one$name, as.character(unlist(c(one$error, one$warnings))))
  })
  gsub("`", "", as.character(unlist(c(x$failures, x$warnings, own))), fixed = TRUE)
}

# By group: why it has no result, or why its intervals may not hold.
group_cautions <- function(x) {
  groups <- attr(x, "frame")
  stats::setNames(paste0(groups$group, ": ", groups$note), groups$group)[nzchar(groups$note)]
}

# The columns that are worth a line's width, in the order in which they are printed.
summary_columns <- c(
  "term", "group", "cluster", "chain", "signal", "id", "k", "stage", "status", "day", "alarm",
  "place", "centre", "space", "lag", "time", "start", "end", "events", "observed", "expected",
  "estimate", "conf.low", "conf.high", "std.error", "residual", "p.value", "adj.p.value",
  "recurrence.time", "recurrence.interval", "strength", "excess", "hot", "significant", "top",
  "mirror.image", "seconds"
)

#' @rdname summary.stcluster_result
#' @export
print.summary.stcluster_result <- function(x, rows = 10, ...) {
  warn_of_unused("print", ...)
  if (!is.numeric(rows) || !isTRUE(rows >= 0)) input_error("rows must be a number, at least 0.")
  paragraph <- function(lines) if (any(nzchar(lines))) writeLines(c("", lines))
  listed <- function(heading, texts) {
    lines <- lapply(texts, strwrap, 80, initial = "  - ", prefix = "    ")
    paragraph(if (length(texts)) c(heading, unlist(lines)))
  }
  writeLines(x$title)
  paragraph(strwrap(x$conclusion, 80))
  paragraph(x$figures)
  paragraph(table_lines(x$table, rows, x$overall))
  listed("Cautions", x$cautions)
  listed("What this does not show", x$limits)
  invisible(x)
}

table_lines <- function(table, rows, overall) {
  shown <- utils::head(table[intersect(summary_columns, names(table))], rows)
  if (!is.null(shown[["term"]])) shown$group <- NULL
  if (!is.null(shown[["recurrence.time"]])) shown$recurrence.interval <- NULL
  if (!any(shown[["mirror.image"]])) shown$mirror.image <- NULL
  # The row of a single test only repeats its figures.
  if (!length(unlist(shown)) || !is.null(table[["alternative"]])) {
    return(NULL)
  }
  lines <- utils::capture.output(print(shown, digits = 3, row.names = FALSE, width = 100))
  more <- nrow(table) - nrow(shown)
  c(
    lines, if (more) paste("  and", format(more, big.mark = ","), "more in $table"),
    if (any(c("space.band", "space") %in% names(table))) units_line(overall)
  )
}

# The figures above the table may be in other units, which the user typed.
units_line <- function(overall) {
  units <- c(Distances = overall$space.unit, Lags = overall$time.unit)
  units <- units[!units %in% c(NA, "")]
  if (length(units)) paste0("  ", paste0(names(units), " are in ", units, ".", collapse = " "))
}
