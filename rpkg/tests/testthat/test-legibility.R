# The words of a PDF that `code` draws, with their sizes and boxes in points.
pdf_words <- function(code, inches) {
  file <- withr::local_tempfile()
  withr::with_pdf(file, code, inches[1], inches[2], compress = FALSE, useKerning = FALSE)
  lines <- iconv(readLines(file, warn = FALSE), "latin1", "UTF-8")
  number <- strrep(" ([-0-9.]+)", 6)
  parts <- regmatches(lines, regexec(paste0("/F(\\d) 1 Tf", number, " Tm \\((.*)\\) Tj"), lines))
  parts <- do.call(rbind, parts)
  words <- gsub("\\\\(.)", "\\1", parts[, 9])
  own <- matrix(as.double(parts[, 2:8]), ncol = 7)
  # A label is first written in white all round its place.
  near <- as.matrix(stats::dist(own[, 6:7])) < 1.1 & outer(words, words, "==")
  kept <- !apply(near & upper.tri(near), 1, any)
  size <- sqrt(own[, 2]^2 + own[, 3]^2)
  withr::local_pdf(NULL)
  long <- size * mapply(width_of, words, own[, 1] - 1) / 1.03
  upright <- own[, 3] > 0
  left <- own[, 6] - upright * 0.72 * size
  bottom <- own[, 7] - 0.15 * size * !upright
  right <- left + ifelse(upright, 0.87 * size, long)
  top <- bottom + ifelse(upright, long, 0.87 * size)
  data.frame(words, size, left, right, bottom, top)[kept, ]
}

legible_words <- function(code, inches) {
  own <- pdf_words(code, inches)
  testthat::expect_gte(min(own$size), 5)
  cut <- own$left < 0 | own$bottom < 0 | own$right > 72 * inches[1] | own$top > 72 * inches[2]
  testthat::expect_equal(own$words[cut], character())
  across <- outer(own$left, own$right, "<")
  up <- outer(own$bottom, own$top, "<")
  overprinted <- rowSums(across & t(across) & up & t(up)) > 1
  testthat::expect_equal(own$words[overprinted], character())
  own$words
}

grid_of <- function(rows, columns) {
  near_repeat(burkitt_events(), 0:rows * 5, 0:columns * 100, replicates = 19, seed = 1)
}

# The colours in which a grid's cells are drawn.
fills_of <- function(result, ...) {
  withr::local_pdf(NULL)
  cell_fills(with_looks(plot(result, ...)$marks, list(...))[[1]])
}

is_red <- function(colours) c(diff(grDevices::col2rgb(c(colours))[c(3, 1), ]) > 0)
is_blue <- function(colours) c(diff(grDevices::col2rgb(c(colours))[c(3, 1), ]) < 0)

test_that("a grid shows every band and ratio, in one column or across a page", {
  for (case in list(c(5, 5, 3.5, 3.2), c(5, 18, 3.5, 3.5), c(20, 20, 7, 5))) {
    result <- grid_of(case[1], case[2])
    wanted <- c(result$space_labels, result$time_labels, sprintf("%.2f", result$ratio))
    expect_equal(setdiff(wanted, legible_words(plot(result), case[3:4])), character())
    expect_equal(setdiff(wanted, legible_words(print(ggplot2::autoplot(result)), 7:6)), character())
  }
  expect_true(all(result$time_labels %in% legible_words(plot(result), c(3.5, 3.5))))
})

test_that("every kind of plot fits one column", {
  for (result in every_result()) {
    for (kind in names(stored_plots(result))) {
      tryCatch(
        legible_words(plot(result, kind), c(3.5, 3.5)),
        stcluster_input_error = function(no_such_plot) NULL
      )
    }
  }
})

test_that("a ggplot keeps its last tick whole, and fits one column in smaller type", {
  residuals <- ggplot2::autoplot(result_of("k_function"), "residuals")
  expect_true("2,500,000" %in% legible_words(print(residuals), c(6.5, 5)))
  result <- grid_of(5, 5)
  small <- ggplot2::autoplot(result) + ggplot2::theme_bw(base_size = 7)
  wanted <- c(result$space_labels, result$time_labels, sprintf("%.2f", result$ratio))
  expect_equal(setdiff(wanted, legible_words(print(small), c(3.5, 3))), character())
})

