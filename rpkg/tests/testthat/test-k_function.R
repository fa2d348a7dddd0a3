scattered <- function(n = 60) {
  withr::local_seed(1)
  Events(runif(n, 0, 100), runif(n, 0, 40), ceiling(runif(n, 0, 365)), crs = "planar")
}
outer_ring <- cbind(c(0, 100, 100, 0, 0), c(0, 0, 100, 100, 0))
hole <- cbind(c(40, 40, 60, 60, 40), c(42, 62, 62, 42, 42))

test_that("a window is the same in every form", {
  file <- withr::local_tempfile(fileext = ".gpkg")
  polygon <- sf::st_polygon(list(outer_ring, hole))
  sf::st_write(sf::st_sf(geometry = sf::st_sfc(polygon, crs = 31983)), file, quiet = TRUE)
  rings <- lapply(list(outer_ring, hole), function(ring) list(x = ring[, 1], y = ring[, 2]))
  owin <- structure(list(type = "polygonal", bdry = rings), class = "owin")
  expected <- k_function(scattered(), list(outer_ring, hole))
  expect_equal(expected$area, 9600)
  for (window in list(polygon, sf::st_sfc(polygon), file, read_window(file), owin)) {
    expect_equal(k_function(scattered(), window)$kst, expected$kst)
  }
  for (window in list(c(0, 0, 100, 100), sf::st_bbox(polygon), as.data.frame(outer_ring))) {
    expect_equal(k_function(scattered(), window)$area, 10000)
  }
  expect_output(print(read_window(file)), "polygon with 1 hole")
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  plot(read_window(file))
  expect_true(all(hole %in% drawn_values(is.numeric)))
  expect_input_error(k_function(scattered(), c(0, 0, 50, 50)), "outside window in \\d+ rows")
})

test_that("the tests are htests that follow set.seed(), and every plot draws", {
  events <- scattered()
  box <- c(0, 0, 100, 40)
  results <- list(
    withr::with_seed(
    2, k_interaction_test(events, box, test = "residual_max", replicates = 39)
  ),
    spatial_k_test(events, box, replicates = 39),
    temporal_k_test(events, c(0, 365), replicates = 19),
    counting_test(events, c(0, 365))
  )
  again <- withr::with_seed(
    2, k_interaction_test(events, box, test = "residual_max", replicates = 39)
  )
  expect_identical(again$null_distribution, results[[1]]$null_distribution)
  expect_equal(unname(again$statistic), max(again$residuals, na.rm = TRUE))
  expect_identical(again$p.value, again$p_values[["residual_max"]])
  for (result in results) {
    expect_s3_class(result, "htest")
    expect_identical(result$data.name, "events")
    expect_gt(nrow(as.data.frame(result)), 1)
    expect_plots(plot(result, "null"), "against chance", observed = list(at = result$statistic))
  }
  k <- results[[1]]
  expect_plots(plot(k, "d0"), "D0", cells = list(values = t(k$d0)))
  expect_plots(plot(k, "d"), "D: ", cells = list(values = t(k$d)))
  expect_plots(plot(k, "res"), "residuals", points = list(y = c(t(k$residuals))))
  expect_plots(plot(k, "space"), "space", observed = list(x = k$spaces, y = k$ks))
  expect_plots(plot(k, "time"), "time", "at random" = list(y = 2 * k$lags))
  expect_plots(plot(k, "map"), "window", event = list(x = events$x, y = events$y))
  for (k in results[2:3]) {
    expect_plots(plot(k), "randomness", observed = list(y = k$k - k$expected))
    expect_plots(plot(k, "k"), "randomness", expected = list(y = k$expected))
  }
  expect_plots(plot(results[[4]]), "Cumulative", observed = list(y = results[[4]]$count))
})

test_that("sites and a period of dates cross the bridge", {
  trees <- expand.grid(x = 1:8, y = 1:6)
  cases <- Events(trees$x[1:9], trees$y[1:9], as.Date("2024-01-01") + 0:8, crs = "planar")
  for (sites in list(trees, as.matrix(trees), sf::st_as_sf(trees, coords = 1:2))) {
    result <- suppressWarnings(spatial_k_test(cases, sites = sites, replicates = 9))
    expect_match(result$null_model, "among 48 sites")
  }
  counts <- counting_test(cases, as.Date(c("2024-01-01", "2024-01-18")))
  expect_equal(unname(counts$statistic), 4.5)
  expect_s3_class(counts$times, "Date")
})

test_that("stmctest reshuffles with the session's generator, as splancs does", {
  events <- scattered()
  pts <- cbind(events$x, events$y)
  khat <- function(times) stkhat(pts, times, outer_ring, c(0, 365), c(5, 10, 20), c(9.5, 30.5))
  sum_of_d <- function(k) sum(k$kst - outer(k$ks, k$kt))
  set.seed(4)
  result <- stmctest(
    pts, events$t, outer_ring, c(0, 365), c(5, 10, 20), c(9.5, 30.5), 2,
    returnSims = TRUE
  )
  after <- runif(1)
  set.seed(4)
  twice <- khat(sample(sample(events$t)))
  expect_identical(runif(1), after)
  expect_named(result, c("t0", "t"))
  expect_equal(c(result$t0, result$t[2]), c(sum_of_d(khat(events$t)), sum_of_d(twice)))
  expect_identical(attr(result, "sims")[[2]], twice)
  expect_identical(dim(stsecal(pts, events$t, outer_ring, c(0, 365), 10, 30)), c(1L, 1L))
})
