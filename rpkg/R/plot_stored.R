# Reads the descriptions that come with a result. stcluster_r/bridge/plots.py gives the format, and
# stcluster_r/plots/description.py the meaning of each field.

# For each kind, a function that gives the description, of one cluster or of the usual ones.
stored_plots <- function(result) {
  stored <- attr(result, "plots")
  if (stored$version > 1) input_error("A later release of stcluster saved this result. Upgrade.")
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
      plot
    }
  })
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
