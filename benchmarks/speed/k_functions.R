# Arguments: the package whose stmctest is timed, the events' file, and the number of replicates.
arguments <- commandArgs(trailingOnly = TRUE)
stmctest <- getExportedValue(arguments[1], "stmctest")
options(stcluster.notices = FALSE)
events <- read.csv(arguments[2])
pts <- cbind(events$x, events$y)
poly <- cbind(range(events$x)[c(1, 2, 2, 1)], range(events$y)[c(1, 1, 2, 2)])
run <- function(nsim) {
  stmctest(pts, events$t, poly, c(0, 365), seq(100, 2000, 100), seq(3, 60, 3), nsim, quiet = TRUE)
}
invisible(run(1))
cat(system.time(run(as.integer(arguments[3])))[["elapsed"]], "\n")
