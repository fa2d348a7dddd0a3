# Saves what R users keep. record.py runs it.
library(stcluster)
arguments <- commandArgs(TRUE)
source(arguments[1])

results <- lapply(cases, function(make) make())
exports <- lapply(results, function(result) {
  read.csv(write_result(result, tempfile(fileext = ".csv"))[1])
})

square <- sf::st_as_sfc(sf::st_bbox(c(xmin = 0, ymin = 0, xmax = 1001, ymax = 1001), crs = 32631))
sf::st_write(square, boundary <- tempfile(fileext = ".gpkg"), quiet = TRUE)
planar <- read.csv("planar.csv")
others <- list(
  events = read_events("degrees.csv", crs = "EPSG:4326", quiet = TRUE),
  counts = read_counts("months.csv", crs = "EPSG:4326", quiet = TRUE),
  window = read_window(boundary),
  monitor = update(
    KnoxCusumMonitor(100, 14, threshold = 3, baseline = 30, seed = 1), planar[1:100, ]
  ),
  mirror = knox(dist(planar$t), dist(planar[1:2]), 14, 100, B = 19, .seed = 1),
  projection = fpga_project(1000)
)
saveRDS(list(results = results, exports = exports, others = others), arguments[2], compress = "xz")