test_that("a map's dots shrink with its ggplot", {
  map <- ggplot2::autoplot(result_of("near_repeat"), "map")
  dot_size <- function(inches) {
    withr::local_pdf(NULL, inches, inches)
    print(map)
    grid::grid.force()
    grid::grid.get("geom_point", grep = TRUE)$gp$fontsize[1]
  }
  expect_equal(dot_size(2.5), dot_size(7) / 2)
})

test_that("no breaks or limits paint an excess as a deficit", {
  result <- grid_of(5, 5)
  ratio <- c(result$ratio)
  given <- list(
    list(breaks = c(1, 1.1, 1.2, 1.5, 3)), list(breaks = c(0, 0.5, 0.7, 0.8, 0.9, 1, 9)),
    list(breaks = c(3, 1, 0)), list(breaks = 4), list(zlim = c(1, 1.2)), list(zlim = c(0.2, 40)),
    list(breaks = seq(0, 2, 0.1), zlim = c(0.8, 1.3)), list(col = c("blue", "white", "red")),
    list(breaks = c(1, 1.1, 1.2, 1.3, 9), col = c("navy", "blue", "white", "red", "darkred"))
  )
  for (own in given) {
    fills <- do.call(fills_of, c(list(result), own))
    expect_true(all(is_red(fills)[ratio > 1.005]) && all(is_blue(fills)[ratio < 1]))
  }
  expect_false(any(is_blue(fills_of(result, breaks = c(0, 1.2, 5)))[ratio > 1]))
  chosen <- fills_of(result, breaks = c(0, 1.2, 9), col = c("green", "purple"))
  expect_equal(c(chosen), ifelse(ratio < 1.2, "green", "purple"))
  words <- legible_words(plot(result, breaks = c(1, 1.2)), c(7, 5))
  expect_true(all(c("under 1", "1 to 1.2", "1.2 or more") %in% words))
  cells <- ggplot2::layer_data(ggplot2::autoplot(result, breaks = c(1, 1.1, 1.2, 1.5, 3)))
  expect_equal(is_red(cells$fill), ratio >= 1)
  withr::local_pdf(NULL)
  expect_input_error(plot(result, breaks = "Sturges"), "breaks must be the ends")
  expect_input_error(plot(result, zlim = 2:1), "zlim must be")
  expect_message(plot(result, "null", breaks = 5), "only recolour a heat map")
})

test_that("a description of version 1 draws, and knows its centre", {
  result <- grid_of(5, 5)
  stored <- attr(result, "plots")
  stored$json <- gsub(',"(shape":"[a-z]+"|centre":[0-9.]+)', "", stored$json)
  attr(result, "plots") <- replace(stored, "version", 1)
  expect_equal(is_red(fills_of(result, breaks = c(1, 1.1, 1.5, 3))), c(result$ratio >= 1))
  expect_true("event in a pair" %in% legible_words(plot(result, "map"), c(7, 5)))
})

test_that("labels at one place keep apart, over a crowd that makes a small file", {
  withr::local_seed(1)
  numbers <- lapply(1:10, function(number) {
    new_mark("text", x = number / 9, y = 0, text = paste0("#", number), side = "above", bold = TRUE)
  })
  crowd <- new_mark("points", x = stats::rnorm(1e5), y = stats::rnorm(1e5), size = 1, opacity = 0.1)
  map <- old_plot("Crowd", old_axis("x"), old_axis("y"), c(list(crowd), numbers))
  file <- withr::local_tempfile()
  withr::with_pdf(file, draw_plot(map, list()), 3.5, 3.5)
  expect_lt(file.size(file), 3e5)
  map$marks[[1]][c("x", "y")] <- list(-3:3, -3:3)
  expect_true(all(paste0("#", 1:10) %in% legible_words(draw_plot(map, list()), c(3.5, 3.5))))
  expect_true(all(paste0("#", 1:10) %in% legible_words(print(as_ggplot(map)), c(3.5, 3.5))))
})
