#' Near-repeat table, as in the package NearRepeat
#'
#' A drop-in replacement for `NearRepeat::NearRepeat()`, which asks in which bands of distance and
#' lag there are more pairs of events than chance would give. After the same [set.seed()] it
#' returns the same object, and leaves the generator in the same state. Its p-values are not
#' adjusted for the number of cells; those of [near_repeat()] are.
#'
#' @param x,y,time The events' coordinates and times. Events with an `NA` are left out, with a
#'   warning. As in the original, lags are in days for a `Date` and in seconds for a `POSIXct`.
#' @param sds,tds The ends of the bands of distance and of lag. The last may be `Inf`.
#' @param s_include.lowest,s_right,t_include.lowest,t_right As in [cut()], for space and for time.
#' @param method `"manhattan"` or `"euclidean"`.
#' @param nrep The number of permutations, at least 2.
#' @param saveSimulations Whether to keep each permutation's table, as `array_Knox`.
#' @param future.seed As in the package future.apply. `TRUE` derives a stream for each permutation
#'   from the session's generator. A whole number, or an L'Ecuyer-CMRG seed, starts those streams.
#'   `FALSE` draws from the session's generator.
#' @param ... Not used: the original passes these on to future.apply.
#' @return An object of class `knox`, which [plot.knox()] draws. It has tables of distances by lags:
#'   the `observed` pairs, `knox_ratio` and `knox_ratio_median` (their ratios to the mean and to the
#'   median of the permutations), and `pvalues` for an excess.
#' @references Steenbeek. *NearRepeat: Near Repeat Calculation using the Knox Test*. R package
#'   0.1.1.
#' @examplesIf stcluster_available()
#' cases <- burkitt_events()
#' set.seed(1)
#' result <- NearRepeat(cases$x, cases$y, cases$t, sds = c(0, 5, 10, 20), tds = c(0, 60, 180, 365))
#' result$knox_ratio
#' plot(result)
#' @export
NearRepeat <- function(x, y, time, sds, tds, s_include.lowest = FALSE, s_right = FALSE,
                       t_include.lowest = FALSE, t_right = FALSE, method = "manhattan",
                       nrep = 999, saveSimulations = FALSE, future.seed = TRUE, ...) {
  generator <- session_generator()
  before <- random_seed()
  if (isTRUE(future.seed) && RNGkind()[1] == "L'Ecuyer-CMRG") future.seed <- before
  if (inherits(time, c("Date", "POSIXt", "difftime"))) time <- as.double(time)
  value <- call_python("compat.NearRepeat", list(
    x = x, y = y, time = time, sds = sds, tds = tds, s_include_lowest = s_include.lowest,
    s_right = s_right, t_include_lowest = t_include.lowest, t_right = t_right, method = method,
    nrep = nrep, saveSimulations = saveSimulations, future_seed = future.seed, seed = generator
  ), respell = function(names) sub("_(lowest|seed)$", ".\\1", names))
  # However much was drawn, future.apply moves the session's generator on by two, or not at all.
  set_random_seed(before)
  if (!is.null(future.seed) && !isFALSE(future.seed)) sample.int(1, 2, replace = TRUE)

  labels <- list(
    band_labels(sds, s_include.lowest, s_right), band_labels(tds, t_include.lowest, t_right)
  )
  value$observed <- as_count(value$observed)
  for (name in near_repeat_tables) {
    cells <- array(value[[name]], lengths(labels), stats::setNames(labels, c("", "")))
    value[[name]] <- as.table(cells)
  }
  structure(Filter(Negate(is.null), value), class = "knox")
}

band_labels <- function(breaks, include_lowest, right) {
  levels(cut(numeric(), breaks, include.lowest = include_lowest, right = right, dig.lab = 10))
}

# The packages NearRepeat and surveillance both call their results "knox".
is_near_repeat <- function(x) {
  !is.null(x$knox_ratio)
}

plot_near_repeat <- function(x, pvalue_range, text, minimum_perc, given) {
  tables <- lapply(unclass(x)[near_repeat_tables], function(cells) I(unclass(cells)))
  stored <- call_python("plot.near_repeat", list(
    tables = tables, labels = unname(dimnames(x$observed)), pvalue_range = pvalue_range,
    text = if (!anyNA(text)) text, minimum_perc = minimum_perc
  ))
  description <- stored_plots(structure(list(), plots = stored))$tables(NULL)
  draw_plot(description, given)
  invisible(description)
}

near_repeat_tables <- c("observed", "knox_ratio", "knox_ratio_median", "pvalues")
