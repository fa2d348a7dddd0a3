library(testthat)
library(stcluster)

if (stcluster_available()) {
  test_check("stcluster")
} else {
  message("The Python side is not set up, so only the tests of saved objects are run.")
  test_check("stcluster", filter = "^saved-")
}
