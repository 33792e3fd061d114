library(testthat)
library(wgfe)

test_check("wgfe")
