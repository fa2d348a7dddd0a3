# Usage: knox_fixtures.R FIXTURES.json
library(stcluster)
options(stcluster.notices = FALSE)
fixtures <- jsonlite::read_json(commandArgs(trailingOnly = TRUE))
cases <- Filter(function(case) grepl("^knox", case$fun, ignore.case = TRUE), fixtures$cases)

run_case <- function(case, events) {
  if (case$fun != "knox") {
    return(do.call(case$fun, c(unname(events), case$args)))
  }
  distances <- list(quote(dist(events$t)), quote(dist(cbind(events$x, events$y))))
  result <- do.call(stcluster::knox, c(distances, case$args, exact.stream = TRUE))
  result$table <- t(result$table)
  c(unclass(result), Poisson = attr(result$p.value, "Poisson"))
}

for (case in cases) {
  set.seed(case$set.seed)
  result <- run_case(case, lapply(fixtures$events[[case$events]][c("x", "y", "t")], unlist))
  if (!is.null(case$next_runif)) stopifnot(abs(runif(1) - case$next_runif) < 1e-13)
  for (name in names(case$value)) {
    recorded <- as.numeric(unlist(case$value[[name]]))
    ours <- as.numeric(result[[name]])
    near <- abs(ours - recorded) <= 1e-9 * abs(recorded) + 1e-13
    stopifnot(length(ours) == length(recorded), ifelse(is.nan(recorded), is.nan(ours), near))
  }
}
stopifnot(length(cases) > 0)
cat(length(cases), "cases match\n")
