five_events <- function() {
  Events(c(1, 1, 3, 3, 2), c(1, 4, 2, 2, 1), c(0, 0, 1, 2, 3))
}

# Draws on a scratch device. The description must have this title and these marks, each named by
# the start of its label and given by some of its fields, and its words must reach the device.
expect_plots <- function(code, title, ...) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  description <- testthat::expect_silent(code)
  testthat::expect_match(description$title, title)
  labels <- vapply(description$marks, function(mark) mark$label, "")
  wanted <- list(...)
  for (name in names(wanted)) {
    # A mark with no label is named by its type.
    found <- description$marks[startsWith(labels, name)]
    mark <- c(found, Filter(function(mark) mark$type == name, description$marks), list(NULL))[[1]]
    testthat::expect_equal(mark[names(wanted[[name]])], wanted[[name]], ignore_attr = TRUE)
  }
  words <- c(description$x$label, unlist(strsplit(labels, "\n")))
  testthat::expect_equal(setdiff(words, c("", drawn_values(is.character))), character())
  invisible(description)
}

# The arguments of every graphics call on the current device, of one type.
drawn_values <- function(is_wanted) {
  leaves <- function(value) {
    if (is.list(value)) unlist(lapply(value, leaves)) else if (is_wanted(value)) unname(value)
  }
  unname(leaves(lapply(grDevices::recordPlot()[[1]], function(call) as.list(call[[2]])[-1])))
}

expect_input_error <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "stcluster_input_error")
}
