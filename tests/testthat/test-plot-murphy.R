test_that("the path through all knots is the curve between them too", {
  rows <- data.frame(y = c(1, 4, 9, 2, 30, 7), a = c(3, 3, 5, 8, 6, 2), b = 5, g = c("u", "v"))
  for (target in list(target_mean(), target_expectile(0.8), target_quantile(0.3))) {
    bt <- backtest(rows, y, c(a, b), target, by = g)
    for (reference in list(NULL, "b")) {
      knots <- subset(murphy_curve(bt, "all", reference = reference), model == "a" & g == "v")
      for (scale in c("linear", "log")) {
        path <- drawn(autoplot(knots[rev(seq_len(nrow(knots))), ], scale = scale), "Path")
        piece <- which(diff(path$x) > 0)
        middle <- (path$x[piece] + path$x[piece + 1]) / 2
        theta <- if (scale == "log") 10^middle else middle
        exact <- quietly(murphy_curve(bt, theta, reference = reference))
        expect_equal(
          (path$y[piece] + path$y[piece + 1]) / 2, subset(exact, model == "a" & g == "v")$score,
          tolerance = if (scale == "log") 1e-3 else 1e-9
        )
      }
    }
  }
})

test_that("a difference has its band, named, and its reference line", {
  curve <- murphy_curve(event_backtest(), 1:9 / 10, reference = "a", conf_level = 0.8)
  drawing <- autoplot(curve)
  band <- drawn(drawing, "Ribbon")
  expect_equal(c(band$ymin, band$ymax), c(curve$lower, curve$upper))
  expect_identical(drawn(drawing, "Hline")$yintercept, 0)
  expect_match(caption_of(drawing), "better than a. Shaded: pointwise 80%")
})

test_that("many knots are thinned, and keep the peak", {
  withr::local_seed(1)
  z <- rlnorm(20000, sdlog = 2)
  curve <- murphy_curve(backtest_of(z * rexp(20000), z), "all")
  drawing <- autoplot(curve)
  path <- drawn(drawing, "Path")
  expect_lt(nrow(path), 8500)
  expect_equal(max(path$y), max(curve$score))
  expect_match(drawing$labels$x, "log")
})
