# Saves what R users of commit 54d949a keep. record_additions.py runs it.
library(stcluster)
arguments <- commandArgs(TRUE)
source(arguments[1])

results <- lapply(cases, function(make) suppressWarnings(make()))
exports <- lapply(results, function(result) {
  read.csv(write_result(result, tempfile(fileext = ".csv"))[1])
})

planar <- read.csv("planar.csv")
people <- read.csv("people.csv")
monitors <- lapply(
  list(
    cusum = KnoxCusumMonitor(100, 14, baseline = 60, horizon = 30, false_alarm = 0.1, seed = 1),
    surface = SurfaceMonitor(100, 14, memory = 30, baseline = 60, horizon = 30, seed = 1),
    stcd = StcdMonitor(100, 1, threshold = "calibrated", baseline = 60, horizon = 30, seed = 1)
  ),
  function(monitor) update(update(monitor, planar[1:70, ]), planar[71:100, ])
)
others <- list(
  events = read_events(people[-1], keep = "sex", quiet = TRUE),
  counts = read_counts("days.csv", keep = "age", quiet = TRUE),
  check = check_data("degrees.csv", crs = "EPSG:4326"),
  map = interactive_map(results$`chains-bands`),
  near_repeat = NearRepeat(planar$x, planar$y, planar$t, c(0, 50, 150), c(0, 7, 21), nrep = 19)
)
fields <- function(result) unclass(result)[names(result)] # without its plots
derived <- list(
  continued = lapply(monitors, function(monitor) fields(update(monitor, planar[101:140, ])$result)),
  undone = lapply(monitors, function(monitor) fields(monitor_result(undo_update(monitor)))),
  events = knox_test(others$events, 100, 0, strata = "sex", replicates = 39, seed = 11),
  counts = scan_test(others$counts, "poisson", covariates = "age", replicates = 39, seed = 11)
)
saved <- list(
  results = results, exports = exports, monitors = monitors, others = others, derived = derived
)
saveRDS(saved, arguments[2], compress = "xz")
