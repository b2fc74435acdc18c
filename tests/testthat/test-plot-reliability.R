test_that("bands are the curve's, in a panel for each model", {
  withr::local_seed(1)
  curve <- reliability_curve(event_backtest(), "confidence", n_boot = 50)
  drawing <- autoplot(curve)
  band <- drawn(drawing, "Ribbon")
  expect_equal(c(band$ymin, band$ymax), c(curve$lower, curve$upper))
  expect_identical(panels_of(drawing), c("a", "b"))
  expect_match(caption_of(drawing), "pointwise 95% confidence band")
})

test_that("the circles hold all the weight, also where blocks are too many to draw", {
  z <- seq(1, 2, length.out = 20000)
  drawing <- autoplot(backtest_of(z + c(1e-4, 0), z, w = z))
  circles <- Filter(function(layer) inherits(layer$geom, "GeomPoint"), drawing$layers)[[1]]$data
  expect_equal(sum(circles$block_weight), sum(z))
  expect_lte(nrow(circles), 41)
  expect_lte(nrow(drawn(drawing, "Path")), 4000)
})

test_that("heavy tails get logarithmic axes with readable breaks, unless asked otherwise", {
  withr::local_seed(1)
  z <- rlnorm(3000, 5, 2)
  bt <- backtest_of(z * rgamma(3000, 5, 5), z)
  expect_equal(10^drawn(autoplot(bt), "Path")$x, reliability_curve(bt)$prediction)
  expect_match(axis_labels(autoplot(bt), "x"), "^(0[.]0*1|10*[kM]?|1,000|10,000)$")
  expect_equal(drawn(autoplot(bt, scale = "linear"), "Path")$x, reliability_curve(bt)$prediction)

  with_zeros <- backtest_of(rpois(3000, z / 100), z / 100)
  drawing <- autoplot(with_zeros)
  expect_draws(drawing)
  expect_true(all(c("0", "1", "10") %in% axis_labels(drawing, "y")))
  expect_identical(nrow(drawn(drawing, "Path")), nrow(reliability_curve(with_zeros)))
  expect_identical(autoplot(event_backtest())$labels$x, "Predicted probability of y")
})

test_that("a fit's plot shows what predict() does", {
  rows <- sample_rows()
  fit <- recalibrate(backtest(rows, y, a))
  path <- drawn(autoplot(fit, scale = "linear"), "Path")
  expect_gt(nrow(path), 2)
  expect_equal(path$y, predict(fit, data.frame(a = path$x))$a)
  expect_equal(range(path$x), range(rows$a))
  for (method in c("multiplicative", "additive")) {
    fit <- recalibrate(sample_backtest(transform(rows, value = g), by = "value"), method)
    expect_draws(autoplot(fit))
    expect_equal(drawn(autoplot(fit), "Point")$x, coef(fit)$value)
  }
})

test_that("a thin end is left out and named, unless it holds much of the outcomes", {
  z <- c(seq(1, 2, length.out = 997), 3:5)
  bt <- backtest_of(z, z)
  expect_lte(max(drawn(autoplot(bt), "Path")$x), 2)
  expect_match(caption_of(autoplot(bt)), "Not shown: .* up to (0.9|1)% of the rows")
  expect_equal(max(drawn(autoplot(bt, scale = "linear"), "Path")$x), 5)
  heavy <- backtest_of(replace(z, 998:1000, 500), z)
  expect_false(grepl("Not shown", caption_of(autoplot(heavy))))
  expect_false(grepl("Not shown", caption_of(autoplot(backtest_of(z[1:997], z[1:997])))))
})

test_that("narrow panels get fewer ticks", {
  z <- 10^seq(3, 5.6, length.out = 200)
  ticks <- function(...) {
    length(axis_labels(autoplot(backtest(data.frame(z, g = 1:2), z, z, ...), scale = "log"), "x"))
  }
  expect_gt(ticks(), 4)
  expect_lte(ticks(by = "g"), 4)
})
