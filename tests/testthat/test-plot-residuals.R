test_that("points and the line are the result's, and rows without a value are counted", {
  rows <- transform(sample_rows(), x = replace(x, 1:7, NA))
  curve <- residual_curve(sample_backtest(rows), x)
  drawing <- autoplot(curve, scale = "linear")
  known <- curve[!is.na(curve$feature_value), ]
  expect_equal(drawn(drawing, "Point")$x, known$feature_value)
  expect_equal(drawn(drawing, "Point")$y, known$residual)
  expect_setequal(drawn(drawing, "Path")$y, known$smooth)
  expect_match(caption_of(drawing), "7 rows without x")
})

test_that("dates and times are read as such, also beside numbers", {
  rows <- transform(sample_rows(), day = as.Date("2001-01-01") + 20 * 1:200)
  rows$time <- as.POSIXct(rows$day)
  bt <- backtest(rows, y, a)
  for (feature in list("day", "time", c("time", "day", "x"))) {
    drawing <- autoplot(residual_curve(bt, tidyselect::all_of(feature)))
    expect_draws(drawing)
    expect_match(axis_labels(drawing, "x"), "^20[01]")
  }
})
