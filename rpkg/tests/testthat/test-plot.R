burkitt_scan <- function() {
  scan_test(burkitt_events(), "permutation", "space-time", period = 365, replicates = 19, seed = 1)
}

test_that("graphical parameters reach the frame and the observed values", {
  result <- knox_test(five_events(), space = 1, time = 1, seed = 1)
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  expect_silent(plot(
    result,
    main = "mine", ylab = quote(alpha), col = "tomato", border = "navy", xlim = c(-9, 9),
    xaxs = "i", las = 2, cex.axis = 0.5, freq = TRUE
  ))
  expect_true(all(c("mine", "tomato", "navy") %in% drawn_values(is.character)))
  expect_equal(graphics::par("usr")[1:2], c(-9, 9))
  grid <- incremental_knox(burkitt_events(), c(10, 20), c(90, 180), cumulative = TRUE, seed = 1)
  expect_silent(plot(grid, "counts", col = c("red", "blue"), lty = 2:3, pch = "x", log = "y"))
  expect_true(all(c("red", "blue") %in% drawn_values(is.character)))
  counted <- counting_test(burkitt_events(), replicates = 19)
  expect_silent(plot(counted, log = "y")) # its envelope reaches below 0
  expect_input_error(plot(result, "pie"), 'one of "null", "map"')
  expect_input_error(plot(result, cluster = 1), "no clusters")
})

test_that("the user can draw on afterwards", {
  result <- burkitt_scan()
  for (inches in c(3.5, 7)) {
    withr::local_pdf(NULL, width = inches, height = inches)
    before <- graphics::par("mar")
    plot(result)
    expect_equal(graphics::par("mar"), before)
    # The coordinates keep one scale in both directions, so they have not been stretched.
    scales <- diff(matrix(graphics::par("usr"), 2)) / graphics::par("pin")
    expect_equal(scales[1], scales[2])
  }
})

test_that("a map has a scale bar, and boundaries in any system", {
  result <- local_knox(Events(c(10, 10.1), c(60, 60.05), 1:2, crs = 4326), "1km", 1)
  corners <- cbind(c(9.99, 10.11, 10.11, 9.99, 9.99), c(59.99, 59.99, 60.06, 60.06, 59.99))
  district <- sf::st_transform(sf::st_sfc(sf::st_polygon(list(corners)), crs = 4326), 32632)
  file <- withr::local_tempfile(fileext = ".gpkg")
  sf::st_write(district, file, quiet = TRUE)
  for (given in list(district, file, read_window(file))) {
    drawn <- expect_plots(plot(result, boundaries = given), "hot events")
    expect_equal(range(drawn$marks[[1]]$x), c(9.99, 10.11))
  }
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  plot(result)
  expect_true("1 km" %in% drawn_values(is.character))
  far <- sf::st_sfc(sf::st_linestring(corners + 5))
  expect_warning(drawn <- plot(result, boundaries = far), "wholly outside")
  expect_equal(drawn$backdrop[[2]]$x, corners[, 1] + 5)
  expect_input_error(plot(burkitt_scan(), "time", boundaries = far), "are for maps")
})

test_that("a map takes sf's polygons with their attributes, and shows in a knitted page", {
  result <- local_knox(Events(c(10, 10.1), c(60, 60.05), 1:2, crs = 4326), "1km", 1)
  corners <- cbind(c(9.99, 10.11, 10.11, 9.99), c(59.99, 59.99, 60.06, 59.99))
  shape <- sf::st_sfc(sf::st_polygon(list(corners)), crs = 4326)
  district <- sf::st_sf(ward = "Old town", geometry = shape)
  file <- withr::local_tempfile(fileext = ".kml")
  write_result(result, file, boundaries = sf::st_transform(district, 32632))
  read_back <- sf::st_read(file, "boundaries", quiet = TRUE)
  expect_equal(c(sf::st_bbox(read_back)), c(sf::st_bbox(district)))
  map <- interactive_map(result, boundaries = district)
  expect_match(map$html, '["ward",["Old town"]]', fixed = TRUE)
  expect_output(print(map), "interactive map")
  expect_match(knitr::knit_print(map), "<iframe .*Old town")
  expect_input_error(interactive_map(result, cell = 5), "cell needs show_events")
})
