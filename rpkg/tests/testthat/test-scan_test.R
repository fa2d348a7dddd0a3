towns <- function() {
  table <- data.frame(expand.grid(x = 1:8, y = 1:8), id = 1:64 * 1e5, population = 1000)
  table$cases <- ifelse((table$x - 3)^2 + (table$y - 6)^2 <= 1, 25, 10)
  table
}

test_that("the spatial scan finds a planted circle, and a saved result is whole", {
  result <- scan_test(towns(), "poisson", replicates = 99, seed = 1)
  best <- result$clusters[[1]]
  expect_setequal(best$members, towns()$id[towns()$cases == 25])
  expected <- 715 * 5 / 64
  expect_equal(best$llr, 125 * log(125 / expected) + 590 * log(590 / (715 - expected)))
  expect_equal(as.data.frame(result)$p_value[1], 0.01)
  expect_output(print(result), "most likely cluster has 125 cases")
  path <- withr::local_tempfile()
  saveRDS(result, path)
  expect_identical(readRDS(path), result)
  expect_plots(plot(result), "Clusters at the 5% level", "1: RR 2.50" = list(colour = "#d55e00"))
  expect_plots(plot(result, "null"), "most likely", observed = list(at = best$llr))
  expect_input_error(plot(result, "time"), "no time line")
  expect_input_error(plot(result, cluster = 99), "cluster must be")
  written <- write_result(result, withr::local_tempfile(fileext = ".csv"), part = "members")
  expect_setequal(utils::read.csv(written)$id, best$members)
})

test_that("dates are grouped, and come back as dates", {
  days <- data.frame(time = as.Date("2024-01-01") + 0:181, cases = 2)
  days$cases[format(days$time, "%m") == "02"] <- 5
  result <- scan_test(days, "poisson", "time", period = "month", replicates = 19)
  period <- c(result$clusters[[1]]$start, result$clusters[[1]]$end)
  expect_equal(period, as.Date(c("2024-02-01", "2024-02-29")))
  expect_plots(plot(result), "by period", observed = list(top = c(62, 145, 62, 60, 62, 60)))
})

test_that("the permutation model takes events", {
  result <- scan_test(burkitt_events(), "permutation", "space-time", period = 365, replicates = 19)
  expect_length(result$clusters[[1]]$members, result$clusters[[1]]$observed)
  second <- list(top = result$clusters[[2]]$observed_by_period)
  expect_plots(plot(result, "time", cluster = 2), "cluster 2", observed = second)
})

test_that("SaTScan's files keep their coordinate system", {
  stem <- withr::local_tempfile()
  files <- withr::local_file(paste0(stem, c(".cas", ".pop", ".geo")))
  writeLines(c("a 20 2020", "b 20 2020", "c 2 2020"), files[1])
  writeLines(c("a 2020 100", "b 2020 100", "c 2020 900"), files[2])
  writeLines(c("a 60 10", "b 61 10", "c 65 10"), files[3])
  result <- scan_test(read_satscan(files[1], crs = 4326), "poisson", replicates = 19)
  expect_equal(result$clusters[[1]]$radius, 111195, tolerance = 1e-5)
  expect_plots(plot(result), "lusters? at", points = list(x = c(10, 10, 10), y = c(60, 61, 65)))
})

test_that("the multi-objective scan finds a line, on polygons too", {
  table <- towns()
  table$cases <- ifelse(table$y == 4 & table$x %in% 2:7, 30, 10)
  squares <- sf::st_buffer(sf::st_as_sf(table, coords = c("x", "y")), 0.5, endCapStyle = "SQUARE")
  result <- multiobjective_scan(table, replicates = 99, seed = 1)
  strongest <- function(front) front$clusters[[which.max(as.data.frame(front)$llr)]]
  expect_setequal(strongest(result)$members, table$id[table$cases == 30])
  expect_equal(strongest(multiobjective_scan(squares, replicates = 19))$observed, 180)
  expect_plots(plot(result), "Pareto", "overall front" = list(x = as.data.frame(result)$llr))
  drawn <- expect_plots(plot(result, cluster = 2, regions = squares), "Zone 2")
  filled <- Filter(function(mark) identical(mark$opacity, 0.5) && length(mark$x), drawn$marks)
  expect_equal(sum(is.na(filled[[1]]$x)) + 1, length(result$clusters[[2]]$members))
})

test_that("bad counts are refused by id, and no cases give no cluster", {
  table <- towns()
  table$cases[2] <- -1
  expect_input_error(scan_test(table, "poisson"), "negative for id 200000")
  table$cases <- 0
  for (result in list(scan_test(table, "poisson"), multiobjective_scan(table))) {
    expect_equal(nrow(as.data.frame(result)), 0)
    expect_plots(plot(result, "map"), "No cluster")
  }
})

test_that("a scan's table can be written, and its members are still a list", {
  table <- towns()
  table$id <- paste0('Town "', 1:64, '", North')
  for (scan in list(scan_test, multiobjective_scan)) {
    result <- scan(table, "poisson", replicates = 19, seed = 1)
    frame <- as.data.frame(result)
    expect_identical(frame$members[[1]], result$clusters[[1]]$members)
    path <- withr::local_tempfile()
    utils::write.csv(frame[1, ], path)
    expect_identical(utils::read.csv(path)$members, toString(frame$members[[1]]))
    expect_output(print(frame), "Town")
  }
})

