test_that("the installer's Python keeps the user's library folders, and not the system's", {
  path <- python_library_path("/usr/lib/R/lib:/usr/lib/x86_64-linux-gnu:/usr/lib64:/opt/py/lib")
  expect_equal(path, "LD_LIBRARY_PATH='/usr/lib/R/lib:/opt/py/lib'")
  expect_length(python_library_path(""), 0)
})
