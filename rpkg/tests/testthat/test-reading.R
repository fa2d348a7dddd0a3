victims <- data.frame(
  incident = c(1, 1, 2, 3, 4), x = c(0, 0, 40, 90, 95), y = c(5, 5, 70, 20, 20),
  year = 2024, week = c(1, 1, 3, 6, 7), area = c("a", "a", "b", "c", "c")
)
read <- function(...) read_events(victims, t = "year+week", ...)
pairs <- function(events, ...) unname(knox_test(events, ..., replicates = 0)$statistic)

test_that("columns that are joined unasked are said", {
  expect_message(events <- read_events(victims[-1, ]), "'year\\+week' \\(joined")
  expect_identical(events$t[1:2], as.Date(c("2024-01-01", "2024-01-15")))
  expect_warning(pairs(events, 10, "3d"), "dates are whole weeks")
})

test_that("what the reader found stays with the events", {
  expect_warning(events <- read(id = "incident"), "repeated.*set duplicates to drop")
  events <- unserialize(serialize(events, NULL))
  expect_warning(pairs(events, 10, "1w"), "make 1 of the 2 close pairs")
  expect_identical(pairs(read(duplicates = "drop"), 10, "1w"), 1)
})

test_that("rows are selected", {
  expect_identical(read(where = list(area = c("b", "c")))$ids, c(3, 4, 5))
  expect_identical(read(where = c(area = "c"), until = as.Date("2024-02-05"))$ids, 4)
  expect_identical(read(where = "week>1", within = c(0, 0, 50, 99), place = "area")$places, "b")
})

test_that("metres are refused on what look like degrees", {
  expect_warning(events <- Events(-43 + 1:12 / 100, -22 + 1:12 / 100, 1:12), "look like longitude")
  expect_input_error(pairs(events, "200m", 1), "Set crs")
})

test_that("a method asks only for the columns that it needs", {
  places <- victims[-1, c("x", "y")]
  box <- c(0, 0, 100, 100)
  for (events in list(places, Events(places$x, places$y), cbind(places, t = c(1, NA, 2, 3)))) {
    expect_identical(spatial_k_test(events, box, replicates = 19)$data$events, 4)
  }
  expect_input_error(pairs(read_events(places), 10, 1), "No column holds the date or time")
  expect_identical(counting_test(data.frame(t = c(1, 4, 9)), replicates = 19)$data$events, 3)
})

test_that("local midnights that were saved in UTC are whole days", {
  days <- as.Date("2023-10-20") + 4 * 0:9
  instants <- .POSIXct(as.double(as.POSIXct(format(days), tz = "America/New_York")), "UTC")
  expect_identical(Events(1:10, 1:10, instants)$t, days)
  expect_identical(read_events(data.frame(x = 1:10, y = 1:10, t = instants))$t, days)
})

test_that("a totals row is named, once", {
  sites <- data.frame(x = 1:5, y = 0, population = c(1:4, 10) * 100, cases = c(3:6, 18))
  expect_warning(scan_test(sites, "poisson", replicates = 19), "row 5 .*sum of the others")
  expect_warning(table <- read_counts(sites), "sum of the others")
  expect_silent(scan_test(table, "poisson", replicates = 19))
})

test_that("a check gives plain values, and prints", {
  expect_silent(check <- check_data(victims, id = "incident"))
  expect_identical(c(check$kind, check$precision), c("events", "week"))
  expect_match(check$findings, "repeated")
  expect_identical(dim(check$gaps), c(0L, 2L))
  expect_output(print(check), "2024-01-01 to 2024-02-12, in whole weeks")
})
