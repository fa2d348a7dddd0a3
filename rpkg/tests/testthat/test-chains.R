test_that("chains keep the ids, count roles, plot, and write as a table", {
  events <- Events(c(0, 1, 2, 9), rep(0, 4), as.Date("2024-01-01") + c(1, 3, 4, 2), letters[1:4])
  result <- event_chains(events, space = 1, time = 2)
  expect_equal(result$chain, c(1, 1, 1, 2))
  expect_equal(result[["repeat"]], c(FALSE, TRUE, TRUE, FALSE))
  expect_equal(result$roles[c("both", "isolated")], c(both = 1, isolated = 1))
  expect_equal(result$repeats_within["1", ], c(`1` = 1, `2` = 2))
  expect_equal(sum(result$expected_roles), 4)
  expect_output(print(result), "by chance")
  expect_plots(plot(result), "Chains", originator = list(x = 0))

  file <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(as.data.frame(result), file)
  expect_equal(utils::read.csv(file)$role, c("originator", "both", "repeat", "isolated"))
  expect_equal(utils::read.csv(file)$id, letters[1:4])
})

test_that("close_pairs says which results have pairs", {
  expect_input_error(close_pairs(event_chains(five_events(), 1, 1)), "a result of knox_test")
})
