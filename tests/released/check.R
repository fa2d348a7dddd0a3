# Checks the objects that release 0.1.0 saved, and writes today's numbers for Python to compare.
# Each failure is one line that starts with FAILED.
library(stcluster)
arguments <- commandArgs(TRUE)
source(arguments[1])
saved <- readRDS(arguments[2])

# The kinds of plot that the release's R package had, besides each method's default.
kinds <- list(
  incremental = c("counts", "z", "null"), "near-repeat" = "null", "k-function" = c("d", "space"),
  "k-interaction" = c("d0", "residuals", "time"), "spatial-k" = c("k", "null"), counting = "null",
  "poisson-months" = c("time", "null"), multiobjective = "map", surface = c("map", "now"),
  stcd = "map"
)
reported <- c("knox-degrees", "poisson-months", "stcd")
numbers <- list()

for (name in names(saved$results)) {
  then <- saved$results[[name]]
  now <- suppressMessages(cases[[name]]())
  check(name, "fields", keeps(then, now))
  check(name, "classes", all(class(then) %in% class(now)))
  check(name, "frame", keeps(as.data.frame(then), as.data.frame(now)))
  check(name, "prints", identical(capture.output(then)[1], attr(then, "title")))
  if (name != "knox-unsimulated") check(name, "plots", draws(then))
  for (kind in kinds[[name]]) check(name, paste("plots", kind), draws(then, kind))
  check(name, "exports", {
    keeps(saved$exports[[name]], read.csv(write_result(then, tempfile(fileext = ".csv"))[1]))
  })
  if (name %in% reported) {
    check(name, "reports", {
      any(grepl("<h1", readLines(write_report(then, tempfile(fileext = ".html")), warn = FALSE)))
    })
  }
  numbers[[name]] <- lapply(Filter(is.numeric, unclass(now)), function(x) as.vector(t(x)))
}
jsonlite::write_json(numbers, arguments[3], digits = I(17), na = "string")

kept <- saved$others
results <- saved$results
for (name in names(kept)) check(name, "prints", length(capture.output(kept[[name]])) > 0)
for (name in c("window", "monitor", "mirror")) check(name, "plots", draws(kept[[name]]))
check("knox", "pairs", nrow(close_pairs(results$knox)) == results$knox$statistic)
check("events", "analysed", {
  now <- knox_test(kept$events, "1km", "2w", replicates = 39, seed = 11)
  keeps(results$`knox-degrees`$null_distribution, now$null_distribution)
})
check("counts", "analysed", {
  now <- scan_test(kept$counts, "poisson", "space-time",
    max_radius = "2km", replicates = 39, seed = 11
  )
  keeps(results$`poisson-months`, now)
})
check("window", "used", {
  events <- read_events("planar.csv", crs = "EPSG:32631", quiet = TRUE)
  now <- k_function(events, kept$window, c(0, 200), c(50, 100, 150), c(5, 10, 20))
  keeps(results$`k-function`$kst, now$kst)
})
check("monitor", "resumed", {
  keeps(results$updated, update(kept$monitor, read.csv("planar.csv")[101:140, ])$result)
})
cat("Checked", length(results), "results\n")
