# Usage: interaction.R EVENTS.csv NearRepeat|vegan REPLICATES
args <- commandArgs(trailingOnly = TRUE)
events <- utils::read.csv(args[1])
replicates <- as.integer(args[3])
invisible(loadNamespace(args[2]))
seconds <- system.time(switch(args[2],
  NearRepeat = NearRepeat::NearRepeat(
    events$x, events$y, events$t,
    sds = 0:5 * 200, tds = 0:5 * 7, method = "manhattan", nrep = replicates
  ),
  vegan = vegan::mantel(dist(events[c("x", "y")]), dist(events$t), permutations = replicates)
))
cat(seconds[["elapsed"]], "\n")
