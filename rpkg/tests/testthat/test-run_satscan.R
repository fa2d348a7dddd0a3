test_that("a parameter file runs, and its tables are data frames", {
  settings <- list(MonteCarloReps = 99, EndDate = as.Date("2000-06-30"), CriticalValue = TRUE)
  result <- run_satscan(satscan_study(), settings = settings)
  expect_equal(as.list(result$col[c("LOC_ID", "END_DATE", "EXPECTED")]), list(
    LOC_ID = "a", END_DATE = "2000/6/30", EXPECTED = 15
  ))
  expect_equal(dim(result$llr), c(99, 1))
  expect_identical(result$main, readLines(result$files[1]))
  expect_output(print(result), "1 significant")
})

test_that("a report does not write the study's files again", {
  result <- run_satscan(satscan_study())
  unlink(result$files)
  write_report(result, tempfile(fileext = ".html"))
  expect_false(any(file.exists(result$files)))
})

test_that("a setting that is not implemented is named", {
  expect_error(
    run_satscan(satscan_study(), settings = list(IsotonicScan = 1)), "IsotonicScan=1",
    class = "stcluster_input_error"
  )
})

test_that("the command can be started as rsatscan starts SaTScan", {
  study <- satscan_study()
  program <- file.path(satscan_location(), "stcluster")
  system(paste(shQuote(program), shQuote(study)), ignore.stdout = TRUE)
  expect_true(file.exists(sub("prm$", "col.dbf", study)))
})
