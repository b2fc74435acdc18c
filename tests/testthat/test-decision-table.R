test_that("counts are weighted, and the event is predicted above the threshold", {
  rows <- sample_rows(target_probability())
  table <- decision_table(backtest(rows, y, b, weights = w), c(0.5, 0.2))
  for (i in 1:2) {
    t <- c(0.2, 0.5)[i]
    counts <- c(tapply(rows$w, list(rows$b > t, rows$y), sum))
    row <- as.list(table[i, ])
    expect_equal(c(row$tn, row$fp, row$fn, row$tp), counts)
    expect_equal(row$accuracy, ref_mean((rows$b > t) == rows$y, rows$w))
    expect_equal(row$precision, ref_mean(rows$y, rows$w * (rows$b > t)))
    expect_equal(row$false_alarm_rate, ref_mean(rows$b > t, rows$w * (1 - rows$y)))
    expect_equal(row$f1, 2 / (1 / row$precision + 1 / row$hit_rate))
    expect_equal(row$cost, mean_score(rows$y, rows$b, score_misclassification(t), rows$w))
  }
})

test_that("an empty side is exactly 0, and its rate NA", {
  bt <- backtest_of(c(0, 1, 1), c(0.1, 0.2, 0.3), w = c(0.1, 0.7, 0.2))
  expect_warning(table <- decision_table(bt, c(0.15, 2)), "denominator is 0")
  expect_identical(table$fp, c(0, 0))
  expect_identical(table$precision, c(1, NA))
  expect_identical(table$cost, c(0, NA))
})
