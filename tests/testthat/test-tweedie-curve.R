test_that("the curve holds mean deviances, and its scaled form has no units", {
  rows <- sample_rows()
  curve <- tweedie_curve(backtest(rows, y, a, weights = w), c(2, 0, 1))
  expected <- c(
    sum(gaussian()$dev.resids(rows$y, rows$a, rows$w)),
    sum(poisson()$dev.resids(rows$y, rows$a, rows$w)),
    sum(Gamma()$dev.resids(rows$y, rows$a, rows$w))
  ) / sum(rows$w)
  expect_equal(curve$score, expected)
  expect_equal(curve$scaled, expected * ref_mean(rows$y, rows$w)^(-2:0))
  in_cents <- backtest(transform(rows, a = 100 * a), 100 * y, a, weights = w)
  expect_equal(tweedie_curve(in_cents, 0:2)$scaled, curve$scaled)
})

test_that("the default powers suit the data", {
  expect_equal(range(tweedie_curve(backtest_of(1:2, 1))$power), c(0, 3))
  expect_equal(range(tweedie_curve(backtest_of(0:1, 1))$power), c(0, 1.9))
  expect_warning(curve <- tweedie_curve(backtest_of(-2:1, 1)), "positive mean")
  expect_equal(range(curve$power), c(-2, 0))
  expect_message(tweedie_curve(backtest_of(1:2, -1)), "only power")
})
