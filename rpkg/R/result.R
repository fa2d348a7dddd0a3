#' The options of every Monte Carlo method
#'
#' A Monte Carlo p-value is (1 + replicates at least as extreme) / (1 + replicates).
#'
#' @param replicates The number of Monte Carlo replicates.
#' @param seed A whole number. One seed gives one answer, in R and Python, whatever the threads or
#'   executor. By default it is drawn from R's generator, so [set.seed()] works too.
#' @param threads The number of threads. By default, all that `OMP_NUM_THREADS` and the CPU quota
#'   allow.
#' @param executor The address of a Dask scheduler that you trust, such as `"tcp://127.0.0.1:8786"`,
#'   or a Python executor made with reticulate.
#' @param progress Whether to show a progress bar in long runs. By default, in interactive sessions.
#' @param early_stop `TRUE` ends the run once 20 replicates have reached the observed statistic,
#'   which happens soon if the p-value is large; a number stands in for 20. The p-value is then that
#'   number over the replicates that were run, and is still valid (Besag and Clifford 1991).
#' @name monte_carlo
NULL

# The calling function's arguments by name, so that its formals are the only list of them. Those
# that Python needs in another form come `prepared`. A method with replicates gets a seed. The
# arguments of a null are sent only if they were given.
own_arguments <- function(prepared = list(), except = names(prepared)) {
  force(prepared)
  rest <- setdiff(names(formals(sys.function(sys.parent()))), except)
  rest <- rest[order(rest %in% c("replicates", "seed"))] # as a report prints the call
  args <- c(prepared, sapply(rest, get, envir = parent.frame(), simplify = FALSE))
  if (all(c("replicates", "seed") %in% rest)) args$seed <- drawn_seed(args$seed)
  if (!"table" %in% except) args$network <- as_network(args[["network"]]) # a scan's is not lines
  args[!(names(args) %in% null_arguments & vapply(args, is.null, TRUE))]
}

drawn_seed <- function(seed) {
  if (is.null(seed)) sample.int(.Machine$integer.max, 1) else seed
}

# Run a Python method, and wrap its Result as class stcluster_<name>.
run_method <- function(name, args) {
  check_not_missing(args)
  files <- files_among(as.list(parent.frame()))
  request <- list(name = name, args = args, files = files)
  signalCondition(structure(request, class = c("stcluster_request", "condition"))) # for by_group()
  value <- call_python(name, args)
  request$args[c("threads", "executor", "progress")] <- NULL
  as_result(value, request)
}

# The files that a method's arguments name. No output may replace one.
files_among <- function(arguments) {
  paths <- unlist(lapply(arguments, function(value) {
    if (inherits(value, "stcluster_window")) value$source else if (is_one_name(value)) value
  }), use.names = FALSE)
  if (length(paths)) normalizePath(paths[utils::file_test("-f", paths)])
}

# `request` holds the arguments, which reruns need.
as_result <- function(value, request = NULL) {
  structure(
    value$fields,
    title = value$title,
    printed = value$printed,
    frame = value$frame,
    plots = value$plots,
    outlines = value$outlines,
    limits = unlist(value$limits),
    findings = unlist(value$findings),
    caution = if (nzchar(value$caution)) value$caution,
    request = request,
    class = c(paste0("stcluster_", value$fields$method), "stcluster_result")
  )
}

as_htest <- function(result, statistic_name, data_name, alternative = "greater") {
  result$statistic <- stats::setNames(result$statistic, statistic_name)
  result$p.value <- result$p_value
  result$method <- attr(result, "title")
  result$data.name <- data_name
  result$alternative <- alternative
  class(result) <- c(class(result), "htest")
  result
}

# The python_call() that remakes a result in Python, with any arguments changed.
rerun <- function(result, ...) {
  request <- attr(result, "request")
  request$args[names(list(...))] <- list(...)
  python_call(request$name, request$args)
}

#' Results
#'
#' A result is a list of plain R values with the field names of its Python twin, so [saveRDS()]
#' keeps it whole, and it prints and plots without Python. A single test is also an `htest`.
#'
#' @param x A result.
#' @param row.names,optional,... Not used.
#' @return `as.data.frame()` returns the result's main table.
#' @examplesIf stcluster_available()
#' result <- knox_test(burkitt_events(), space = 10, time = 180, seed = 1)
#' result
#' result$p_value
#' as.data.frame(result)
#' @seealso [tidy()][tidy.stcluster_result], [augment()][augment.stcluster_result],
#'   [summary()][summary.stcluster_result], [confint()][confint.stcluster_result] and
#'   [st_as_sf()][st_as_sf.stcluster_result]
#' @name stcluster_result
#' @export
print.stcluster_result <- function(x, ...) {
  writeLines(attr(x, "printed"))
  invisible(x)
}

#' @rdname stcluster_result
#' @export
as.data.frame.stcluster_result <- function(x, row.names = NULL, optional = FALSE, ...) {
  attr(x, "frame")
}
