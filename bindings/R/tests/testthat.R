library(testthat)
library(hem)

test_check("hem")
