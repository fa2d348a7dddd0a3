# A scan's table has a list column of ids. Its class lets write.csv() write it, and it stays a list.

#' @export
as.data.frame.stcluster_scan_test <- function(x, row.names = NULL, optional = FALSE, ...) {
  frame <- NextMethod()
  if (is.list(frame$members)) class(frame$members) <- c("stcluster_ids", "list")
  frame
}

#' @export
as.data.frame.stcluster_multiobjective_scan <- as.data.frame.stcluster_scan_test

#' @export
`[.stcluster_ids` <- function(x, ...) {
  structure(NextMethod(), class = class(x))
}

#' @export
format.stcluster_ids <- function(x, ...) {
  vapply(unclass(x), function(ids) toString(id_text(ids), width = 30), "")
}

# write.table() calls this, and puts no quotes around what it returns.
#' @export
as.character.stcluster_ids <- function(x, ...) {
  joined <- vapply(unclass(x), function(ids) toString(id_text(ids)), "")
  sprintf('"%s"', gsub('"', '""', joined, fixed = TRUE))
}

# 100000, 1e5 and "100000" are one id.
id_text <- function(ids) {
  if (is.numeric(ids)) sprintf("%.15g", as.double(ids)) else as.character(ids)
}
