#' Burkitt's lymphoma in the West Nile district of Uganda, 1961 to 1975
#'
#' 188 cases. `x` and `y` are in kilometres, and `t` is the day of onset.
#'
#' @return [Events].
#' @source Williams, Smith, Day, Geser, Ellice and Tukei (1978), British Journal of Cancer 37,
#'   109-122, as distributed with the Python package libpysal.
#' @examplesIf stcluster_available()
#' burkitt_events()
#' @export
burkitt_events <- function() {
  new_events(call_python("datasets.burkitt"))
}

#' Write a sample data set as a CSV file
#'
#' Gives you a file on which to try the examples of the manual.
#'
#' @param name `"burkitt"` is the real data of [burkitt_events()]. The others are simulated, in an
#'   invented town: `"burglaries"` is a year of 1,200 burglaries with near repeats, `"fever"` is 578
#'   cases that end in an outbreak, `"notifications"` is cases of three diseases with dates of onset
#'   and report, `"rabies"` is 597 cases in dogs and cattle, with their lineages, and `"tracts"`
#'   is monthly counts and populations of 100 census tracts.
#' @param path The file to write. The default is the name with `.csv`, in the working directory. A
#'   file that holds anything else is never replaced.
#' @return The name of the file, invisibly. It is ready for [read_events()] or, for `"tracts"`,
#'   [read_counts()].
#' @examplesIf stcluster_available()
#' file <- write_sample("fever", tempfile(fileext = ".csv"))
#' read_events(file)
#' @export
write_sample <- function(name, path = NULL) {
  if (is.character(path)) path <- path.expand(path)
  invisible(call_python("datasets.write_sample", own_arguments()))
}
