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

# `.table` has a dot so that no graphical parameter matches it.
plot_near_repeat <- function(.table, pvalue_range = c(0, 0.05), text = "knox_ratio",
                             minimum_perc = 20, ...) {
  if (...length() || !requireNamespace("ggplot2", quietly = TRUE)) {
    return(draw_near_repeat(.table, pvalue_range, text, minimum_perc, list(...)))
  }
  original <- original_method("NearRepeat", "plot.knox")
  draw <- if (is.null(original)) near_repeat_ggplot else original
  draw(.table, pvalue_range, text, minimum_perc)
}

# Scripts add to the original's plot, so this has its kinds of scale and the names of its columns.
near_repeat_ggplot <- function(x, pvalue_range = c(0, 0.05), text = "knox_ratio",
                               minimum_perc = 20) {
  check_near_repeat_options(pvalue_range, text, minimum_perc)
  bands <- unname(dimnames(x$observed))
  cells <- expand.grid(Var1 = factor(bands[[1]], rev(bands[[1]])), Var2 = bands[[2]])
  cells[c("Freq", near_repeat_tables)] <- lapply(unclass(x)[c("pvalues", near_repeat_tables)], c)
  if (text %in% c("knox_ratio", "knox_ratio_median")) {
    cells$pvalues[which(cells[[text]] < (100 + minimum_perc) / 100)] <- NA
  }
  numbers <- if (!is.na(text)) ggplot2::aes(label = round(!!as.name(text), 2))
  places <- lapply(c(x = "Var2", y = "Var1", fill = "pvalues"), as.name)
  ggplot2::ggplot(cells, do.call(ggplot2::aes, places)) + list(
    ggplot2::geom_tile(colour = plot_colours$muted),
    if (!is.null(numbers)) ggplot2::geom_text(numbers, na.rm = TRUE),
    ggplot2::scale_fill_gradientn(
      colours = c(plot_colours$signal, "#f19d4b", "#fdf0dc"), limits = pvalue_range,
      na.value = "white"
    ),
    ggplot2::scale_x_discrete(position = "top", guide = ggplot2::guide_axis(angle = 45)),
    ggplot2::labs(x = "Temporal distance", y = "Spatial distance", fill = "p-value"),
    ggplot2::coord_fixed(), ggplot2::theme_minimal()
  )
}

check_near_repeat_options <- function(pvalue_range, text, minimum_perc) {
  if (!is.numeric(pvalue_range) || length(pvalue_range) != 2 || isTRUE(diff(pvalue_range) <= 0)) {
    input_error("pvalue_range must be two p-values, the lower one first.")
  }
  if (!isTRUE(text %in% c(near_repeat_tables, "Freq", NA))) {
    input_error("text must be NA, or one of ", toString(dQuote(near_repeat_tables, FALSE)), ".")
  }
  if (!is.numeric(minimum_perc) || !isTRUE(is.finite(minimum_perc))) {
    input_error("minimum_perc must be one number.")
  }
}

draw_near_repeat <- function(x, pvalue_range, text, minimum_perc, given) {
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
