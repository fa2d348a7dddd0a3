#' Write a report, tables, GIS layers or a map
#'
#' `write_report()` writes one self-contained HTML page: the finding in plain words, its limits,
#' plots, a map of the events, tables, and the call and seed that reproduce it. The map shows where
#' each event lies, so treat the page as you would the data.
#'
#' `write_result()` writes the result's tables as CSV, its pairs, clusters or events for a GIS, or
#' an [interactive_map()]. In CSV, TSV and GeoJSON the main table or layer goes to `path`, and each
#' further one to a file beside it: `out.csv`, `out.members.csv`.
#'
#' Both run the analysis again with the result's seed, so they take as long as it did.
#'
#' @inheritParams interactive_map
#' @param path A file name. It ends in `.html` for a report. For `write_result()`, it ends in `.csv`
#'   or `.tsv` for tables, in `.geojson` or `.gpkg` for a GIS, in `.html` for an interactive map, or
#'   in `.kml` for Google Earth.
#' @param command The code to show as reproducing the result. By default, the R call.
#' @param title The report's heading, such as `"Burglaries in Ward 6, 2024"`. By default, the
#'   method's name and the rows that were chosen.
#' @param part The name of the one table or layer to write, such as `"pairs"`.
#' @return The names of the files written, invisibly.
#' @examplesIf stcluster_available()
#' result <- knox_test(burkitt_events(), space = 20, time = 5, seed = 1)
#' write_report(result, tempfile(fileext = ".html"))
#' pairs <- write_result(result, tempfile(fileext = ".csv"), part = "pairs")
#' head(read.csv(pairs))
#' @export
write_report <- function(result, path, command = NULL, boundaries = NULL, title = NULL) {
  twin <- python_twin(result)
  check_target(path, "target.report_suffixes")
  if (is.null(command)) command <- reproducing_call(result)
  prepared <- list(result = twin, path = path.expand(path), boundaries = as_boundaries(boundaries))
  invisible(call_python("write_report", own_arguments(prepared)))
}

#' @rdname write_report
#' @export
write_result <- function(result, path, part = NULL, boundaries = NULL, show_events = "points",
                         cell = NULL, tiles = NULL) {
  twin <- python_twin(result)
  check_target(path, "target.result_suffixes")
  prepared <- list(result = twin, path = path.expand(path), boundaries = as_boundaries(boundaries))
  invisible(unlist(call_python("write_result", own_arguments(prepared))))
}

# The call that remakes a result in Python.
python_twin <- function(result) {
  if (!inherits(result, "stcluster_result") || is.null(attr(result, "request"))) {
    input_error("result must be what a method such as knox_test() returns.")
  }
  files <- attr(result, "request")$files
  python_call("result.with_inputs", list(result = rerun(result), files = as.list(files)))
}

# Before the result is remade, since that may take long.
check_target <- function(path, suffixes) {
  args <- list(name = "path", path = path, suffixes = python_call(suffixes), inputs = list())
  call_python("target.check", args)
}

# Short arguments are spelt out; data stand under their argument's name.
reproducing_call <- function(result) {
  request <- attr(result, "request")
  if (!request$name %in% getNamespaceExports("stcluster")) {
    return(NULL) # a monitor's result comes from all its updates, not from one call
  }
  args <- Filter(Negate(is.null), request$args)
  words <- vapply(names(args), function(name) {
    value <- args[[name]]
    if (!is.atomic(value) || length(value) > 50) {
      return(paste(name, "=", name))
    }
    oldClass(value) <- setdiff(oldClass(value), "AsIs")
    exact <- !is.double(value) || identical(signif(unclass(value), 15), unclass(value))
    paste(name, "=", deparse1(value, control = c(if (!exact) "digits17", "showAttributes")))
  }, "")
  paste0("stcluster::", request$name, "(", toString(words), ")")
}
