test_that("the parts are those of Bracher et al., and add up to the score", {
  rows <- quantile_rows()
  z <- rows$b
  mean_of <- function(x) weighted.mean(x, rows$w) / 2.5
  beyond <- function(gaps) drop(pmax(gaps, 0) %*% c(1, 1, 0.5))
  bt <- quantile_backtest(rows, weights = w)
  for_each_kernel(function() {
    parts <- wis_table(bt)[2, ]
    expect_equal(parts$dispersion, mean_of(0.05 * (z[, 5] - z[, 1]) + 0.25 * (z[, 4] - z[, 2])))
    expect_equal(parts$overprediction, mean_of(beyond(z[, 1:3] - rows$y)))
    expect_equal(parts$underprediction, mean_of(beyond(rows$y - z[, 5:3])))
    expect_equal(parts$score, parts$dispersion + parts$overprediction + parts$underprediction)
  })
})

test_that("groups, gaps, crossed quantiles and levels without a median keep the sum", {
  levels <- c(0.1, 0.3, 0.7, 0.9)
  rows <- quantile_rows(levels = levels)
  rows$a[1:9, ] <- rows$a[1:9, 4:1]
  rows$b[rows$g == "u" | rows$x > 1, ] <- NA
  bt <- quietly(quantile_backtest(rows, by = g, na_rm = "pairwise", levels = levels))
  parts <- plain(wis_table(bt))
  shared <- c("g", "model", "score", "n")
  expect_equal(parts[shared], plain(rank_models(bt))[shared])
  expect_equal(unname(rowSums(parts[wis_parts])), parts$score)
})

test_that("a central interval has parts, and other targets are refused", {
  bt <- backtest_of(c(0, 5), cbind(c(1, 1), 3), target_interval(0.8))
  expect_equal(unlist(plain(wis_table(bt))[2:5], use.names = FALSE), c(1.7, 0.2, 0.5, 1))
  lopsided <- backtest_of(1:2, cbind(0:1, 3), target_quantiles(c(0.1, 0.5)))
  expect_refusal(wis_table(lopsided), "0.1 lacks its partner, 0.9")
  expect_refusal(wis_table(backtest_of(1:2, 1:2)), "no meaning for the mean")
})
