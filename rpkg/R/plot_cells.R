# Heat maps: their classes under a user's `breaks`, `zlim` and `col`, and their drawing.

with_classes <- function(marks, given) {
  is_cells <- vapply(marks, function(mark) mark$type == "cells", TRUE)
  marks[is_cells] <- lapply(marks[is_cells], recoloured, given)
  asked <- intersect(c("breaks", "zlim"), names(Filter(Negate(is.null), given)))
  if (length(asked) && !any(is_cells)) {
    message(toString(asked), " can only recolour a heat map. This plot is drawn as usual.")
  }
  marks
}

# On a diverging scale, a class is coloured by its side of the centre, wherever the breaks lie.
recoloured <- function(mark, given) {
  colours <- if (mark$subject) given[["col"]]
  breaks <- given_breaks(given[["breaks"]], given[["zlim"]], mark)
  if (!is.null(breaks)) {
    one_each <- length(colours) == length(breaks) - 1
    # Left blank, the strongest effects would look like none.
    ends <- range(mark$values, breaks, na.rm = TRUE)
    beyond <- ends != range(breaks) & !is.null(mark[["centre"]])
    breaks <- c(if (beyond[1]) -Inf, breaks, if (beyond[2]) Inf)
    mark$labels <- class_labels(breaks)
    mark$colours <- class_colours(breaks, mark[["centre"]], NULL, mark$colours)
    mark$breaks <- replace(breaks, length(breaks), max(breaks) + 1e-12 * max(1, abs(max(breaks))))
    if (one_each) {
      mark$colours[beyond[1] + seq_along(colours)] <- colours
      return(mark)
    }
  }
  if (length(colours)) mark$colours <- class_colours(mark$breaks, mark[["centre"]], colours)
  mark
}

given_breaks <- function(breaks, zlim, mark) {
  if (is.null(zlim)) {
    return(if (!is.null(breaks)) checked_breaks(breaks, mark$values, mark[["centre"]]))
  }
  if (!is.numeric(zlim) || !isTRUE(diff(zlim) > 0 & diff(zlim) < Inf)) {
    input_error("zlim must be two finite numbers, the lower one first.")
  }
  breaks <- checked_breaks(if (is.null(breaks)) 6 else breaks, zlim, mark[["centre"]])
  c(zlim[1], breaks[breaks > zlim[1] & breaks < zlim[2]], zlim[2])
}

# One number asks for about so many round classes, which span the `values`.
checked_breaks <- function(breaks, values, centre) {
  if (is.numeric(breaks) && isTRUE(breaks %in% 1:100)) {
    ends <- range(values, centre, if (is.null(centre)) 0, finite = TRUE)
    breaks <- c(pretty(ends + c(0, diff(ends) == 0), breaks), centre)
  }
  if (!is.numeric(breaks) || anyNA(breaks) || length(unique(breaks)) < 2) {
    input_error("breaks must be the ends of the classes, as in c(0, 1, 2, 5), or their number.")
  }
  sort(unique(signif(breaks, 12)))
}

class_labels <- function(breaks) {
  ends <- vapply(breaks, number_labels, "")
  low <- utils::head(breaks, -1)
  labels <- paste(utils::head(ends, -1), "to", ends[-1])
  labels[low == -Inf] <- paste("under", ends[2])
  labels[breaks[-1] == Inf] <- paste(ends[length(low)], "or more")
  labels
}

# The middle of a user's `colours` stands for the centre. A class that holds the centre gets that.
class_colours <- function(breaks, centre, colours, usual = colours) {
  spread <- function(stops, count) stops[ceiling((seq_len(count) - 0.5) / count * length(stops))]
  if (is.null(centre)) {
    return(spread(usual, length(breaks) - 1))
  }
  # A plot's own classes part just above the centre, so that 1.00 does not look raised.
  below <- sum(breaks[-1] <= centre * 1.0051)
  above <- sum(utils::head(breaks, -1) >= centre)
  if (is.null(colours)) {
    ramp <- function(stops) tolower(grDevices::colorRampPalette(stops)(60))
    colours <- c(rev(ramp(deficit_colours)), "#f0f0f0", ramp(excess_colours))
  }
  half <- seq_len(max(length(colours) %/% 2, 1))
  middle <- rep(spread(colours, 1), max(length(breaks) - 1 - below - above, 0))
  above <- length(breaks) - 1 - below - length(middle)
  c(spread(colours[half], below), middle, spread(utils::tail(colours, length(half)), above))
}

