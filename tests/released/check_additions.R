# Checks the objects that commit 54d949a saved. Each failure is one line that starts with FAILED.
library(stcluster)
arguments <- commandArgs(TRUE)
source(arguments[1])
saved <- readRDS(arguments[2])
corrected <- lapply(jsonlite::read_json(arguments[3]), unlist)

without <- function(value, fields) {
  if ("ratio_lower" %in% fields) fields <- c(fields, "conf.int") # R's own name for the interval
  drop <- function(part) {
    part[intersect(fields, names(part))] <- NULL
    part
  }
  if (is.list(value[["clusters"]])) value$clusters <- lapply(value$clusters, drop)
  drop(value)
}

# The first result of each method and model is also drawn in every kind, and reported.
seen <- character()
for (name in names(saved$results)) {
  then <- saved$results[[name]]
  now <- suppressWarnings(suppressMessages(cases[[name]]()))
  check(name, "fields", keeps(without(then, corrected[[name]]), now))
  check(name, "classes", all(class(then) %in% class(now)))
  check(name, "frame", keeps(without(as.data.frame(then), corrected[[name]]), as.data.frame(now)))
  check(name, "prints", identical(capture.output(then)[1], attr(then, "title")))
  check(name, "plots", draws(then))
  if (name == "satscan") next # R exports a study by running it again, from files that are gone
  check(name, "exports", {
    table <- read.csv(write_result(then, tempfile(fileext = ".csv"))[1])
    keeps(without(saved$exports[[name]], corrected[[name]]), table)
  })
  if (!(variant <- paste(class(then)[1], then[["model"]])) %in% seen) {
    seen <- c(seen, variant)
    refused <- c(space = "time", time = "map")[toString(then[["window"]])]
    kinds <- setdiff(names(stcluster:::stored_plots(then)), refused)
    for (kind in kinds) check(name, kind, draws(then, kind))
    check(name, "reports", {
      any(grepl("<h1", readLines(write_report(then, tempfile(fileext = ".html")), warn = FALSE)))
    })
  }
}

others <- saved$others # a result records the name of its data
kept <- c(others, saved$monitors)
for (name in setdiff(names(kept), "map")) {
  check(name, "prints", length(capture.output(kept[[name]])) > 0)
}
check("map", "is a page", any(grepl("<html", unlist(kept$map))))
check("near_repeat", "plots", draws(plot(kept$near_repeat))) # a ggplot, as from the original
check("near_repeat", "plots with a title", draws(kept$near_repeat, main = "Burglaries"))
check("events", "analysed", {
  now <- knox_test(others$events, 100, 0, strata = "sex", replicates = 39, seed = 11)
  keeps(without(saved$derived$events, corrected[["knox-kept-strata"]]), now)
})
check("counts", "analysed", {
  now <- scan_test(others$counts, "poisson", covariates = "age", replicates = 39, seed = 11)
  keeps(saved$derived$counts, now)
})
for (name in names(saved$monitors)) {
  monitor <- saved$monitors[[name]]
  check(name, "plots", draws(monitor))
  check(name, "resumed", {
    now <- update(monitor, read.csv("planar.csv")[101:140, ])$result
    keeps(saved$derived$continued[[name]], now)
  })
  check(name, "undone", keeps(saved$derived$undone[[name]], monitor_result(undo_update(monitor))))
}
cat("Checked", length(saved$results), "results\n")
