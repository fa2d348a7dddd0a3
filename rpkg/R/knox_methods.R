#' Print, plot and tabulate a knox object
#'
#' These methods serve the objects of [knox()] and of `surveillance::knox()` alike, so the packages
#' can be loaded in either order. `plot()` and `print()` also serve those of [NearRepeat()].
#' `xtable()` and `toLatex()` need the package xtable.
#'
#' @param x,object An object of class `knox`.
#' @param ... Passed to `print.htest()`, [MASS::truehist()], `xtable()` or `toLatex.xtable()`.
#' @param xmarks The counts to mark on the histogram, with their names, or `NULL` for none.
#' @param pvalue_range For [NearRepeat()]: the cells with a p-value in this range are coloured.
#' @param text For [NearRepeat()]: the name of the table to print on the cells, or `NA`.
#' @param minimum_perc For [NearRepeat()]: if `text` is a ratio, a cell is coloured only from so
#'   many percent above 1.
#' @param caption,label,align,digits,display As in `xtable::xtable()`.
#' @param sumlabel The label of the margins, or `NULL` for none.
#' @param dnn The names of the table's two dimensions, or `NULL` for none.
#' @param hline.after,sanitize.text.function As in `xtable::print.xtable()`.
#' @return `xtable()` and `toLatex()` return the contingency table.
#' @examplesIf stcluster_available()
#' cases <- burkitt_events()
#' result <- knox(dist(cases$t), dist(cbind(cases$x, cases$y)), eps.t = 5, eps.s = 20, .seed = 1)
#' plot(result)
#' plot(result, xmarks = c(`95%` = unname(quantile(result$permstats, 0.95))))
#' @export
plot.knox <- function(x, ..., xmarks = c(expected = x$null.value[[1]], observed = x$statistic[[1]]),
                      pvalue_range = c(0, 0.05), text = "knox_ratio", minimum_perc = 20) {
  if (is_near_repeat(x)) {
    return(plot_near_repeat(x, pvalue_range, text, minimum_perc, list(...)))
  }
  if (is.null(x$permstats)) {
    input_error("There are no replicates to plot. Set simulate.p.value = TRUE.")
  }
  if (!is.null(xmarks) && !is.numeric(xmarks)) input_error("xmarks must be numbers, or NULL.")
  defaults <- list(
    data = x$permstats, xlab = "number of close pairs", col = plot_colours$null,
    xlim = range(x$permstats, xmarks, finite = TRUE) + c(-1, 1), x0 = -0.5,
    h = ceiling((diff(range(x$permstats)) + 1) / 30)
  )
  if ("nbins" %in% names(list(...))) defaults$h <- NULL
  plot_with(MASS::truehist, defaults, ...)
  colours <- ifelse(xmarks == x$statistic, plot_colours$signal, "black")
  graphics::abline(v = xmarks, col = colours, lty = 1 + (xmarks != x$statistic), lwd = 2)
  if (!is.null(names(xmarks))) {
    graphics::mtext(names(xmarks), at = xmarks, line = (seq_along(xmarks) - 1) %% 2, col = colours)
  }
  invisible()
}

#' @rdname plot.knox
#' @export
print.knox <- function(x, ...) {
  NextMethod()
  if (is_near_repeat(x)) {
    return(invisible(x))
  }
  cat("contingency table:\n")
  print(x$table)
  cat("\n")
  invisible(x)
}

#' @rdname plot.knox
#' @exportS3Method xtable::xtable
xtable.knox <- function(x, caption = NULL, label = NULL,
                        align = paste0("r|rr", if (!is.null(sumlabel)) "|r"), digits = 0,
                        display = NULL, ..., sumlabel = "$\\sum$") {
  cells <- x$table
  if (!is.null(sumlabel)) {
    cells <- stats::addmargins(cells)
    rownames(cells)[3] <- colnames(cells)[3] <- sumlabel
  }
  xtable::xtable(cells, caption, label, align, digits, display, ...)
}

#' @rdname plot.knox
#' @importFrom utils toLatex
#' @export
toLatex.knox <- function(object, dnn = names(dimnames(object$table)), hline.after = NULL,
                         sanitize.text.function = NULL, ...) {
  cells <- xtable.knox(object, ...)
  if (is.null(hline.after)) hline.after <- unique(c(-1, 0, 2, nrow(cells)))
  if (is.null(sanitize.text.function)) {
    sanitize.text.function <- function(text) sub(">", "$>$", sub("<=", "$\\\\le$", text))
  }
  lines <- toLatex(
    cells, hline.after = hline.after, sanitize.text.function = sanitize.text.function, ...
  )
  if (is.null(dnn)) {
    return(lines)
  }
  header <- grep("&", lines, fixed = TRUE)[1]
  spanning <- paste0(" & \\multicolumn{2}{|c|}{", dnn[2], "} ", if (ncol(cells) > 2) "& ", "\\\\")
  lines[header] <- paste0(dnn[1], lines[header])
  structure(append(unclass(lines), spanning, header - 1), class = "Latex")
}
