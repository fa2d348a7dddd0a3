library(testthat)
library(stcluster)

test_check("stcluster")
