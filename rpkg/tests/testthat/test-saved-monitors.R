test_that("monitors that release 0.1.0 saved print and plot with no Python", {
  skip_if_not_installed("ggplot2")
  skip_if_not_installed("withr")
  for (saved in readRDS(test_path("monitors-0.1.0.rds"))) {
    expect_output(print(saved$monitor), "150 events")
    description <- expect_plots(plot(saved$monitor), "monitor")
    expect_shows(ggplot2::autoplot(saved$monitor), description, draw = TRUE)
  }
})
