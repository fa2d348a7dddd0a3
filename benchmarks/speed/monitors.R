# Usage: monitors.R EVENTS.csv PACKAGE REPEATS
args <- commandArgs(trailingOnly = TRUE)
events <- utils::read.csv(args[1])
stcd <- getExportedValue(args[2], "stcd")
run <- function(cases) stcd(cases$x, cases$y, cases$t, 1000, 0.5, 1, 1, 10000)
warm <- run(events[1:10, ])
cat(min(replicate(as.integer(args[3]), system.time(run(events))[["elapsed"]])), "\n")
