# Fitting words to the room that they have. Lengths are in points. stcluster_r/plots/fitting.py is
# the twin of this file.

smallest_lettering <- 5 # journals take none smaller
line_height <- 1.2 # in units of the lettering

# The size of the device's lettering, and the cex that gives another size.
lettering <- function() graphics::par("ps") * graphics::par("cex")
cex_of <- function(size) size / lettering()

# Of each one's longest line, in lettering of one point. Some devices round sizes to whole points.
width_of <- function(words, font = 1) {
  72 * graphics::strwidth(words, "inches", cex = cex_of(20), font = font) / 20 * 1.03
}

line_count <- function(words) {
  if (is.character(words)) nzchar(words) + nchar(gsub("[^\n]", "", words)) else length(words) > 0
}

# Devices such as pdf() round a size, which could make fitted words too large.
whole_size <- function(size) pmax(floor(size + 0.1), 1)

# In lines no wider than `room`, which is in units of the lettering.
wrapped <- function(words, room, font = 1) {
  if (!is.character(words) || length(words) != 1 || width_of(words, font) <= room) {
    return(words)
  }
  Reduce(function(so_far, word) {
    is_short <- width_of(paste(sub(".*\n", "", so_far), word), font) <= room
    paste(so_far, word, sep = if (is_short) " " else "\n")
  }, strsplit(words, " ", fixed = TRUE)[[1]])
}

# The size and angle at which words fit a cell and leave room for a dot, or NULL.
fitted_in_cells <- function(widths, width, height, largest) {
  level <- min(largest, 0.88 * width / max(widths), 0.55 * height)
  upright <- min(largest, 0.72 * height / max(widths), width / line_height)
  if (level >= smallest_lettering && level >= 0.7 * upright) {
    return(list(size = whole_size(level), angle = 0))
  }
  if (upright >= smallest_lettering) list(size = whole_size(upright), angle = 90)
}

# How a cell holds its words and its dot: the words' `size`, `angle` and `drop` below the centre,
# and the dot's largest diameter and its `corner`, from the centre. With no `size`, no words fit.
cell_contents <- function(widths, cell, largest) {
  fit <- if (length(widths)) fitted_in_cells(widths, cell[1], cell[2], largest)
  if (is.null(fit)) {
    return(list(dot = 0.55 * min(cell), corner = c(0, 0)))
  }
  tall <- fit$size * if (fit$angle) max(widths) else 0.8
  dot <- min(5, 0.5 * cell[1], 0.3 * cell[2], cell[2] - tall - 2.5)
  corner <- cell / 2 - dot / 2 - min(2.5, 0.08 * min(cell))
  c(fit, list(dot = dot, corner = corner, drop = max(0, tall / 2 + 0.7 - (corner[2] - dot / 2))))
}

# On a small map, of this width and height, dots of the usual size would merge.
dot_shrink <- function(room) min(max(min(room) / 280, 0.5), 1)

# The centres of boxes that stand on a `side` of their points. `at` and `sizes` are [box, (x, y)].
beside <- function(at, sizes, side) {
  at + cbind((side == "right") - (side == "left"), side == "above") * (sizes / 2 + 3)
}

# As beside(), but a box goes to the nearest free place if it would cover an earlier one, or
# another's point, or leave the `room`, which is a width and a height.
moved_apart <- function(at, sizes, side, room) {
  steps <- c(0, outer(exp(1i * pi * (0.5 + 0:11 / 6)), 1:12 * 6))
  centres <- beside(at, sizes, side)
  for (box in seq_len(nrow(at))) {
    size <- sizes[box, ]
    x <- pmin(pmax(centres[box, 1] + Re(steps), size[1] / 2), room[1] - size[1] / 2)
    y <- pmin(pmax(centres[box, 2] + Im(steps), size[2] / 2), room[2] - size[2] / 2)
    covers <- function(centre, other) {
      reach <- (size + other) / 2
      abs(x - centre[1]) < reach[1] & abs(y - centre[2]) < reach[2]
    }
    cost <- rowSums(apply(at, 1, covers, 2)) > 0
    for (one in seq_len(box - 1)) cost <- cost + 10 * covers(centres[one, ], sizes[one, ])
    centres[box, ] <- c(x[which.min(cost)], y[which.min(cost)])
  }
  centres
}

is_label <- function(mark) c(mark[["side"]], "centre")[1] != "centre"

# The words of several marks, a row for each.
label_rows <- function(marks) {
  fields <- c("x", "y", "text", "side", "bold", "colour")
  do.call(rbind, lapply(marks, function(mark) data.frame(mark[fields])))
}

label_rim <- exp(1i * pi * 0:7 / 4) # where a label is written in white first

# The `rows` whose points are within the `room`, with their `centres` and `size`, or NULL. Small
# print shrinks before it moves. A label that `moved` needs a line from its point to its `edge`.
placed_labels <- function(at, rows, measure, room, largest) {
  shown <- which(at[, 1] >= 0 & at[, 2] >= 0 & at[, 1] <= room[1] & at[, 2] <= room[2])
  if (!length(shown)) {
    return(NULL)
  }
  rows <- rows[shown, ]
  at <- at[shown, , drop = FALSE]
  widths <- mapply(measure, rows$text, 1 + rows$bold)
  least <- if (any(rows$bold)) largest else min(largest, smallest_lettering)
  for (tried in seq(largest, least, length.out = 4)) {
    size <- whole_size(tried * ifelse(rows$bold, 1.15, 1))
    sizes <- cbind(widths * size + 2, line_height * size)
    usual <- beside(at, sizes, rows$side)
    meet <- function(k) {
      abs(outer(usual[, k], usual[, k], "-")) < outer(sizes[, k], sizes[, k], "+") / 2
    }
    if (sum(meet(1) & meet(2)) == nrow(at)) break
  }
  centres <- moved_apart(at, sizes, rows$side, room)
  c(rows, list(
    at = at, centres = centres, size = size, moved = sqrt(rowSums((centres - usual)^2)) > 4,
    edge = pmin(pmax(at, centres - sizes / 2), centres + sizes / 2)
  ))
}
