test_that("every plot of every result is a ggplot of its description's marks", {
  results <- every_result()
  seen <- character()
  for (name in names(results)) {
    result <- results[[name]]
    refused <- c(space = "time", time = "map")[toString(result[["window"]])]
    for (kind in setdiff(names(stored_plots(result)), refused)) {
      description <- described_plot(result, kind, NULL, NULL, NULL)
      # Drawing is slow, so plots that are made of the same sorts of mark take turns.
      sorts <- toString(unique(sapply(description$marks, function(mark) mark$type)))
      expect_shows(ggplot2::autoplot(result, kind), description, draw = !sorts %in% seen)
      seen <- c(seen, sorts)
    }
  }
  for (mirrored in every_result(mirror_recipes())) {
    expect_s3_class(built(ggplot2::autoplot(mirrored), draw = TRUE)$plot, "ggplot")
  }
})

test_that("each cell of a grid has the colour that R's graphics give it", {
  grid <- result_of("near_repeat")
  cells <- described_plot(grid, "risk", NULL, NULL, NULL)$marks[[1]]
  drawn <- built(ggplot2::autoplot(grid))$data[[1]]
  ratios <- grid$ratio[cbind(match(drawn$ymin, cells$y), match(drawn$xmin, cells$x))]
  expect_length(ratios, length(grid$ratio))
  expect_equal(drawn$fill, cells$colours[findInterval(ratios, cells$breaks)])
})

test_that("a user's labels, theme, scales and layers apply", {
  plain <- ggplot2::autoplot(result_of("backtest"))
  mine <- suppressMessages(plain + list(
    ggplot2::labs(title = "Mine", x = "Week", colour = "Method"), ggplot2::theme_classic(),
    ggplot2::scale_colour_manual(values = c("red", "green", "blue")),
    ggplot2::scale_x_date(date_labels = "week %V"), ggplot2::scale_y_sqrt(),
    ggplot2::geom_vline(xintercept = as.Date("2024-03-15"), colour = "pink")
  ))
  expect_true(all(c("Mine", "Week", "Method", "week 11") %in% words_of(mine)))
  colours <- unlist(lapply(built(mine)$data, function(layer) layer$colour))
  expect_setequal(colours, c("red", "green", "blue", "pink"))
  expect_true("2024-03-11" %in% words_of(plain))

  before <- ggplot2::theme_set(ggplot2::theme_dark())
  withr::defer(ggplot2::theme_set(before))
  expect_null(ggplot2::autoplot(result_of("backtest"))$theme$panel.background)
  expect_input_error(ggplot2::autoplot(result_of("backtest"), main = "a"), "no argument main.*labs")
  expect_input_error(ggplot2::autoplot(result_of("backtest"), "pie"), "kind must be")
})

test_that("a map takes a cluster, regions and boundaries, and keeps one scale", {
  scan <- result_of("scan_test")
  towns <- sf::st_as_sf(lattice_towns(), coords = c("x", "y"))
  regions <- sf::st_buffer(towns, 0.5, endCapStyle = "SQUARE")
  wide <- sf::st_sfc(sf::st_linestring(cbind(c(-99, 99), 3)))
  map <- ggplot2::autoplot(scan, cluster = 1, regions = regions, boundaries = wide)
  expect_shows(map, described_plot(scan, NULL, 1, regions, wide), draw = TRUE)
  expect_lt(diff(map$coordinates$limits$x), 10)
  expect_true("1 unit" %in% words_of(map))

  at_one_place <- local_knox(Events(c(10, 10), c(60, 60), 1:2, crs = 4326), "1km", 1)
  map <- ggplot2::autoplot(at_one_place)
  expect_equal(map$coordinates$ratio, 2, tolerance = 1e-3)
  expect_true("60\u00b0N" %in% words_of(map))
})

test_that("a window's hole stays open", {
  square <- function(half) cbind(c(-1, 1, 1, -1, -1), c(-1, -1, 1, 1, -1)) * half
  file <- withr::local_tempfile(fileext = ".gpkg")
  shape <- sf::st_sfc(sf::st_polygon(list(square(9), square(2))), crs = 32632)
  sf::st_write(shape, file, quiet = TRUE)
  drawn <- built(ggplot2::autoplot(read_window(file)), draw = TRUE)$data[[1]]
  turns <- function(ring) sign(sum(diff(ring$x) * (ring$y[-1] + ring$y[-nrow(ring)])))
  expect_setequal(sapply(split(drawn, drawn$subgroup), turns), c(-1, 1))
})
