# The files in cases/, through R. Run by test_cases.py, with that folder as its argument.
library(stcluster)
library(testthat)
setwd(commandArgs(TRUE)[1])

read <- function(case, ...) read_events(paste0(case, ".csv"), quiet = TRUE, ...)
pairs <- function(events, space, time) {
  unname(knox_test(events, space, time, replicates = 0)$statistic)
}
scan <- function(table, ...) suppressMessages(scan_test(table, "poisson", replicates = 19, ...))

expect_silent(found <- c(
  pairs(read("repeated_rows", id = "incident", duplicates = "drop"), 200, 14),
  pairs(read("placeholder_place", drop_missing = TRUE), "200m", "14d"),
  pairs(read("year_plus_period", t = "year+week", crs = "planar"), 100, "1w"),
  pairs(read("month_only"), 100, "1mo"),
  pairs(read("week_as_month"), "5km", "1w"),
  pairs(read("clock_ignored"), "1km", "36h"),
  pairs(read("dst_midnight"), 3000, 14),
  pairs(read("no_header", x = 1, y = 2, t = 3), 200, 14),
  pairs(read("numeric_clock", t = "date+time"), 300, "36h"),
  pairs(read("year_week"), "500m", "2w"),
  pairs(read("wkt"), "1km", 14),
  pairs(read("dms"), "1km", 14),
  pairs(read("zone_names"), "1km", 14)
))
expect_identical(found, c(3, 6, 15, 12, 125, 2, 230, 4, 3, 29, 8, 8, 7))
# read.csv() drops the zeros before an HHMM, and puts points in the names.
expect_identical(suppressMessages(pairs(read.csv("clock_ignored.csv"), "1km", "36h")), 2)

expect_warning(events <- read("repeated_rows", id = "incident"), "repeated")
expect_warning(pairs(events, 200, 14), "18 of the 21")
expect_warning(read("stray_places"), "far from the rest.*6 rows")
expect_warning(events <- read("degrees_with_metres"), "look like longitude")
expect_error(pairs(events, "200m", "14d"), "Set crs")
expect_warning(pairs(read("month_only"), 100, "30d"), "whole months")
expect_warning(scan("total_row.csv"), "sum of the others")
expect_warning(scan("encoding.csv"), "Set encoding")
expect_output(print(scan("escape_id.csv")), "\\x1b[31mRED", fixed = TRUE)
monthly <- scan("year_month_counts.csv", window = "space-time", prospective = TRUE)
expect_identical(monthly$data$periods, 36)
expect_output(print(monthly), "D2")
spatial <- spatial_k_test(read("spatial_k_no_time"), c(0, 0, 4000, 4000), replicates = 19)
expect_identical(spatial$data$events, 30)
cat("all right\n")
