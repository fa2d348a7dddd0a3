# Runs the fixture file's surveillance cases again, on the installed surveillance, and stores what
# they return. Usage: record_surveillance.R FIXTURES.json [OUTPUT.json]
paths <- commandArgs(trailingOnly = TRUE)
fixtures <- jsonlite::read_json(paths[1])

record_knox <- function(case, events) {
  set.seed(case$set.seed)
  distances <- list(dt = dist(events$t), ds = dist(cbind(events$x, events$y)))
  result <- do.call(surveillance::knox, c(distances, case$args, .verbose = FALSE))
  case$value <- list(
    statistic = unname(result$statistic), null.value = unname(result$null.value),
    p.value = c(result$p.value), Poisson = attr(result$p.value, "Poisson"),
    permstats = result$permstats, table = unname(unclass(result$table))
  )
  case$next_runif <- runif(1)
  case
}

record_stcd <- function(case, events) {
  args <- utils::modifyList(list(areaA = 1, areaAcapBk = 1), case$args) # stcd ignores both
  case$value <- do.call(surveillance::stcd, c(events[order(events$t), ], args))
  case
}

recorders <- list(knox = record_knox, stcd = record_stcd)
fixtures$cases <- lapply(fixtures$cases, function(case) {
  if (!case$fun %in% names(recorders)) {
    return(case)
  }
  recorders[[case$fun]](case, as.data.frame(lapply(fixtures$events[[case$events]], unlist)))
})
fixtures$made_with$surveillance <- as.character(utils::packageVersion("surveillance"))

output <- paths[length(paths)]
draft <- paste0(output, ".new")
jsonlite::write_json(fixtures, draft, auto_unbox = TRUE, digits = NA, na = "string", null = "null")
stopifnot(file.rename(draft, output))
