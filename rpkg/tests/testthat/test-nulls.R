cases <- withr::with_seed(1, data.frame(
  x = stats::runif(80, 0, 2000), y = stats::runif(80, 0, 1000),
  date = as.Date("2020-01-01") + sample(1000, 80)
))
cases$side <- ifelse(cases$x < 1000, "west", "east")
census <- data.frame(
  id = rep(c("west", "east"), each = 2), time = as.Date(c("2020-01-01", "2023-01-01")),
  population = c(9, 1, 1, 9)
)
replicates <- function(events = cases, ...) {
  knox_test(events, space = 300, time = 60, replicates = 19, seed = 1, ...)$null_distribution
}
sides <- function() {
  box <- function(west) sf::st_polygon(list(cbind(west + c(0, 1, 1, 0, 0), c(0, 0, 1, 1, 0)) * 1e3))
  sf::st_sf(name = c("west", "east"), geometry = sf::st_sfc(box(0), box(1)))
}

test_that("strata can be labels, a column, a unit of the calendar or polygons", {
  by_side <- replicates(strata = factor(cases$side))
  expect_false(identical(by_side, replicates()))
  expect_identical(replicates(strata = "side"), by_side)
  expect_identical(replicates(read_events(cases, keep = "side"), strata = "side"), by_side)
  expect_identical(replicates(strata = sides()), by_side)
  years <- format(cases$date, "%Y")
  expect_identical(replicates(strata = "year"), replicates(strata = years))
  expect_identical(replicates(strata = "side+year"), replicates(strata = paste(cases$side, years)))
  expect_input_error(replicates(strata = sides()[1, ]), "No polygon of strata holds")
  expect_input_error(replicates(strata = 1:80), "too small to permute")
})

test_that("a column wins over the calendar, in a file as in a frame", {
  named <- cbind(cases, Year = cases$side)
  file <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(named, file, row.names = FALSE)
  by_side <- replicates(strata = "side")
  expect_identical(replicates(named, strata = "year"), by_side)
  expect_identical(suppressMessages(replicates(file, strata = "year")), by_side)
  expect_input_error(replicates(strata = "ward"), "no column 'ward'. Set strata to")
})

test_that("a heading that only resembles a unit of the calendar does not replace it", {
  alike <- cbind(cases, `Year (n)` = cases$side)
  expect_identical(replicates(alike, strata = "year"), replicates(strata = "year"))
})

test_that("a column with no name does not hide the others", {
  unnamed <- stats::setNames(cbind(cases, 1), c(names(cases), NA))
  expect_identical(replicates(unnamed, strata = "side"), replicates(strata = "side"))
})

test_that("one missing label does not ask for the plain test", {
  expect_input_error(replicates(strata = NA_character_), "strata is NA")
  expect_input_error(replicates(regions = NA, population = census), "regions is NA")
})

test_that("a misspelt column does not ask for the plain test", {
  expect_input_error(knox_test(cases, 1, 1, strata = cases$sied), "no such column")
  expect_input_error(mantel_test(cases, regions = cases[["sied"]]), "no such column")
  settings <- list()
  expect_s3_class(knox_test(cases, 1, 1, strata = settings$strata), "htest")
})

test_that("regions and populations can come from frames, polygons and files", {
  weighted <- replicates(regions = cases$side, population = census)
  expect_false(identical(weighted, replicates()))
  expect_identical(replicates(regions = sides(), population = census), weighted)
  file <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(census, file, row.names = FALSE)
  expect_identical(replicates(regions = "side", population = file), weighted)
  expect_input_error(replicates(regions = "side", population = census[1:2, ]), "no row for")
})

test_that("every test that permutes times takes a null, and its result can be written", {
  events <- list(cases, regions = "side", population = census, replicates = 19)
  close <- list(space = 300, time = 60)
  file <- withr::local_tempfile(fileext = ".csv")
  for (call in list(
    c(knox_test, close), c(local_knox, close), list(mantel_test), list(jacquez_test, k = 3),
    list(incremental_knox, spaces = 300, lags = "0-60"), list(k_interaction_test),
    list(near_repeat, space_breaks = c(0, 300), time_breaks = c(0, 60))
  )) {
    result <- do.call(call[[1]], c(events, call[-1]))
    expect_match(result$null_model, "population of 2 regions")
    utils::write.csv(as.data.frame(result), file)
    expect_equal(nrow(utils::read.csv(file)), nrow(as.data.frame(result)))
  }
  expect_equal(nrow(close_pairs(result)), c(result$observed))
})

test_that("a Knox test has its effect size as an htest does, and can stop early", {
  result <- knox_test(cases, space = 300, time = 60, seed = 1, early_stop = TRUE)
  expect_equal(unname(result$estimate), unname(result$statistic / result$expected))
  expect_true(result$conf.int[1] < result$estimate && result$estimate < result$conf.int[2])
  expect_equal(result$p.value, 20 / result$replicates)
  expect_true(counting_test(cases, seed = 1, early_stop = 5)$stopped_early)
})

test_that("the grids stop early, unless their replicates give the expected counts", {
  table <- near_repeat(cases, c(0, 300, 600), c(0, 30, 60), seed = 1, early_stop = TRUE)
  expect_equal(table$overall_p_value, 20 / table$replicates)
  expect_output(print(table), "stopped early after")
  expect_equal(nrow(close_pairs(table)), sum(table$observed))
  grid <- function(...) incremental_knox(cases, 300, 60, TRUE, seed = 1, early_stop = 5, ...)
  expect_true(grid()$stopped_early)
  expect_error(grid(strata = seq_len(nrow(cases)) %% 2), "Leave out early_stop")
})

test_that("the exact local test leaves the generator alone", {
  withr::local_seed(1)
  before <- random_seed()
  local_knox(cases, space = 300, time = 60)
  expect_identical(random_seed(), before)
})

test_that("weekly batches draw a warning, whose cure works", {
  batches <- withr::with_seed(1, data.frame(x = stats::runif(600), y = stats::runif(600)) * 9000)
  weeks <- withr::with_seed(2, sample(100, 600, replace = TRUE))
  batches$date <- as.Date("2024-01-01") + 7 * weeks + 3 * (batches$x > 4500)
  test <- function(...) knox_test(batches, space = 2000, time = 1, seed = 1, ...)
  expect_warning(plain <- test(), "to weekday")
  expect_equal(plain$p.value, 0.001)
  expect_gt(test(strata = "weekday")$p.value, 0.05)
})
