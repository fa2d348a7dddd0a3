test_that("the main table of each other kind of result can be written and read back", {
  events <- burkitt_events()
  few <- list(events, replicates = 19, seed = 1)
  monitor <- StcdMonitor(radius = 20, epsilon = 0.5, threshold = 161)
  file <- withr::local_tempfile(fileext = ".csv")
  for (result in list(
    k_function(events), event_chains(events, 10, 180), run_monitor(monitor, events),
    do.call(counting_test, few), do.call(temporal_k_test, few),
    do.call(spatial_k_test, c(few, list(window = c(245, 235, 345, 420))))
  )) {
    frame <- as.data.frame(result)
    utils::write.csv(frame, file, row.names = FALSE)
    expect_equal(dim(utils::read.csv(file)), dim(frame))
  }
})
