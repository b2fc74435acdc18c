test_that("a warning numbers the groups that it concerns", {
  y <- c(rep_len(1:4, 400), 1e4, rep_len(1:4, 399), rep_len(c(1, double(39)), 400))
  bt <- backtest(data.frame(y, z = 2, g = rep(1:3, each = 400)), y, z, by = g)
  heavy <- expect_warning(
    sparse <- expect_warning(bias_table(bt), class = "calibscore_warning_sparse"),
    class = "calibscore_warning_heavy_tails"
  )
  expect_equal(c(heavy$groups, sparse$groups), c(2, 3))
})

test_that("very rare outcomes are tested from 50 on", {
  p_value <- function(events) {
    quietly(bias_table(backtest_of(rep(c(1, 0), c(events, 1e5)), 5e-4)))$p_value
  }
  expect_identical(p_value(49), NA_real_)
  expect_gt(p_value(50), 0.9)
})

test_that("the joint test warns of many thin levels, and not of one", {
  withr::local_seed(1)
  test <- function(sizes) {
    rows <- data.frame(y = rnorm(sum(sizes)), z = 0, level = factor(rep(seq_along(sizes), sizes)))
    calibration_test(backtest(rows, y, z), ~level)
  }
  expect_silent(test(c(20, rep(500, 15))))
  expect_warning(test(rep(80, 16)), "under 100 rows", class = "calibscore_warning_few_rows")
  expect_warning(test(c(rep(20, 15), 1e4)), class = "calibscore_warning_few_rows")
})

test_that("a band warns where few rows support it", {
  withr::local_seed(1)
  band <- function(y, kind, target = NULL) {
    reliability_curve(backtest_of(y, seq_along(y) / 1e4, target), kind, n_boot = 39)
  }
  expect_silent(band(runif(1000), "confidence", target_quantile(0.9)))
  expect_warning(band(runif(999), "confidence", target_quantile(0.9)), "needs 1,000 rows")
  expect_warning(band(runif(999), "consistency", target_quantile(0.995)), "needs 2,000 rows")
  expect_silent(band(logical(500), "consistency"))
  expect_warning(band(logical(500), "confidence"), "needs 5 events")
  expect_warning(band(c(runif(500), 1e4), "consistency"), class = "calibscore_warning_heavy_tails")
})

test_that("Murphy intervals warn where the rare outcomes are few", {
  gap <- function(y, target = NULL, ...) {
    bt <- backtest(data.frame(y, a = 0.2, b = 0.6), y, c(a, b), target)
    murphy_curve(bt, 0.5, ...)
  }
  events <- function(count) rep(c(1, 0), c(count, 1e4))
  expect_silent(gap(events(50), reference = "a"))
  expect_silent(gap(events(40)))
  expect_warning(gap(events(40), reference = "a"), "rarer class")
  expect_warning(gap(1 - events(40), reference = "a"), class = "calibscore_warning_few_rows")
  expect_warning(gap(3 * events(40), reference = "a"), "other than 0")
  expect_silent(gap(1:1000, target_quantile(0.9), reference = "a"))
  expect_warning(gap(1:1000, target_quantile(0.99), reference = "a"), "beyond the quantile")
})
