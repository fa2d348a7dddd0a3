cases <- data.frame(
  lon = 10 + c(0, 0.001, 0.002, 0.1, 0.101), lat = 45,
  date = as.Date("2031-01-01") + c(0, 1, 2, 50, 51)
)
pairs <- function(events, ...) unname(knox_test(events, ..., replicates = 0)$statistic)

test_that("thresholds keep their units", {
  skip_if_not_installed("units")
  in_units <- function(amount, unit) units::set_units(amount, unit, mode = "standard")
  result <- knox_test(cases, in_units(0.2, "km"), in_units(1, "week"), replicates = 0)
  expect_identical(c(result$space, result$time, unname(result$statistic)), c(200, 7, 4))
  expect_identical(pairs(cases, in_units(300, "ft"), as.difftime(24, units = "hours")), 3)
  table <- near_repeat(
    cases, in_units(c(0, 0.1, Inf), "km"), as.difftime(c(0, 1, Inf), units = "weeks"),
    replicates = 19
  )
  expect_identical(c(table$space_breaks, table$time_breaks), c(0, 100, Inf, 0, 7, Inf))
  months <- replace(cases, "date", list(sprintf("2031-%02d", c(1, 2, 3, 7, 8))))
  typed <- knox_test(cases, in_units(400, "feet"), as.difftime(48, units = "hours"), replicates = 0)
  expect_output(print(typed), "400 ft and 48 hours")
  expect_identical(c(typed$space, typed$time), c(121.92, 2))
  page <- readLines(write_report(typed, tempfile(fileext = ".html"), title = "Ward 6"))
  expect_true("<h1>Ward 6</h1>" %in% page)
  expect_match(page, "400 ft and 48 hours", all = FALSE)
  expect_identical(pairs(months, 200, in_units(1, "month")), 3)
  expect_input_error(pairs(cases, in_units(2, "kg"), 7), "space is in kg")
  expect_input_error(pairs(cases, in_units(2, "day"), 7), "space must be")
})

test_that("points of sp bring their system", {
  skip_if_not_installed("sp")
  points <- sp::SpatialPointsDataFrame(
    cases[1:2], cases[3],
    proj4string = sp::CRS("+proj=longlat +datum=WGS84")
  )
  expect_identical(pairs(points, "200m", 7), 4)
  expect_input_error(pairs(as(points, "SpatialPoints"), "200m", 7), "date or time")
})

test_that("a ppp brings its times, its unit and its window", {
  skip_if_not_installed("spatstat.geom")
  pattern <- spatstat.geom::ppp(
    c(1, 1.1, 1.3, 7), c(2, 2, 2, 5), c(0, 10), c(0, 8),
    marks = c(1, 2, 3, 9), unitname = "km"
  )
  expect_identical(pairs(pattern, "250m", 5), 2)
  expect_identical(k_function(pattern, spaces = 1, lags = 2)$area, 80)
  expect_identical(spatial_k_test(spatstat.geom::unmark(pattern), replicates = 19)$area, 80)
  spatstat.geom::marks(pattern) <- data.frame(age = 1:4, onset = cases$date[1:4])
  expect_identical(pairs(pattern, "250m", "1d"), 2)
})

test_that("an epidataCS gives the published table", {
  skip_if_not_installed("surveillance")
  data("imdepi", package = "surveillance", envir = environment())
  type_b <- read_events(imdepi, where = list(type = "B"))
  expect_identical(pairs(type_b, "50km", 30), 204)
})

test_that("coordinates keep their unit of length, and can be mapped", {
  x <- c(1000, 1000.3, 1001)
  y <- c(500, 500, 500.1)
  days <- as.Date("2024-01-01") + 0:2
  frame <- data.frame(x = units::set_units(x, km), y = units::set_units(y, km), t = days)
  pattern <- spatstat.geom::ppp(x, y, c(999, 1002), c(499, 501),
    marks = days, unitname = "kilometres"
  )
  for (events in list(frame, Events(frame$x, frame$y, days), pattern)) {
    result <- knox_test(events, space = "500m", time = 7, replicates = 0)
    expect_equal(unname(result$statistic), 1)
  }
  expect_gt(file.size(write_result(result, tempfile(fileext = ".html"))), 1e4)
  expect_error(Events(frame$x, units::set_units(frame$y, m), days), "x is in km, but y is in m")
})

test_that("where allows each value of a column that it names twice, and takes dates", {
  frame <- data.frame(x = 1:4, y = 4:1, date = as.Date("2024-01-01") + 0:3, ward = letters[1:4])
  expect_equal(read_events(frame, where = c(ward = "a", ward = "c"))$x, c(1, 3))
  expect_equal(read_events(frame, where = list(date = frame$date[2:3], ward = "b"))$x, 2)
})
