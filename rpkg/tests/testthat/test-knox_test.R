test_that("the five events give the exact moments", {
  result <- knox_test(five_events(), space = 1, time = 1, seed = 1)
  expect_s3_class(result, "htest")
  expect_equal(unname(result$statistic), 1)
  expect_equal(result$variance, 8 / 15)
  expect_equal(result$p.value, 11 / 15, tolerance = 0.06)
  expect_equal(close_pairs(result), data.frame(first = 3, second = 4, distance = 0, lag = 1))
  expect_equal(as.data.frame(result)$expected, 1)
  expect_output(print(result), "Close pairs")
  expect_plots(
    plot(result), "Knox test",
    observed = list(at = 1), "999 replicates" = list(top = c(table(result$null_distribution)))
  )
})

test_that("set.seed fixes the answer, and a saved result is whole", {
  run <- function() withr::with_seed(3, knox_test(burkitt_events(), 20, 5))
  path <- withr::local_tempfile()
  saveRDS(run(), path)
  expect_identical(readRDS(path), run())
  again <- knox_test(burkitt_events(), 20, 5, seed = run()$seed, threads = 1)
  expect_identical(again$null_distribution, run()$null_distribution)
})

test_that("counts pass 2^31", {
  n <- 70000
  result <- knox_test(Events(seq_len(n), numeric(n), numeric(n)), 1, 1, replicates = 0)
  expect_identical(result$table["close", "far"], choose(n, 2) - (n - 1))
})

test_that("bad input is an R error that names the argument", {
  expect_input_error(Events(1:3, 1:2, 1:3), "y has 2")
  expect_input_error(Events(c(1, NA), 1:2, 1:2), "x is missing or infinite in row 2")
  expect_input_error(knox_test(five_events(), -1, 1), "space must be at least 0")
  expect_input_error(knox_test(five_events(), 1, 1, replicates = 9.5), "replicates must be a whole")
  expect_input_error(knox_test(five_events(), 1, 1, progress = NA), "progress must be true or")
  expect_input_error(knox_test(Events(1, 1, 1), 1, 1), "events has 1")
})
