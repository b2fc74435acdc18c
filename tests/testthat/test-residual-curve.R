test_that("merged points keep the rows' weight and means, and stay few", {
  for (target in scalar_targets()[c(1, 4)]) {
    rows <- sample_rows(target, n = 200000)
    points <- residual_curve(backtest(rows, y, a, target, weights = w), x)
    expect_lt(nrow(points), 20000)
    expect_identical(sum(points$n), 200000L)
    expect_equal(
      ref_mean(points$residual, points$weight),
      ref_mean(ref_identify(target, rows$y, rows$a), rows$w)
    )
    expect_equal(ref_mean(points$feature_value, points$weight), ref_mean(rows$x, rows$w))
  }
})

test_that("the line follows the true bias", {
  rows <- withr::with_seed(1, data.frame(x = runif(50000), noise = rnorm(50000, sd = 0.3), z = 0))
  points <- residual_curve(backtest(rows, noise - sin(4 * x), z), x, span = 0.1)
  expect_lt(max(abs(points$smooth - sin(4 * points$feature_value))), 0.04)
})

test_that("a linear bias stays linear far into a sparse tail", {
  points <- residual_curve(backtest_of(rep(1, 2000), qlnorm(ppoints(2000), sdlog = 2)))
  tail <- points[points$feature_value > 100, ]
  expect_equal(tail$smooth, tail$feature_value - 1, tolerance = 1e-3)
})

test_that("missing and constant features work, and categorical ones are refused", {
  bt <- backtest(data.frame(y = c(1, 3, 6, 0), z = 2, x = c(1, 1, NA, NA), text = "a"), y, z)
  points <- residual_curve(bt, x)
  expect_identical(points$feature_value, c(1, 1, NA, NA))
  expect_equal(points$smooth, c(0, 0, -1, -1))
  expect_equal(residual_curve(bt)$smooth, rep(-0.5, 4))
  expect_refusal(residual_curve(bt, text), "bias_table")
})
