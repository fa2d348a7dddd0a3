five_events <- function() {
  Events(c(1, 1, 3, 3, 2), c(1, 4, 2, 2, 1), c(0, 0, 1, 2, 3))
}

# Draws on a scratch device, and checks that something reached it.
expect_plots <- function(code) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  force(code)
  testthat::expect_gt(length(grDevices::recordPlot()[[1]]), 2)
}

expect_input_error <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "stcluster_input_error")
}
