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

test_that("events, rare counts and quantiles are drawn as means of whole bins", {
  withr::local_seed(1)
  rows <- data.frame(x = rep(1:20, each = 500), z = 0.1, w = rep(1:2, 5000))
  for (target in list(target_probability(), target_mean(), target_quantile(0.9))) {
    rows$y <- rpois(1e4, rows$x / 100)
    if (target$name == "probability") rows$y <- pmin(rows$y, 1)
    curve <- residual_curve(backtest(rows, y, z, target, weights = w), x)
    drawing <- autoplot(curve)
    v <- ref_identify(target, rows$y, rows$z) + if (target$name == "quantile") 0.9 else 0
    expect_equal(drawn(drawing, "Point")$x, 1:20)
    expect_equal(drawn(drawing, "Point")$y, as.vector(rowsum(rows$w * v, rows$x)) / 750)
    expect_draws(drawing)
    cloud <- autoplot(curve, scale = "linear", binned = FALSE)
    expect_equal(drawn(cloud, "Point")$y, curve$residual)
  }
  expect_equal(drawn(drawing, "Rug")$x, unique(rows$x[rows$y > 0]))
})
