test_that("the quick and the careful path agree with the formula", {
  rows <- sample_rows(n = 1500)
  expected <- ref_mean((rows$y - rows$a)^2, rows$w)
  score <- score_squared_error()
  expect_relative(mean_score(rows$y, rows$a, score, rows$w), expected)
  expect_relative(mean_score(cbind(rows$y), I(rows$a), score, array(rows$w)), expected)
  expect_relative(mean_score(rows$y, rows$a, score, rows$w * 1e306), expected)
  expect_relative(mean_score(rows$y, rows$a, score, rows$w * 1e-300), expected)
  expect_identical(mean_score(c(TRUE, FALSE), 2:3, score, 1:2), 19 / 3)
})

test_that("sums keep their digits over many rows", {
  n <- 4e6
  expect_relative(
    mean_score(rep(0.1, n), rep(0, n), score_absolute_error(), rep(0.3, n)), 0.1, 1e-14
  )
})

test_that("bad vectors are refused with the cause", {
  score <- score_squared_error()
  expect_refusal(mean_score(1:3, 1:2, score), "unequal")
  expect_refusal(mean_score(1:3, 1, score), "rep\\(\\)")
  expect_refusal(mean_score(1:3, 1:3, score, 1:2), "`weights` has length 2")
  expect_refusal(mean_score(double(), double(), score), "no rows")
  expect_refusal(mean_score(c(1, NA), 1:2, score), "`observed` is missing.*row 2")
  expect_refusal(mean_score(1:2, c(1L, NA), score), "`predicted` is missing")
  expect_refusal(mean_score(1:2, c(1, Inf), score), "infinite")
  expect_refusal(mean_score(1:2, 1:2, score, c(2, -1)), "negative")
  expect_refusal(mean_score(1:2, 1:2, score, c(0, 0)), "all zero")
  expect_refusal(mean_score(factor(c("a", "b")), 1:2 / 3, score_brier()), "observed == \"b\"")
  expect_refusal(mean_score(1:2, 1:2, score_gamma), "must be a score")
  expect_refusal(mean_score(1:2, 1:2), "needed")
  expect_refusal(mean_score(1:2, 1:2, score, na_rm = NA), "TRUE or FALSE")
  withr::local_options(calibscore.threads = 0)
  expect_refusal(mean_score(1:2, 1:2, score), "calibscore.threads")
})

test_that("na_rm drops rows and says how many", {
  expect_message(
    value <- mean_score(c(1, NA, 3, 5), c(0, 0, 0, 0), score_squared_error(), c(1, 1, 1, NA), TRUE),
    "Dropped 2 rows"
  )
  expect_identical(value, 5)
})
