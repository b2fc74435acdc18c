curve_by_definition <- function(target, rows, model, thetas) {
  vapply(
    thetas, function(theta) ref_mean(ref_elementary(target, rows$y, rows[[model]], theta), rows$w),
    0
  )
}

test_that("curves equal their definition on any grid and at every knot", {
  for (target in scalar_targets()) {
    rows <- sample_rows(target, n = 60)
    rows$y <- round(rows$y, 1)
    bt <- sample_backtest(rows, target)
    for (theta in list(NULL, "all", c(9, -1, rows$a[1:5], rows$y[1:5]))) {
      curve <- murphy_curve(bt, theta)
      own <- curve[curve$model == "a", ]
      expect_equal(own$score, curve_by_definition(target, rows, "a", own$theta), tolerance = 1e-12)
      gap <- murphy_curve(bt, theta, reference = "a")
      expected <- curve_by_definition(
        target, rows, "b", gap$theta
      ) - curve_by_definition(target, rows, "a", gap$theta)
      expect_equal(gap$score, expected, tolerance = 1e-12)
      expect_identical(unique(is.na(gap$lower)), identical(theta, "all"))
    }
    expect_identical(
      murphy_curve(backtest(rows, y, a, target), "all")$theta, sort(unique(c(rows$y, rows$a)))
    )
  }
})

test_that("a large offset costs no accuracy", {
  rows <- sample_rows()
  rows[c("y", "a")] <- rows[c("y", "a")] + 1e9
  for (theta in list("all", 1e9 + 1:9 / 5)) {
    curve <- murphy_curve(backtest(rows, y, a, weights = w), theta)
    expect_equal(
      curve$score, curve_by_definition(target_mean(), rows, "a", curve$theta), tolerance = 1e-11
    )
  }
})

test_that("the default grid has a width for any predictions", {
  for (bt in Map(backtest_of, list(c(0, 0, 0, 1), 1:9, 2, c(0, 0)), c(0.6, 5, 2, 0))) {
    expect_gt(length(unique(murphy_curve(bt)$theta)), 100)
  }
  expect_refusal(murphy_curve(bt, "some"), "\"all\"")
  expect_refusal(murphy_curve(bt, c(1, NA)), "finite")
})

test_that("dominance takes the extremes over all theta, with one-sided limits", {
  for (target in scalar_targets()) {
    rows <- sample_rows(target, n = 30, seed = 3)
    knots <- unlist(rows[c("y", "a", "b")])
    thetas <- c(knots, knots - 1e-10)
    gap <- curve_by_definition(
      target, rows, "b", thetas
    ) - curve_by_definition(target, rows, "a", thetas)
    verdict <- murphy_dominance(sample_backtest(rows, target))
    expect_equal(c(verdict$max_gain, verdict$max_loss), c(max(-gap), max(gap)), tolerance = 1e-7)
  }
})

test_that("each verdict is reached", {
  rows <- data.frame(y = c(1, 5), near = c(1.5, 5.5), far = c(2, 6), low = c(0, 5))
  verdicts <- murphy_dominance(backtest(rows, y, c(near = near, far, twin = near, low)))
  expect_identical(
    verdicts$verdict, c("worse", "equal", "better", "crossing", "crossing", "crossing")
  )

  rows <- sample_rows()
  rows$b <- predict(recalibrate(backtest(rows, y, a, weights = w)), rows)$a
  expect_identical(murphy_dominance(sample_backtest(rows))$verdict, "better")
})
