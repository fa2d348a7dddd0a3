#' Burkitt's lymphoma in the West Nile district of Uganda, 1961 to 1975
#'
#' 188 cases. `x` and `y` are in kilometres, and `t` is the day of onset.
#'
#' @return [Events].
#' @source Williams, Smith, Day, Geser, Ellice and Tukei (1978), British Journal of Cancer 37,
#'   109-122, as distributed with the Python package libpysal.
#' @examples
#' burkitt_events()
#' @export
burkitt_events <- function() {
  new_events(call_python("datasets.burkitt"))
}
