#' Is the Python side ready?
#'
#' Starts the Python side if it has been set up, and says whether that worked. It never asks a
#' question and never sets Python up, so it can guard the examples, tests and reports that must also
#' run on a machine with no Python. To learn why the answer is `FALSE`, call [selftest()].
#'
#' @return `TRUE` if analyses can run in this session, and otherwise `FALSE`.
#' @seealso [install_stcluster()], which sets the Python side up.
#' @examples
#' if (stcluster_available()) burkitt_events()
#' @export
stcluster_available <- function() {
  before <- options(stcluster.install = FALSE)
  on.exit(options(before))
  tryCatch(!is.null(suppressWarnings(python_bridge())), error = function(error) FALSE)
}
