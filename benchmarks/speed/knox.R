# Usage: knox.R EVENTS.csv PACKAGE poisson|simulate|exact REPLICATES REPEATS
args <- commandArgs(trailingOnly = TRUE)
options(stcluster.notices = FALSE)
events <- utils::read.csv(args[1])
dt <- dist(events$t)
ds <- dist(events[c("x", "y")])
knox <- getExportedValue(args[2], "knox")
run <- function(replicates) {
  switch(args[3],
    poisson = knox(dt, ds, 14, 1000, simulate.p.value = FALSE),
    simulate = knox(dt, ds, 14, 1000, B = replicates, .verbose = FALSE),
    exact = knox(dt, ds, 14, 1000, B = replicates, .verbose = FALSE, exact.stream = TRUE)
  )
}
warm <- run(1)
cat(min(replicate(as.integer(args[5]), system.time(run(as.integer(args[4])))[["elapsed"]])), "\n")