test_that("a later end of the study makes an old cluster stale", {
  days <- as.Date("2024-01-01") + c(0:19, rep(19, 8))
  events <- Events(c(rep(1:4, 5), rep(1, 8)), rep(0, 28), days)
  scan <- function(...) {
    scan_test(events, "permutation", "space-time", TRUE, max_periods = 3, replicates = 19, ...)
  }
  best <- scan(min_periods = 2)$clusters[[1]]
  expect_equal(c(best$start, best$end), as.Date(c("2024-01-19", "2024-01-20")))
  stale <- scan(end = as.Date("2024-02-01"))
  expect_length(stale$clusters, 0)
  expect_equal(stale$options$end, "2024-02-01")
  expect_equal(scan(end = as.POSIXct("2024-02-01", tz = "Asia/Tokyo"))$options$end, "2024-02-01")
  expect_input_error(scan(min_periods = 9), "min_periods is 9")
})

test_that("shapes and covariates cross from R", {
  scan <- function(table = towns(), ...) scan_test(table, "poisson", replicates = 19, seed = 1, ...)
  ids <- towns()$id
  expect_equal(scan(neighbours = list(ids[c(43, 42, 1)], ids[2]))$clusters[[1]]$members, ids[43:42])
  roads <- data.frame(from = ids[-1], to = ids[1], distance = 9)
  expect_equal(scan(network = roads, max_radius = 1)$clusters[[1]]$observed, 25)
  expect_equal(scan(centres = data.frame(x = 3.1, y = 6))$clusters[[1]]$x, 3.1)
  expect_setequal(as.data.frame(scan(ellipses = c("2" = 4), secondary = "all"))$axis_ratio, 1:2)
  expect_true(scan(gini = c(0.1, 0.2))$clusters[[1]]$gini)
  table <- transform(towns(), age = ifelse(cases > 10, "old", "young"))
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(table, path, row.names = FALSE)
  expect_length(scan(table, covariates = "age")$clusters, 0)
  expect_message(expect_length(scan(path, covariates = "age")$clusters, 0), "Read")
})

test_that("the ordinal model takes an ordered factor in the order of its levels", {
  stages <- c("mild", "grave", "fatal")
  people <- data.frame(x = rep(1:4, each = 5), y = 0, category = rep(c(2, 1, 1, 3), each = 5))
  named <- transform(people, category = ordered(stages[category], stages))
  best <- function(table) scan_test(table, "ordinal", replicates = 9, seed = 1)$clusters[[1]]
  expect_equal(best(named)[c("x", "llr")], list(x = 4, llr = best(people)$llr))
})

test_that("a model of individuals reads its own column, from a file too", {
  people <- data.frame(x = rep(1:5, 4), y = 0, value = rep(c(9, 1, 2, 1, 2), 4) + 1:20 / 100)
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(people, path, row.names = FALSE)
  for (table in list(people, path)) {
    result <- suppressMessages(scan_test(table, "normal", replicates = 19, seed = 1))
    expect_equal(result$clusters[[1]]$details$mean_inside, mean(people$value[people$x == 1]))
  }
  expect_plots(plot(result), "Clusters at the 5% level")
})

test_that("a line list of areas and their polygons are all that a prospective scan needs", {
  town <- sf::st_bbox(c(xmin = 5e5, ymin = 4e6, xmax = 505e3, ymax = 4005e3), crs = 32618)
  tracts <- sf::st_sf(code = sprintf("%03d", 1:25), geometry = sf::st_make_grid(town, n = 5))
  frame <- data.frame(
    case_id = 101:210, tract = c(rep(1:25, 4), rep(7:8, 5)),
    onset = as.Date("2024-03-01") + c(0:99 %% 27, rep(27, 10))
  )
  daily <- function(regions, ...) {
    cases <- read_events(frame, place = "tract")
    scan_test(cases, "permutation", "space-time", TRUE, regions = regions, seed = 1, ...)
  }
  result <- daily(tracts, replicates = 99, recurrence = "26w")
  best <- result$clusters[[1]]
  expect_setequal(best$members, c("007", "008"))
  expect_setequal(best$case_ids, 201:210)
  expect_identical(c(result$recurrence_threshold, result$replicates), c(182, 181))
  expect_identical(as.data.frame(result)$signal[1], TRUE)
  expect_plots(plot(result), "Clusters at a recurrence interval of 26 weeks")

  file <- tempfile(fileext = ".gpkg")
  write_result(result, file)
  expect_equal(as.double(sf::st_area(sf::st_read(file, "clusters", quiet = TRUE))[1]), 2e6)
  source <- tempfile(fileext = ".gpkg")
  sf::st_write(tracts, source, quiet = TRUE)
  from_file <- daily(source, replicates = 181)
  expect_identical(from_file$null_distribution, result$null_distribution)
  expect_input_error(write_result(from_file, source), basename(source))
  expect_input_error(daily(tracts, polygon_id = "tract"), "Set polygon_id to one of 'code'")
})

test_that("a prospective scan takes report dates and overdispersion", {
  cases <- withr::with_seed(1, {
    homes <- data.frame(x = 1000 * sample(12, 300, TRUE), day = sample(0:39, 300, TRUE))
    transform(homes[rep(1:300, 3), ], delay = rpois(900, x / 4000))
  })
  onset <- as.Date("2024-01-01") + cases$day
  events <- Events(cases$x, 0 * cases$x, onset, reported = onset + cases$delay, crs = "planar")
  scan <- function(...) {
    scan_test(events, "permutation", "space-time", TRUE,
      end = max(onset), max_periods = 5, replicates = 99, seed = 1, ...
    )
  }
  expect_warning(plain <- scan(), "overdispersed")
  expect_true(plain$overdispersed)
  result <- scan(overdispersion = TRUE)
  expect_gt(result$p_value, plain$p_value)
  expect_gt(result$fitted$dispersion, 2)
  late <- sum(onset + cases$delay > max(onset))
  expect_equal(result$reports, list(known_by = max(onset), left_out = late, adjusted = TRUE))
  expect_output(print(result), paste(late, "cases not yet reported"))
})
