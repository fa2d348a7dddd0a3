test_that("the back ends agree, and the result says which ran", {
  run <- function(...) knox_test(burkitt_events(), 20, 5, replicates = 99, seed = 1, ...)
  sparse <- run(backend = "sparse")
  packed <- run(backend = "packed", block_size = 100)
  model <- run(backend = "fpga", device = fpga_device(width = 16, block_bits = 160))
  expect_identical(c(sparse$backend, packed$backend, model$backend), c("sparse", "packed", "fpga"))
  expect_identical(packed$null_distribution, sparse$null_distribution)
  expect_identical(model$null_distribution, sparse$null_distribution)
  expect_identical(names(model), names(sparse))
  expect_null(sparse$projection)
  expect_identical(model$projection, fpga_project(188, 99, list(width = 16, block_bits = 160)))
  expect_output(print(model), "nothing ran on a board")
  expect_identical(close_pairs(model), close_pairs(packed))
})

test_that("KnoxM.test draws the same permutations on every back end", {
  cases <- burkitt_events()
  run <- function(...) {
    withr::with_seed(1, list(KnoxM.test(cases$x, cases$y, cases$t, 20, 5, 49, ...), runif(1)))
  }
  expect_identical(run(backend = "packed", block_size = 64), run(backend = "sparse"))
  expect_identical(run(backend = "fpga", device = fpga_device(8)), run(backend = "sparse"))
})

test_that("a projection needs no run", {
  projection <- fpga_project(200000)
  expect_identical(projection$host_counter_bits, 35)
  expect_identical(projection$bytes_sent, ceiling(choose(200000, 2) / 512) * 64 * 1000)
  expect_identical(as.data.frame(projection)$limited_by, "link")
  expect_output(print(projection), "limited by the link")
})

test_that("bad settings are refused with the allowed values", {
  expect_input_error(fpga_device(width = 12), "width must be one of 8, 16, 32")
  expect_input_error(fpga_project(10, device = list(wide = 8)), "among width, block_bits")
  expect_input_error(knox_test(five_events(), 1, 1, block_size = 63), "block_size must .* from 64")
  expect_input_error(KnoxM.test(1:3, 1:3, 1:3, 1, 1, 9, block_size = 63), "block_size must")
})
