# Plots each result that release 0.1.0 saved, with no Python running. Then it runs each analysis
# again, and prints where the two descriptions differ, and at the end how many it compared.
options(warn = 2)
library(stcluster)
saved <- readRDS(commandArgs(TRUE))
grDevices::pdf(NULL)

attempt <- function(result, kind) {
  first <- if (inherits(result, "stcluster_multiobjective_scan")) 1
  tryCatch(plot(result, kind, cluster = first), stcluster_input_error = function(refusal) NULL)
}

old <- lapply(saved$results, function(result) {
  kinds <- names(stcluster:::plots_of_first_release(result))
  sapply(kinds, attempt, result = result, simplify = FALSE)
})
plot(saved$others$monitor)
# ggplot2 is slow, so it draws one plot of each title.
titles <- NULL
for (name in names(old)) {
  for (kind in names(Filter(length, old[[name]]))) {
    title <- gsub("[0-9]", "", old[[name]][[kind]]$title)
    if (!title %in% titles) print(ggplot2::autoplot(saved$results[[name]], kind))
    titles <- c(titles, title)
  }
}
stopifnot(!stcluster:::has_started_python())

# Where the dots, lines and cells of the data lie. Bins and outlines may be cut differently.
# A grid's only points are its stars, which now need more than that release's did.
positions <- function(description, parts, points) {
  of_data <- function(mark) {
    observed <- startsWith(mark$label, "observed")
    types <- c("cells", "lines", if (points) "points", if (observed) "rule")
    mark$type %in% types && !mark$label %in% c("link", "knee")
  }
  values <- lapply(Filter(of_data, description$marks), function(mark) {
    lapply(mark[parts], function(values) unique(c(values)))
  })
  sort(unlist(values, use.names = FALSE))
}

compared <- 0
for (name in names(old)) {
  request <- attr(saved$results[[name]], "request")
  now <- suppressWarnings(stcluster:::run_method(request$name, request$args))
  if (any(now[["excess"]] & saved$results[[name]][["adjusted_p_value"]] > 0.05)) {
    cat(name, "has a new star\n")
  }
  for (kind in names(stcluster:::stored_plots(now))) {
    new <- attempt(now, kind)
    then <- old[[name]][[kind]]
    if (is.null(then)) next
    compared <- compared + 1
    # A saved report on one update lacks the earlier dates, so its chart runs by event.
    parts <- c(if (then$x$label != "Event") "x", "y", "at", "values")
    points <- is.null(now[["excess"]])
    same <- all.equal(positions(then, parts, points), positions(new, parts, points))
    if (!isTRUE(same)) cat(name, kind, "differs\n")
  }
}
cat(compared, "\n")
