cases <- data.frame(
  lon = c(-43.21, -43.212, -43.3, -43.25), lat = c(-22.9, -22.901, -22.8, -22.85),
  date = as.Date("2024-03-01") + c(0, 3, 20, 40), name = c("a", "b", "c", "d")
)
fields <- function(events) unclass(events)[c("x", "y", "t", "crs")]
clean <- list(x = cases$lon, y = cases$lat, t = cases$date, crs = "EPSG:4326")

test_that("a data frame is read, whatever else it holds", {
  cases$notes <- list(1, "a", NULL, 2:3)
  cases$scaled <- scale(1:4)
  cases$kind <- factor(c("a", NA, "a", "b"))
  expect_silent(events <- read_events(cases, id = "name"))
  expect_identical(fields(events), clean)
  expect_identical(events$ids, cases$name)
})

test_that("files that R writes are read, with one message", {
  file <- withr::local_tempfile(fileext = ".csv")
  for (write in list(write.csv, write.csv2, write.table)) {
    write(cases, file)
    expect_message(events <- read_events(file), "4 rows; x = 'lon'")
    expect_identical(fields(events), clean)
  }
  expect_silent(read_events(file, quiet = TRUE))
})

test_that("an sf object brings its system", {
  skip_if_not_installed("sf")
  points <- sf::st_as_sf(cases, coords = c("lon", "lat"), crs = 4326)
  expect_identical(fields(read_events(points)), clean)
  in_feet <- sf::st_transform(points, 2263)
  # That is New York's system, and these cases are in Rio.
  expect_warning(result <- knox_test(in_feet, "1200m", 7, replicates = 0), "off those on the")
  expect_equal(result$space, 3937)
  expect_input_error(read_events(in_feet, crs = sf::st_crs(4326)), "the geometry is in EPSG:2263")
  expect_null(read_events(sf::st_set_crs(in_feet, NA))$crs)
  sf::st_geometry(points)[[2]] <- sf::st_point()
  expect_input_error(read_events(points), "row 2")
})

test_that("local midnights stay whole days across a change of the clocks", {
  t <- as.POSIXct(c("2024-10-20", "2024-11-03"), tz = "Europe/London")
  expect_identical(diff(as.double(Events(1:2, 1:2, t)$t)), 14)
  later <- read_events(data.frame(x = 1:2, y = 1:2, t = t + 60))$t
  expect_identical(as.double(later), as.double(t + 60))
})

test_that("incomplete rows stop the run, or are recorded in the result", {
  cases$date[3] <- NA
  expect_input_error(read_events(cases), "row 3 .*drop_missing")
  result <- knox_test(read_events(cases, drop_missing = TRUE), "1km", "1w", replicates = 0)
  expect_identical(result$data$dropped_rows, 3)
  expect_output(print(result), "Incomplete rows left out +1")
})

test_that("degrees with no system draw one warning", {
  expect_warning(events <- Events(-43 + 1:12 / 100, -22 + 1:12 / 100, 1:12), "look like longitude")
  expect_silent(knox_test(events, 0.02, 1, replicates = 0))
})

test_that("a saved result gives a report and files, but never over its input", {
  file <- withr::local_tempfile(fileext = ".csv")
  write.csv(cases, file)
  result <- knox_test(read_events(file, quiet = TRUE), "1km", 7, replicates = 19, seed = 5)
  result <- unserialize(serialize(result, NULL))
  report <- write_report(result, withr::local_tempfile(fileext = ".html"))
  page <- paste(readLines(report), collapse = "")
  expect_match(page, "1 pair of events lay within 1 km and 7 days")
  expect_match(page, "stcluster::knox_test\\(events = events, space = &#34;1km&#34;.*seed = 5\\)")
  pairs <- write_result(result, withr::local_tempfile(fileext = ".csv"), part = "pairs")
  expect_equal(read.csv(pairs), close_pairs(result))
  expect_input_error(write_result(result, file), "is an input")
  expect_input_error(write_report(result, "report.pdf"), "must end in .html")
  expect_input_error(write_report(cases, "report.html"), "result must be")
})
