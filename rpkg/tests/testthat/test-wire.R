there_and_back <- function(value) {
  call_python("asanyarray", list(a = value), on = reticulate::import("numpy", convert = FALSE))
}

test_that("values survive the trip to Python and back", {
  values <- list(
    c(1.5, NaN, Inf, 2^53), matrix(c(1, 2, 3, 4, 5, 6), 2), c(TRUE, FALSE), c("S\u00e3o", NA, ""),
    numeric(), as.POSIXct("2024-03-01 10:30:15", "UTC") + c(0, NA)
  )
  for (value in values) expect_identical(there_and_back(value), value)
  expect_identical(there_and_back(c(1L, NA)), c(1, NA))
  dates <- as.Date("2024-03-01") + 0:1
  expect_false(any(is.nan(unclass(there_and_back(dates + c(0, NA))))))
  expect_identical(Events(1:2, 1:2, dates)$t, dates)
})

test_that("a value with no Python form is refused", {
  expect_input_error(Events(1i, 1, 1), "class complex")
})
