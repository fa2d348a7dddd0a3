# Objects as the mirrors and their originals return them. Their methods need no Python.
table_of <- function(values) {
  as.table(matrix(values, 2, dimnames = list(c("[0,5)", "[5,9)"), c("[0,7)", "[7,14)"))))
}
near <- structure(class = "knox", list(
  observed = table_of(c(9, 8, 7, 6)), knox_ratio = table_of(c(2.345, 1.1, 1.2, NaN)),
  knox_ratio_median = table_of(c(3, 1, 1, NaN)), pvalues = table_of(c(0.01, 0.02, 0.03, 1))
))
k_test <- structure(class = c("stKtest", "htest"), list(
  pts = cbind(1:3, 3:1), stK = list(s = 1:2, t = 1:2, ks = 1:2, kt = 3:4, kst = diag(2) + 7),
  seD = matrix(2, 2, 2), mctest = list(t0 = 9.5, t = c(-2.5, 0.5, 1.5, 3))
))

test_that("a near-repeat table's plot is a ggplot, and takes the original's arguments", {
  skip_if_not_installed("ggplot2")
  skip_if_not_installed("withr")
  expect_s3_class(expect_visible(plot(near)), "ggplot")
  expect_equal(is.na(plot(near)$data$pvalues), c(FALSE, TRUE, FALSE, FALSE))
  expect_equal(built(plot(near))$data[[1]]$fill == "white", c(FALSE, TRUE, FALSE, TRUE))
  expect_equal(built(plot(near))$data[[2]]$label, c(2.35, 1.1, 1.2, NaN))
  for (plot in list(plot(near, c(0, 1), "observed"), plot(near, text = "observed", c(0, 1)))) {
    expect_equal(built(plot)$data[[2]]$label, c(9, 8, 7, 6))
    expect_false("white" %in% built(plot)$data[[1]]$fill)
  }
  expect_equal(sum(is.na(plot(near, c(0, 1), "knox_ratio", 50)$data$pvalues)), 2)
  expect_length(plot(knox_object = near, text = NA)$layers, 1)
  mine <- suppressMessages(plot(near) + ggplot2::scale_fill_gradient() + ggplot2::labs(x = "Days"))
  expect_true(all(c("Days", "[7,14)") %in% words_of(mine)))
  expect_input_error(plot(near, 0.05), "pvalue_range must")
  expect_input_error(plot(near, text = "ratio"), "text must")
  expect_input_error(plot(near, minimum_perc = "a"), "minimum_perc must")
})

test_that("a K test draws each of its panels, and leaves the layout as it was", {
  skip_if_not_installed("withr")
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  before <- graphics::par("mfrow", "mar")
  plot(
    k_test, c("MC", "D0", "R", "D"), list(main = "first"), list(main = "second", mar = rep(1, 4)),
    list(main = "third"), list(main = "fourth", xmarks = c(limit = 4.25))
  )
  words <- c("second", "first", "third", "fourth", "limit")
  expect_equal(intersect(drawn_values(is.character), words), words)
  expect_true(all(c(2.5, 5 / 3, 4.25) %in% drawn_values(is.numeric)))
  expect_equal(graphics::par("mfrow", "mar"), before)
  expect_input_error(plot(k_test, c("D0", "pie")), "which must")
  expect_input_error(plot(k_test, "D0", args.R = 1), "args.R must be a list")
})
