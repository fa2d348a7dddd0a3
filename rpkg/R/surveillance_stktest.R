#' K function test, as in surveillance
#'
#' A drop-in replacement for `surveillance::stKtest()`, which tests for space-time interaction by
#' the sum of D over a grid. The same arguments and seed give the same object, which
#' [plot()][plot.stKtest] draws. splancs is not needed. The test shares the faults of [stkhat()].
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

#' Plot a K function test, as in surveillance
#'
#' Draws the diagnostic plots of Diggle and others (1995) for an object of [stKtest()] or of
#' `surveillance::stKtest()`. It takes the original's arguments, and needs neither surveillance nor
#' splancs. If surveillance is loaded, it draws those of the plots that it can.
#'
#' @param x An object of class `stKtest`.
#' @param which Any of `"D"`, the surface of the excess of close pairs; `"D0"`, that excess in
#'   proportion; `"R"`, the standardised residuals; and `"MC"`, the histogram of the replicates. Or
#'   `"stdiagn"`, for a map of the events with `"D"`, `"R"` and `"MC"`.
#' @param args.D,args.D0,args.R,args.MC Lists of arguments for each plot: for [persp()], twice; for
#'   [plot.default()]; and for [MASS::truehist()], with `xmarks` as in [plot.knox()].
#' @param mfrow The rows and columns of plots, or `NULL` to keep the layout as it is.
#' @param ... Ignored, as in the original.
#' @return Nothing.
#' @examplesIf stcluster_available() && nzchar(system.file(package = "surveillance"))
#' data("imdepi", package = "surveillance")
#' result <- stKtest(imdepi, eps.s = seq(10, 50, 10), eps.t = seq(7, 28, 7), B = 99, seed = 1)
#' plot(result)
#' plot(result, "D0", args.D0 = list(theta = 30))
#' @export
plot.stKtest <- function(x, which = c("D", "R", "MC"), args.D = list(), args.D0 = args.D,
                         args.R = list(), args.MC = list(),
                         mfrow = sort(grDevices::n2mfrow(length(which))), ...) {
  original <- original_method("surveillance", "plot.stKtest")
  is_overview <- identical(which, "stdiagn")
  can_draw <- if (is_overview) nzchar(system.file(package = "splancs")) else !"D0" %in% which
  if (!is.null(original) && can_draw) {
    return(invisible(original(x, which, args.D, args.D0, args.R, args.MC, mfrow, ...)))
  }
  panels <- k_test_panels(x)
  which <- if (is_overview) c("map", "D", "R", "MC") else chosen_panels(which)
  given <- list(map = list(), D = args.D, D0 = args.D0, R = args.R, MC = args.MC)
  for (name in names(Filter(Negate(is.list), given))) input_error("args.", name, " must be a list.")
  if (!is.null(mfrow)) {
    layout <- graphics::par(mfrow = mfrow)
    on.exit(graphics::par(layout))
  }
  for (name in which) do.call(panels[[name]], given[[name]], quote = TRUE)
  invisible()
}

chosen_panels <- function(which) {
  known <- c("D", "D0", "R", "MC")
  found <- known[pmatch(which, known, duplicates.ok = TRUE)]
  if (!length(found) || anyNA(found)) {
    input_error("which must be among ", toString(dQuote(known, FALSE)), ', or be "stdiagn".')
  }
  c(found[found %in% known[1:2]], intersect(known[3:4], found)) # the surfaces come first
}

# For each plot, a function that draws it with the user's arguments.
k_test_panels <- function(test) {
  k <- test$stK
  separable <- outer(k$ks, k$kt)
  excess <- k$kst - separable
  residuals <- excess / test$seD
  surface <- function(z, main) {
    function(..., mar = c(1.5, 1.5, graphics::par("mar")[3], 0.5)) {
      margins <- graphics::par(mar = mar)
      on.exit(graphics::par(margins))
      plot_with(graphics::persp, list(
        x = k$s, y = k$t, z = z, main = main, xlab = "Distance", ylab = "Lag", zlab = "",
        theta = -35, phi = 20, expand = 0.6, col = plot_colours$null, ticktype = "detailed"
      ), ...)
    }
  }
  list(
    map = function() graphics::plot(test$pts, asp = 1, xlab = "x", ylab = "y", main = "Events"),
    D = surface(excess, "D: excess of close pairs"),
    D0 = surface(excess / separable, "D0: relative excess"),
    R = function(...) {
      plot_with(graphics::plot.default, list(
        x = separable, y = residuals, xlab = "Ks Kt", ylab = "D / SE", col = plot_colours$data,
        main = "Standardised residuals", ylim = range(-2, 2, residuals, finite = TRUE),
        panel.first = quote(graphics::abline(h = -1:1 * 2, lty = c("dashed", "solid")))
      ), ...)
    },
    MC = function(...) {
      plot_with(plot_replicates, list(
        permstats = test$mctest$t, xmarks = c(observed = test$mctest$t0), xlab = "Sum of D",
        main = "Replicates"
      ), ...)
    }
  )
}
