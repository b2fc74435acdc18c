test_that("the curve pools ties, and the index is 1 less twice its area", {
  rows <- sample_rows()
  gini_of <- function(z) {
    x <- c(0, cumsum(tapply(rows$w, z, sum))) / sum(rows$w)
    y <- c(0, cumsum(tapply(rows$w * rows$y, z, sum))) / sum(rows$w * rows$y)
    list(x = unname(x), y = unname(y), gini = 1 - sum(diff(x) * (y[-1] + y[-length(y)])))
  }
  bt <- backtest(rows, y, b, weights = w)
  expected <- gini_of(rows$b)
  expect_equal(lorenz_curve(bt)$weight_share, expected$x)
  expect_equal(lorenz_curve(bt)$observed_share, expected$y)
  expect_equal(gini_table(bt)$gini, expected$gini)
  expect_equal(gini_table(bt)$gini_normalized, expected$gini / gini_of(rows$y)$gini)
})

test_that("for binary outcomes the normalised index is 2 AUC - 1", {
  rows <- sample_rows(target_probability())
  expect_equal(
    gini_table(backtest(rows, y, b, weights = w))$gini_normalized,
    2 * ref_auc(rows$y, rows$b, rows$w) - 1
  )
})

test_that("outcomes without shares give NA or an error", {
  expect_warning(table <- gini_table(backtest_of(c(0, 0), 1:2)), "all 0")
  expect_identical(table$gini, NA_real_)
  expect_warning(table <- gini_table(backtest_of(rep(0.1, 7), 1:7, w = 1:7 / 3)), "all equal")
  expect_identical(table$gini_normalized, NA_real_)
  expect_refusal(lorenz_curve(backtest_of(c(1, -1), 1)), "non-negative observations")
})
