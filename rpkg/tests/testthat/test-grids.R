test_that("the five-event grid has its counts, with named rows and columns", {
  result <- incremental_knox(five_events(), c(0.5, 1, 1.5), 1:3, seed = 1)
  expect_equal(unname(result$observed), rbind(c(1, 0, 0), c(1, 0, 1), c(2, 1, 1)))
  expect_equal(result$expected["[0, 1.5]", "2"], 1.2)
  expect_equal(nrow(as.data.frame(result)), 9)
  expect_plots(plot(result), "Pairs, against chance", cells = list(values = unname(result$ratio)))
  expect_plots(plot(result, "counts"), "Pairs by lag", "1.5" = list(x = 1:3, y = c(2, 1, 1)))
  expect_plots(plot(result, "z"), "Excess", "0.5" = list(y = result$z[1, ]))
  expect_plots(plot(result, "null"), "strongest", observed = list(at = max(result$z, na.rm = TRUE)))
})

test_that("intervals of lags come as a list, a matrix or text", {
  for (lags in list(list(c(0, 1), c(2, 3)), cbind(c(0, 2), c(1, 3)), c("0-1", "2-3"))) {
    result <- incremental_knox(five_events(), 1.5, lags, replicates = 19)
    expect_equal(result$observed[1, ], c("[0, 1]" = 2, "[2, 3]" = 2))
  }
  drawn <- expect_plots(plot(result, "counts"), "Pairs by lag", "1.5" = list(y = c(2, 2)))
  expect_equal(drawn$x$names, c("[0, 1]", "[2, 3]"))
  one_cell <- incremental_knox(five_events(), 1, 1)
  expect_plots(plot(one_cell), "against chance", cells = list(x = c(-0.5, 0.5)))
})

test_that("the near-repeat table is that of cut() on dist()", {
  cases <- burkitt_events()
  spaces <- c(0, 5, 10, Inf)
  lags <- c(0, 30, 90, Inf)
  result <- near_repeat(cases, spaces, lags, metric = "manhattan", replicates = 19)
  distances <- cut(dist(cbind(cases$x, cases$y), "manhattan"), spaces, right = FALSE)
  plain <- table(distances, cut(dist(cases$t), lags, right = FALSE))
  expect_equal(c(result$observed), c(plain))
  pairs <- close_pairs(result)
  expect_equal(c(table(pairs$space_band, pairs$time_band)), c(plain[1:2, 1:2]))
  expect_plots(plot(result), "chance", text = list(text = sprintf("%.2f", t(result$ratio))))
})

test_that("local counts keep their ids, and hot events their links", {
  x <- c(rep(0, 8), 1:60 * 10)
  events <- Events(x, seq_along(x) / 100, c(rep(0, 8), 1:60 * 10), ids = paste0("c", seq_along(x)))
  result <- local_knox(events, space = 1, time = 1)
  expect_equal(result$ids[result$hot], paste0("c", 1:8))
  expect_equal(nrow(close_pairs(result)), choose(8, 2))
  drawn <- expect_plots(plot(result), "hot events", "hot (8)" = list(y = 1:8 / 100))
  links <- Filter(function(mark) mark$label == "link", drawn$marks)[[1]]
  expect_equal(sum(!is.na(links$y)), 2 * choose(8, 2))
  across <- local_knox(Events(c(179, -179), 1:2, 1:2, crs = 4326), "500km", 1)
  expect_equal(diff(expect_plots(plot(across), "hot events")$marks[[1]]$x), 2)
})

test_that("Mantel's r is the correlation of the distances", {
  cases <- burkitt_events()
  result <- mantel_test(cases, transform = "raw", replicates = 19)
  expect_equal(result$r, cor(dist(cbind(cases$x, cases$y)), dist(cases$t)))
  expect_s3_class(result, "htest")
  expect_plots(plot(result), "Mantel", observed = list(at = result$r))
})

test_that("Jacquez's test takes one k or several", {
  events <- Events(c(0, 1, 5, 7), rep(0, 4), c(0, 2, 30, 31))
  several <- jacquez_test(events, 1:2)
  one <- jacquez_test(events, 1)
  expect_equal(several$statistic, c(4, 8))
  expect_s3_class(one, "htest")
  expect_plots(plot(several), "Jacquez", observed = list(y = c(4, 8) / several$expected))
  expect_plots(plot(one, "null"), "shared neighbours", observed = list(at = 4))
})

test_that("the mirrors draw from the session's generator as the originals do", {
  x <- c(0, 1, 5, 7, 12)
  time <- c(0, 2, 30, 31, 9)
  set.seed(3)
  plain <- replicate(5, sum(1 / (dist(x) + 1) / (dist(sample(time)) + 2)))
  c(runif(5), replicate(4, sample(5))) # the jitter and the shuffles
  following <- runif(1)
  set.seed(3)
  expect_equal(Mantel.test(x, 0 * x, time, 1, 2, 5)$Freq[1:5], plain)
  result <- Jacquez.test(x, 0 * x, time, 1, 4)
  expect_named(result, c("Jacquez.T", "Expected", "Simulated.p.value", "Freq"))
  expect_identical(runif(1), following)
  expect_message(Jacquez.test(c(0, 0, 1), c(0, 0, 1), 1:3, 1, 4), "own neighbours")
})

test_that("bad input names the argument and the cure", {
  expect_input_error(near_repeat(five_events(), c(0, 2, 1), 0:1), "space_breaks must increase")
  expect_input_error(incremental_knox(five_events(), c(1, NA), 1), "spaces must be one finite")
  expect_input_error(jacquez_test(five_events(), 5), "Lower k to 4")
  expect_input_error(mantel_test(five_events(), time_constant = 0), "Set time_constant above 0")
})

test_that("a grid gives its range and its intervals, and plots them", {
  file <- write_sample("burglaries", withr::local_tempfile(fileext = ".csv"))
  result <- near_repeat(suppressMessages(read_events(file)), 0:4 * 100, c(0, 14, 28), seed = 1)
  expect_equal(c(result$space_range, result$time_range), c(200, 14))
  expect_equal(which(result$excess), 1:2)
  expect_equal(result$ratio_lower > 1, result$excess)
  expect_output(print(result), "within 200 m, for two weeks")
  expect_plots(plot(result, "range"), "How far", "[0, 14)" = list(y = unname(result$ratio[, 1])))
})

test_that("local counts can be judged given each event's time", {
  result <- local_knox(five_events(), space = 1.5, time = 1, given_time = TRUE)
  in_time <- unname(rowSums(as.matrix(dist(five_events()$t)) <= 1)) - 1
  expect_equal(result$expected, result$neighbours * in_time / 4)
})
