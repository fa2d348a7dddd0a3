loadNamespace("surveillance")
measles <- surveillance_data("measlesWeserEms")
scan <- function(counts, ...) {
  withCallingHandlers(scan_test(counts, ..., replicates = 19, seed = 1), warning = function(said) {
    if (grepl("overdispersed", conditionMessage(said))) invokeRestart("muffleWarning")
  })
}
no_map <- function(observed = cbind(a = 1:6, b = c(1, 1, 9, 9, 1, 1)), ...) {
  surveillance::sts(observed, ...)
}

test_that("an sts object is scanned as its long table would be, on its map", {
  long <- surveillance::tidy.sts(measles)
  table <- data.frame(
    id = as.character(long$unit), time = long$date, cases = long$observed,
    population = long$population
  )
  map <- sf::st_sf(id = row.names(measles@map), geometry = sf::st_as_sfc(measles@map))
  for (model in c("poisson", "permutation")) {
    result <- scan(measles, model, "space-time")
    expect_equal(
      as.data.frame(result), as.data.frame(scan(table, model, "space-time", regions = map))
    )
  }
  rows <- generics::augment(result, measles)
  expect_equal(sum(rows$cases[rows$.cluster %in% 1]), result$clusters[[1]]$observed)
  expect_true(sf::st_is_longlat(sf::st_as_sf(result)))
  expect_equal(scan(measles[, 1:5], "poisson")$data$sites, 5)
  expect_equal(scan(measles, "poisson", "time")$data$cases, sum(measles@observed))
  expect_s3_class(multiobjective_scan(measles, replicates = 99, seed = 1), "stcluster_result")

  counts <- read_counts(measles)
  expect_equal(transform(counts[names(table)], time = as.Date(time)), table)
  expect_equal(as.data.frame(scan(counts, "permutation", "space-time"))$llr[1], result$statistic)
  expect_equal(check_data(measles)$kind, "counts")
})

test_that("epochs become surveillance's own dates, or the first days of other periods", {
  times <- function(counts) {
    times <- unique(read_counts(counts)$time)
    if (is.numeric(times)) times else as.Date(times)
  }
  for (counts in list(
    measles[60:70, ], no_map(start = c(2020, 11), frequency = 12),
    no_map(start = c(2021, 25), frequency = 26), no_map(start = c(2021, 362), frequency = 365),
    no_map(epoch = as.Date("2024-02-27") + 0:5, frequency = 365)
  )) {
    expect_equal(times(counts), surveillance::epoch(counts, as.Date = TRUE))
  }
  expect_equal(times(no_map(start = c(2020, 4), frequency = 4))[2], as.Date("2021-01-01"))
  expect_equal(times(no_map(start = c(2020, 1), frequency = 1)), 2020:2025)
  expect_equal(times(no_map(frequency = 7)), 1:6)
  uneven <- suppressWarnings(measles[c(3, 4, 9), ])
  expect_equal(times(uneven), times(measles)[c(3, 4, 9)])
})

test_that("what an sts object lacks is said", {
  expect_warning(scan(surveillance_data("ha.sts"), "poisson"), "same share of the population")
  expect_input_error(scan(no_map(), "permutation", "space-time"), "has no map")
  expect_input_error(scan(measles, "bernoulli"), "numbers at risk")
  expect_input_error(knox_test(measles, 1, 1), "holds counts")
  at_risk <- no_map(population = matrix(50, 6, 2))
  expect_equal(scan(at_risk, "bernoulli", "time")$clusters[[1]]$observed, 25)
  box <- sf::st_bbox(c(xmin = 0, ymin = 0, xmax = 2000, ymax = 1000), crs = 32618)
  halves <- sf::st_sf(id = c("a", "b"), geometry = sf::st_make_grid(box, n = 2:1))
  expect_equal(scan(at_risk, "poisson", "space-time", regions = halves)$clusters[[1]]$members, "b")
  gaps <- measles
  gaps@observed[2, 3] <- NA
  expect_input_error(scan(gaps, "poisson"), "no count for 03403 at 2001-01-08")
  expect_equal(nrow(read_counts(gaps, drop_missing = TRUE)), length(gaps@observed) - 1)
})
