#' Run a SaTScan parameter file
#'
#' Which clusters does a SaTScan study find? `run_satscan()` runs its parameter file without
#' SaTScan, and writes the results files that it asks for. The input files are read as SaTScan 10.3
#' reads them, and absent keys take its defaults. A setting that is not implemented, and that would
#' change the result, stops the run and is named.
#'
#' `satscan_location()` is for scripts that use the rsatscan package. Give it to
#' `rsatscan::satscan()` as `sslocation`, with `ssbatchfilename = "stcluster"`.
#'
#' @param path The parameter (`.prm`) file, of SaTScan 3.1 or later.
#' @param settings A named list of keys and values that replace the file's, such as
#'   `list(EndDate = "2024/6/30")`.
#' @param write Whether to write the results files. They replace any that exist.
#' @param seed A whole number. By default the file's `RandomSeed`, which is fixed, so that a study
#'   gives one answer.
#' @param threads By default the file's `NumberParallelProcesses`, or else all allowed cores.
#' @inheritParams monte_carlo
#' @return `run_satscan()` returns a [stcluster_result]. `main` holds the lines of the text report,
#'   and `files` names what was written. `col` (the clusters), `gis` (their sites), `sci` (their
#'   data sets and categories), `rr` (all sites) and `llr` (the replicates) are data frames with
#'   SaTScan's columns, and `places` holds the sites' ids and coordinates. The clusters are
#'   SaTScan's; their p-values differ from its by chance alone.
#'
#'   `satscan_location()` returns the folder that holds the `stcluster` command.
#' @references Kulldorff, M. (1997). A spatial scan statistic. *Communications in Statistics: Theory
#'   and Methods* 26, 1481-1496.
#' @examplesIf stcluster_available()
#' folder <- tempfile()
#' dir.create(folder)
#' towns <- c("a", "b", "c", "d")
#' writeLines(paste(towns, c(30, 9, 11, 10)), file.path(folder, "flu.cas"))
#' writeLines(paste(towns, 2024, 1000), file.path(folder, "flu.pop"))
#' writeLines(paste(towns, 48 + 1:4 / 10, c(16.3, 16.3, 16.5, 16.6)), file.path(folder, "flu.geo"))
#' writeLines(c(
#'   "[Input]", "CaseFile=flu.cas", "PopulationFile=flu.pop", "CoordinatesFile=flu.geo",
#'   "PrecisionCaseTimes=0", "[Output]", "ResultsFile=flu.txt"
#' ), file.path(folder, "flu.prm"))
#' result <- run_satscan(file.path(folder, "flu.prm"))
#' result$col
#' @export
run_satscan <- function(path, settings = NULL, write = TRUE, seed = NULL, threads = NULL,
                        executor = NULL, progress = NULL) {
  if (is.character(path)) path <- normalizePath(path, mustWork = FALSE)
  settings <- lapply(settings, function(value) {
    if (inherits(value, "Date")) format(value, "%Y/%m/%d") else value
  })
  if (!length(settings)) settings <- NULL
  result <- run_method("run_satscan", own_arguments())
  # A report reruns the study, and must not write its files again.
  attr(result, "request")$args[c("write", "seed")] <- list(FALSE, result$seed)
  result$main <- strsplit(result$main, "\n", fixed = TRUE)[[1]]
  tables <- c("col", "gis", "sci", "rr", "llr", "places")
  result[tables] <- lapply(result[tables], function(columns) list2DF(lapply(columns, unlist)))
  result
}

#' @rdname run_satscan
#' @export
satscan_location <- function() {
  embedded_bridge()
  # Outside a virtual environment, Windows keeps commands in a folder below Python's.
  folders <- paste0(dirname(reticulate::py_config()$python), c("", "/Scripts"))
  found <- Sys.which(c(file.path(folders, "stcluster"), "stcluster"))
  if (!any(nzchar(found))) setup_error("The stcluster command is missing. Run install_stcluster().")
  dirname(found[nzchar(found)][[1]])
}
