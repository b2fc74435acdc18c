test_that("points, intervals and bars are the table's, for every target", {
  for (target in scalar_targets()) {
    table <- quietly(bias_table(sample_backtest(sample_rows(target), target), x, bins = 4))
    drawing <- autoplot(table, scale = "linear")
    expect_equal(drawn(drawing, "Point")$y, table$bias)
    expect_equal(drawn(drawing, "Linerange")$ymax, table$upper[!is.na(table$upper)])
    heights <- with(drawn(drawing, "Rect"), ymax - ymin)
    expect_equal(heights / sum(heights), table$weight[1:4] / sum(table$weight[1:4]))

    drawing <- autoplot(table, show = "observed", scale = "linear")
    expect_draws(drawing)
    expect_equal(drawn(drawing, "Point")$y, table$predicted)
    expect_equal(drawn(drawing, "Segment")$y, table$observed[1:4])
    lines <- drawn(drawing, "Linerange")
    expect_equal(lines$ymin, if (is_mean_target(target)) table$observed + table$lower)
  }
  expect_refusal(autoplot(table, show = "both"), "`show` must be")
})

test_that("bins keep their order however the rows are sorted, with the missing ones last", {
  rows <- transform(sample_rows(), x = replace(10 * x, 1:9, NA))
  table <- quietly(bias_table(sample_backtest(rows), x, breaks = c(-50, -2, 2, 10, 50)))
  sorted <- table[order(table$bias), ]
  labels <- c("[-50, -2]", "(-2, 2]", "(2, 10]", "(10, 50]", "(missing)")
  expect_identical(axis_labels(autoplot(sorted), "x"), labels)
  slots <- round(drawn(autoplot(sorted), "Point")$x)
  expect_identical(c(labels[-5], NA)[slots - min(slots) + 1], sorted$bin)
})

test_that("levels keep their order when the first group lacks one", {
  rows <- subset(sample_rows(), g == "b" | f != "v")
  drawing <- autoplot(quietly(bias_table(sample_backtest(rows, by = "g"), f)))
  expect_identical(axis_labels(drawing, "x", panel = 2), c("v", "u", "t"))
})

test_that("each model has its own bins of its prediction, under any name", {
  bt <- sample_backtest(sample_rows())
  drawing <- autoplot(quietly(bias_table(bt, c(f, .prediction), bins = 4)))
  expect_identical(panels_of(drawing), c("f", "Prediction of a", "Prediction of b"))
  expect_identical(axis_labels(drawing, "x"), c("v", "u", "t"))
  table <- quietly(bias_table(bt, c(own = .prediction), breaks = 1))
  expect_identical(panels_of(autoplot(table)), c("a", "b"))
  expect_identical(drawn(autoplot(table), "Text")$label, format_compact(table$weight))
})

test_that("overall bias, coverage, dates and log axes draw", {
  rows <- transform(sample_rows(), day = as.Date("2020-01-01") + 1:200)
  bt <- sample_backtest(rows)
  overall <- quietly(bias_table(bt))
  bins <- quietly(bias_table(bt, c(day, f), bins = 60))
  expect_equal(drawn(autoplot(overall), "Point")$x, overall$bias)
  for (show in c("bias", "observed")) {
    expect_draws(autoplot(overall, show = show))
    expect_draws(autoplot(bins, show = show, scale = "log"))
  }
  rows$range <- cbind(0.7 * rows$a, 1.4 * rows$a)
  table <- quietly(bias_table(backtest(rows, y, range, target_interval(0.8)), f))
  expect_equal(drawn(autoplot(table, show = "observed"), "Segment")$y, table$observed)
})

test_that("bins without an interval are counted in the caption", {
  rows <- data.frame(y = rep(c(0, 0, 0, 0, 3), 8), z = 1, f = c("u", "v"))
  table <- quietly(bias_table(backtest(rows, y, z, inference = "classical"), f))
  expect_identical(table$lower, c(NA_real_, NA))
  expect_match(caption_of(autoplot(table)), "no interval for 2 points")
})
