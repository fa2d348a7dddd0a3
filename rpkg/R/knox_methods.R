#' Print, plot and tabulate a knox object
#'
#' These methods serve the objects of [knox()] and of `surveillance::knox()` alike. `plot()` and
#' `print()` also serve those of [NearRepeat()] and its original. They take the same
#' arguments, and the packages can be loaded in any order, or not at all. An original that is loaded
#' draws the plots itself. `xtable()` and `toLatex()` need the package xtable.
#'
#' The plot of a near-repeat table is a ggplot, as the original's is, so inside a function or a loop
#' you must `print()` it. If ggplot2 is not installed, or you give a graphical parameter such as
#' `main`, R's own graphics draw it instead.
#'
#' @param x,object An object of class `knox`.
#' @param ... Passed to `print.htest()`, [MASS::truehist()], `xtable()` or `toLatex.xtable()`. For
#'   [NearRepeat()], unnamed ones are `pvalue_range`, `text` and `minimum_perc`, in that order.
#' @param xmarks The counts to mark on the histogram, with their names, or `NULL` for none.
#' @param pvalue_range For [NearRepeat()]: the cells with a p-value in this range are coloured.
#' @param text For [NearRepeat()]: the name of the table to print on the cells, or `NA`.
#' @param minimum_perc For [NearRepeat()]: if `text` is a ratio, a cell is coloured only from so
#'   many percent above 1.
#' @param caption,label,align,digits,display As in `xtable::xtable()`.
#' @param sumlabel The label of the margins, or `NULL` for none.
#' @param dnn The names of the table's two dimensions, or `NULL` for none.
#' @param hline.after,sanitize.text.function As in `xtable::print.xtable()`.
#' @return `xtable()` and `toLatex()` return the contingency table. `plot()` returns a ggplot for a
#'   near-repeat table.
#' @examplesIf stcluster_available()
#' cases <- burkitt_events()
#' result <- knox(dist(cases$t), dist(cbind(cases$x, cases$y)), eps.t = 5, eps.s = 20, .seed = 1)
#' plot(result)
#' plot(result, xmarks = c(`95%` = unname(quantile(result$permstats, 0.95))))
#' @export
plot.knox <- function(x, ..., xmarks = c(expected = x$null.value[[1]], observed = x$statistic[[1]]),
                      pvalue_range = c(0, 0.05), text = "knox_ratio", minimum_perc = 20) {
  named <- mget(intersect(names(match.call()), names(formals())[-(1:2)]))
  given <- c(list(...), named)
  if (missing(x)) { # the package NearRepeat calls it knox_object
    x <- given$knox_object
    given$knox_object <- NULL
  }
  if (is_near_repeat(x)) {
    return(do.call(plot_near_repeat, c(list(x), given), quote = TRUE))
  }
  if (!"permstats" %in% names(given)) given$permstats <- knox_replicates(x)
  original <- original_method("surveillance", "plot.knox")
  if (!is.null(original)) {
    return(invisible(do.call(original, c(list(x), given), quote = TRUE)))
  }
  defaults <- list(xmarks = xmarks, xlab = "number of close pairs")
  do.call(plot_replicates, utils::modifyList(defaults, given), quote = TRUE)
}

knox_replicates <- function(x) {
  if (is.null(x$permstats)) {
    input_error("There are no replicates to plot. Set simulate.p.value = TRUE.")
  }
  x$permstats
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
  given <- list(cells, ...)
  given[names(formals(xtable.knox))] <- NULL # print.xtable() would take caption for caption.width
  layout <- list(hline.after = hline.after, sanitize.text.function = sanitize.text.function)
  lines <- do.call(toLatex, c(given, layout))
  if (is.null(dnn)) {
    return(lines)
  }
  header <- grep("&", lines, fixed = TRUE)[1]
  spanning <- paste0(" & \\multicolumn{2}{|c|}{", dnn[2], "} ", if (ncol(cells) > 2) "& ", "\\\\")
  lines[header] <- paste0(dnn[1], lines[header])
  structure(append(unclass(lines), spanning, header - 1), class = "Latex")
}
