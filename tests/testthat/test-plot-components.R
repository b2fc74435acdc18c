test_that("the parts of the WIS are stacked up to the score, with the best model on top", {
  parts <- wis_table(quantile_backtest())
  drawing <- autoplot(parts)
  expect_draws(drawing)
  bars <- drawn(drawing, "Col")
  expect_equal(sort(bars$xmax - bars$xmin), sort(unlist(parts[wis_parts], use.names = FALSE)))
  expect_equal(as.vector(tapply(bars$xmax, as.double(bars$y), max)), rev(parts$score))
})

test_that("coverage is drawn against the level, or as its gap", {
  rows <- quantile_rows()
  table <- bias_table(quantile_backtest(rows))
  expect_draws(autoplot(table))
  points <- drawn(autoplot(table), "Point")
  expect_equal(points$x, rep(five_levels, 2))
  expect_equal(points$y, colMeans(cbind(rows$a, rows$b) >= rows$y))
  expect_equal(drawn(autoplot(table, show = "bias"), "Point")$y, table$bias)
})

test_that("a PIT histogram has a panel for each model, and bars of area 1", {
  drawing <- autoplot(pit_table(quantile_backtest(), breaks = five_levels))
  expect_draws(drawing)
  expect_identical(panels_of(drawing), c("a", "b"))
  bars <- drawn(drawing, "Rect")[1:12, ]
  expect_equal(as.vector(tapply(bars$ymax * (bars$xmax - bars$xmin), bars$PANEL, sum)), c(1, 1))
})

test_that("each class has a panel, with the bins of its own predictions", {
  bt <- class_backtest()
  for (result in list(reliability_curve(bt), murphy_curve(bt, "all"))) {
    expect_draws(autoplot(result))
    expect_identical(panels_of(autoplot(result)), paste("class:", c("low", "mid", "high")))
  }
  expect_draws(autoplot(bias_table(bt)))
  expect_length(axis_labels(autoplot(bias_table(bt, .prediction, bins = 3)), "x"), 3)
})

test_that("tiles show each pair from both sides, and mark the clear ones", {
  rows <- known_rows(500)
  rows <- transform(rows, near = truth * (1 + (noise - 0.5) / 1000), far = 2 * truth)
  tests <- dm_test(backtest(rows, y, c(far, truth, near)))
  drawing <- autoplot(tests, type = "tiles")
  expect_draws(drawing)
  tiles <- drawing$data
  expect_identical(levels(tiles$.row)[[3]], "far")
  expect_identical(as.character(tiles$.verdict[tiles$.row == "far"]), rep("Clearly worse", 2))
  expect_identical(as.character(tiles$.verdict[tiles$.rival == "far"]), rep("Clearly better", 2))
  expect_setequal(tiles$.verdict[tiles$.row != "far" & tiles$.rival != "far"], c("Better", "Worse"))
  expect_refusal(autoplot(tests, type = "grid"), "tiles")
})
