# What the checks of saved objects share.

check <- function(name, what, code) {
  outcome <- tryCatch(suppressMessages(code), error = conditionMessage)
  if (!isTRUE(outcome)) cat("FAILED", name, what, substr(toString(outcome), 1, 300), "\n")
}

# TRUE if `now` has all that `then` had. It may have more.
keeps <- function(then, now) {
  if (!is.list(then)) {
    return(all.equal(then, now, tolerance = 1e-9))
  }
  if (is.null(names(then)) && length(then) != length(now)) {
    return("has another length")
  }
  keys <- if (is.null(names(then))) seq_along(then) else setdiff(names(then), "version")
  for (key in keys) {
    outcome <- keeps(then[[key]], now[[key]])
    if (!isTRUE(outcome)) {
      return(paste0(key, ": ", outcome))
    }
  }
  TRUE
}

draws <- function(...) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  plot(...)
  length(grDevices::recordPlot()[[1]]) > 2
}
