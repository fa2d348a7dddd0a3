# Reads the descriptions that come with a result. stcluster_r/bridge/plots.py gives the format, and
# stcluster_r/plots/description.py the meaning of each field.

# For each kind, a function that gives the description, of one cluster or of the usual ones.
stored_plots <- function(result) {
  stored <- attr(result, "plots")
  if (stored$version > 2) input_error("A later release of stcluster saved this result. Upgrade.")
  parsed <- jsonlite::parse_json(stored$json)
  read_marks <- function(positions) {
    lapply(parsed$marks[unlist(positions)], lapply, stored_value, stored$numbers)
  }
  lapply(parsed$plots, function(plot) {
    function(cluster) {
      if (!is.null(plot$refusal)) input_error(respelled(plot$refusal, identity))
      if (!is.null(plot$failure)) stop(plot$failure, call. = FALSE)
      if (!is.null(cluster) && length(plot$by_cluster)) plot <- plot$by_cluster[[cluster]]
      plot$by_cluster <- NULL
      plot[c("x", "y")] <- lapply(plot[c("x", "y")], lapply, unlist)
      plot[c("marks", "backdrop")] <- lapply(plot[c("marks", "backdrop")], read_marks)
      if (stored$version == 1) from_version_1(plot) else plot
    }
  })
}

# Its points had no `shape`, and its cells no `centre`, which their legend's title tells.
from_version_1 <- function(plot) {
  centre <- if (startsWith(plot$legend_title, "Kst")) 0
  if (plot$legend_title == "Observed / expected") centre <- 1
  completed <- function(mark) {
    if (mark$type == "points") mark$shape <- "circle"
    if (mark$type == "cells") mark$centre <- centre
    mark
  }
  plot[c("marks", "backdrop")] <- lapply(plot[c("marks", "backdrop")], lapply, completed)
  plot
}

stored_value <- function(value, numbers) {
  if (!is.list(value)) {
    return(value)
  }
  if (is.null(names(value))) {
    return(c(logical(), unlist(value)))
  }
  shape <- unlist(value$dim)
  values <- numbers[value$from + seq_len(prod(shape))]
  if (length(shape) > 1) array(values, shape) else values
}
