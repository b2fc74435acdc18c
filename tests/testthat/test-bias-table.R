test_that("each bin holds the weighted figures of its rows", {
  for (target in scalar_targets()) {
    rows <- sample_rows(target)
    bt <- backtest(rows, y, a, target, weights = w, inference = "classical")
    table <- quietly(bias_table(bt, x, bins = 4))
    bins <- split(rows, cut(rows$x, quantile(rows$x, 0:4 / 4), include.lowest = TRUE))
    expected <- t(vapply(unname(bins), function(bin) {
      v <- ref_identify(target, bin$y, bin$a)
      variance <- switch(target$name,
        probability = bin$a * (1 - bin$a),
        median = , quantile = target$level * (1 - target$level),
        0
      )
      se <- max(ref_se(v, bin$w), sqrt(sum(bin$w^2 * variance)) / sum(bin$w))
      bias <- ref_mean(v, bin$w)
      c(
        n = nrow(bin), weight = sum(bin$w), observed = ref_functional(target, bin$y, bin$w),
        predicted = ref_mean(bin$a, bin$w), bias = bias,
        contribution = sum(bin$w * v) / sum(rows$w),
        se = se, p_value = 2 * pt(-abs(bias / se), nrow(bin) - 1),
        upper = bias + qt(0.975, nrow(bin) - 1) * se
      )
    }, double(9)))
    expect_equal(as.matrix(plain(table)[colnames(expected)]), expected, tolerance = 1e-10)
  }
})

test_that("overall, with equal weights, the classical test is the t test", {
  rows <- sample_rows()
  table <- bias_table(backtest(rows, y, a, inference = "classical"))
  test <- t.test(rows$a - rows$y)
  expect_equal(c(table$p_value, table$lower, table$upper), c(test$p.value, test$conf.int))
  expect_identical(c(table$feature, table$bin), c(NA_character_, NA))
})

test_that("rows are sorted by group, model, feature and bin", {
  bt <- sample_backtest(sample_rows(), by = g)
  table <- quietly(bias_table(bt, c(f, own = .prediction), bins = 2))
  expect_identical(table$g, rep(c("a", "b"), each = 10))
  expect_identical(as.character(table$model), rep(c("a", "b"), each = 5, times = 2))
  expect_identical(table$feature[1:5], c("f", "f", "f", "own", "own"))
  expect_identical(table$bin[1:3], c("v", "u", "t"))
  expect_identical(table$bin[1:10], table$bin[11:20])
  expect_identical(unique(quietly(bias_table(bt, where(is.factor)))$feature), "f")
  expect_refusal(bias_table(bt, nope), "nope")
  expect_refusal(bias_table(bt, starts_with("nope")), "selects no column")
})

test_that("a bin without events does not condemn a model", {
  rows <- data.frame(y = rep(0, 100), z = 0.01)
  table <- bias_table(backtest(rows, y, z, target_probability()))
  expect_equal(table$se, sqrt(0.01 * 0.99 / 100))
  expect_gt(bias_table(backtest(rows, y, z, target_quantile(0.995)))$p_value, 0.4)

  rows <- data.frame(y = c(rep(0, 199), 2, rep(1:2, 50)), z = 0.01, part = rep(1:3, each = 100))
  bt <- backtest(rows, y, z, inference = "classical")
  warnings <- capture_warnings(table <- bias_table(bt, part))
  expect_length(warnings, 1)
  expect_match(warnings, "mostly zero in 2 bins")
  expect_identical(is.na(cbind(table$p_value, table$lower)), matrix(c(TRUE, TRUE, FALSE), 3, 2))
})

test_that("ties at a predicted quantile count for the model in each calibration verb", {
  perfect <- backtest_of(rep(0:3, 100), 1.5 + rep(c(-0.5, 0.5), each = 200), target_median())
  high <- backtest_of(rep(0:3, 100), 3, target_median())
  for (verb in list(bias_table, calibration_moments, calibration_test, autocalibration_test)) {
    expect_gt(min(verb(perfect)$p_value), 0.5)
    expect_lt(max(verb(high)$p_value), 1e-10)
  }
})

test_that("actual over expected is the ratio of the totals, and agrees with the test", {
  for (target in list(target_mean(), target_probability())) {
    rows <- sample_rows(target, n = 600)
    for (inference in c("robust", "classical")) {
      bt <- backtest(rows, y, b, target, weights = w, inference = inference)
      table <- quietly(bias_table(bt, x, breaks = -4:4 / 2, conf_level = 0.6))
      bin <- cut(rows$x, c(-Inf, -4:4 / 2, Inf))
      totals <- unname(rowsum(rows$w * cbind(rows$y, rows$b), bin))
      expect_equal(table$ratio, totals[, 1] / totals[, 2])
      excludes <- table$ratio_lower > 1 | table$ratio_upper < 1
      expect_identical(excludes, table$p_value < 0.4)
      expect_setequal(excludes, c(TRUE, FALSE))
      expect_true(all(table$ratio_lower >= 0 & table$ratio_lower <= table$ratio))
    }
  }
  expect_identical(bias_table(backtest_of(1:3, -1))$ratio, NA_real_)
})

test_that("quantiles and intervals have a coverage, and no ratio", {
  rows <- sample_rows()
  rows$range <- cbind(0.7 * rows$a, 1.4 * rows$a)
  quantile <- bias_table(backtest(rows, y, a, target_quantile(0.7), weights = w))
  interval <- bias_table(backtest(rows, y, range, target_interval(0.8)))
  expect_equal(c(quantile$coverage, quantile$nominal), c(ref_mean(rows$y <= rows$a, rows$w), 0.7))
  inside <- rows$y >= 0.7 * rows$a & rows$y <= 1.4 * rows$a
  expect_equal(c(interval$coverage, interval$nominal), c(mean(inside), 0.8))
  expect_identical(c(quantile$ratio, interval$ratio_upper), c(NA_real_, NA))
  expect_identical(bias_table(backtest(rows, y, a))$coverage, NA_real_)
})
