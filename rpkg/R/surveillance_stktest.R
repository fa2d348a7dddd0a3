#' K function test, as in surveillance
#'
#' A drop-in replacement for `surveillance::stKtest()`, which tests for space-time interaction by
#' the sum of D over a grid. The same arguments and seed give the same object, which surveillance's
#' `plot()` method draws. splancs is not needed. The test shares the faults of [stkhat()].
#'
#' @param object An `"epidataCS"` object of the package surveillance.
#' @param eps.s,eps.t Increasing distances and lags. The default is 10 values from 0 to the events'
#'   smallest range of interaction, or to half the window or the period if that is less.
#' @param B The number of permutations.
#' @param cores The number of workers whose random streams to follow, as the original has them on
#'   Linux and macOS. Nothing forks, and all allowed threads are used in any case.
#' @param seed A seed for this call alone.
#' @param poly The study window, as `SpatialPolygons` or in any form that [read_window()] lists.
#' @return An object of class `stKtest` and `htest`. `statistic` is the sum of D, and a small
#'   `p.value` is evidence of interaction. `stK`, `seD` and `mctest` are as from [stkhat()],
#'   [stsecal()] and [stmctest()].
#' @references Diggle, Chetwynd, Haggkvist and Morris (1995). Second-order analysis of space-time
#'   clustering. *Statistical Methods in Medical Research* 4.
#' @examplesIf stcluster_available() && nzchar(system.file(package = "surveillance"))
#' data("imdepi", package = "surveillance")
#' stKtest(imdepi, eps.s = seq(10, 50, 10), eps.t = seq(7, 28, 7), B = 99, seed = 1)
#' @export
stKtest <- function(object, eps.s = NULL, eps.t = NULL, B = 199, cores = 1, seed = NULL,
                    poly = object$W) {
  if (!inherits(object, "epidataCS")) {
    input_error("object must be of class epidataCS. For other data, use k_interaction_test().")
  }
  marks <- object$events@data
  pts <- object$events@coords
  period <- c(object$stgrid$start[1], utils::tail(object$stgrid$stop, 1))
  half_sides <- apply(object$W@bbox, 1, diff) / 2
  if (is.null(eps.s)) eps.s <- seq(0, min(marks$eps.s, half_sides), length.out = 10)
  if (is.null(eps.t)) eps.t <- seq(0, min(marks$eps.t, period[2] / 2), length.out = 10)
  if (isTRUE(cores == 1) || is.null(seed)) {
    if (!is.null(seed)) {
      saved <- random_seed()
      set.seed(seed)
      on.exit(set_random_seed(saved))
    }
    seed <- session_generator()
  }
  value <- call_mirror("stKtest", list(
    object = Events(pts[, 1], pts[, 2], marks$time, crs = "planar"), eps_s = eps.s, eps_t = eps.t,
    B = B, cores = cores, seed = seed, poly = planar_window(poly), timeRange = period
  ))
  structure(
    list(
      method = value$method, data.name = deparse(substitute(object)),
      statistic = c(U = value$statistic), parameter = c(B = as_count(value$parameter)),
      p.value = value$p.value, pts = pts, stK = value$stK, seD = value$seD,
      mctest = value$mctest[c("t0", "t")]
    ),
    class = c("stKtest", "htest")
  )
}

# The rings of sp's polygons, which needs neither sp nor sf.
planar_window <- function(poly) {
  if (!inherits(poly, "SpatialPolygons")) {
    return(as_window(poly))
  }
  rings <- unlist(lapply(poly@polygons, function(part) part@Polygons), use.names = FALSE)
  lapply(rings, function(ring) ring@coords)
}