# A matrix, with NA for a blank cell.
cell_fills <- function(mark) {
  array(c(NA, mark$colours, NA)[1 + findInterval(mark$values, mark$breaks)], dim(mark$values))
}

luminance <- function(colours) {
  channels <- grDevices::col2rgb(replace(c(colours), is.na(colours), "white")) / 255
  colSums(channels^2.2 * c(0.2126, 0.7152, 0.0722))
}

# Black or white, whichever stands out more against each colour.
ink_on <- function(colours) ifelse(luminance(colours) > 0.18, "#000000", "#ffffff")

# For a mark's points: the centres `x` and `y` of their cells, and the `ink` that shows on those.
cells_under <- function(mark, cells) {
  column <- findInterval(mark$x, cells$x, all.inside = TRUE)
  row <- findInterval(mark$y, cells$y, all.inside = TRUE)
  middles <- function(borders, at) (borders[at] + borders[at + 1]) / 2
  fills <- cell_fills(cells)[cbind(row, column)]
  list(x = middles(cells$x, column), y = middles(cells$y, row), ink = ink_on(fills))
}

# The cells that need a minus sign where no number says that they are deficits, since in grey they
# look like excesses.
deficit_cells <- function(cells) {
  tops <- c(NA, cells$breaks[-1], NA)[1 + findInterval(cells$values, cells$breaks)]
  low <- which(tops <= c(cells[["centre"]], -Inf)[1] & luminance(cell_fills(cells)) <= 0.8)
  cells_under(list(x = cells$x[col(cells$values)[low]], y = cells$y[row(cells$values)[low]]), cells)
}

draw_cells <- function(mark) {
  if (mark$smooth) {
    return(graphics::.filled.contour(mark$x, mark$y, t(mark$values), mark$breaks, mark$colours))
  }
  column <- col(mark$values)
  row <- row(mark$values)
  graphics::rect(
    mark$x[column], mark$y[row], mark$x[column + 1], mark$y[row + 1],
    col = cell_fills(mark), border = if (max(dim(mark$values)) <= 60) "white" else NA, lwd = 0.6
  )
}

# Fits the words and dots among the `marks` to the cells.
draw_in_cells <- function(marks, cells, largest) {
  borders <- list(in_points(cells$x, "x"), in_points(cells$y, "y"))
  cell <- vapply(borders, function(at) min(abs(diff(at)), na.rm = TRUE), 1)
  words <- unique(unlist(lapply(marks, `[[`, "text")))
  fit <- cell_contents(if (length(words)) width_of(words), cell, largest)
  moved <- function(at, shift) {
    from_points(in_points(at$x, "x") + shift[1], in_points(at$y, "y") + shift[2])
  }
  for (mark in Filter(function(mark) length(mark$x), marks)) {
    at <- cells_under(mark, cells)
    if (mark$type == "points") {
      across <- min(mark$size, fit$dot)
      look <- list(col = at$ink, pch = mark$drawn$pch, cex = dot_cex(across), lwd = across / 4.5)
      do.call(graphics::points, c(list(moved(at, fit$corner)), look))
    } else if (!is.null(fit$size)) {
      look <- list(labels = mark$text, col = at$ink, cex = cex_of(fit$size), srt = fit$angle)
      do.call(graphics::text, c(list(moved(at, c(0, -fit$drop)), adj = c(0.5, 0.5)), look))
    }
  }
  if (is.null(fit$size)) {
    at <- deficit_cells(cells)
    ends <- lapply(c(-1, 1), function(way) moved(at, c(way * min(2.5, cell[1] / 4), 0)))
    graphics::segments(ends[[1]]$x, at$y, ends[[2]]$x, at$y, at$ink, lend = "butt")
  }
}
