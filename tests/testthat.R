library(testthat)
library(calibscore)

test_check("calibscore")
