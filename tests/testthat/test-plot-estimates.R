test_that("points and lines are the result's estimates and intervals", {
  results <- each_kind(event_backtest(by = "g"))
  columns <- c(
    ranking = "score", dm_test = "difference", auc = "auc", gini = "gini", suggestions = "cv"
  )
  for (kind in names(columns)) {
    result <- results[[kind]]
    drawing <- if (kind == "ranking") autoplot(result, show = "score") else autoplot(result)
    expect_equal(drawn(drawing, "Point")$x, result[[columns[[kind]]]])
    expect_equal(as.integer(drawn(drawing, "Point")$PANEL), match(result$g, c("a", "b")))
    expect_equal(drawn(drawing, "Linerange")$xmin, result[["lower"]])
    expect_equal(drawn(drawing, "Linerange")$xmax, result[["upper"]])
  }
  bars <- drawn(autoplot(results$dominance), "Linerange")
  expect_equal(c(-bars$xmin, bars$xmax), c(results$dominance$max_gain, results$dominance$max_loss))
  expect_equal(
    drawn(autoplot(results$summary), "Point")$x, c(results$summary$bias, results$summary$score)
  )
  moments <- results$moments
  expect_equal(drawn(autoplot(moments), "Point")$x, moments$estimate / moments$se)
  expect_equal(drawn(autoplot(moments), "Linerange")$xmin, moments$lower / moments$se)
  for (test in results[c("calibration_test", "autocalibration_test")]) {
    expect_equal(10^drawn(autoplot(test), "Point")$x, pmax(test$p_value, 1e-4))
  }
})

test_that("a ranking has the best model on top, and a panel for each score", {
  ranking <- quietly(rank_models(
    sample_backtest(sample_rows()), list(score_gamma(), score_poisson()), conf_level = 0.9
  ))
  drawing <- autoplot(ranking)
  expect_identical(panels_of(drawing), c("Gamma deviance", "Poisson deviance"))
  expect_equal(-drawn(drawing, "Point")$y, ranking$rank)
  expect_identical(axis_labels(drawing, "y"), c("b", "a"))
  expect_match(caption_of(drawing), "90% confidence intervals")
})

test_that("a ranking shows the test of each model against its group's best", {
  rows <- transform(sample_rows(), c = 1, d = 1.1 * a, e = ifelse(g == "a", y + 0.01, 2), id = 1:50)
  gappy <- transform(rows, a = replace(a, 1:30, NA))
  backtests <- list(
    few = backtest(rows, y, c(a, e, b), weights = w, by = g, dependence = dep_cluster(id)),
    many = backtest(rows, y, c(a, b, c, d, e), by = g),
    gaps = quietly(backtest(gappy, y, c(a, b, e), by = g, na_rm = "pairwise"))
  )
  scores <- list(score_gamma(), score_poisson())
  for (bt in backtests) {
    ranking <- rank_models(bt, scores, conf_level = 0.9)
    lines <- drawn(autoplot(ranking), "Linerange")
    for (group in c("a", "b")) {
      best <- if (group == "a") "e" else "b"
      tests <- subset(dm_test(bt, scores, reference = best, conf_level = 0.9), g == group)
      limits <- lines[ranking$g == group & ranking$model != best, ]
      expect_equal(c(limits$xmin, limits$xmax), c(tests$lower, tests$upper), tolerance = 1e-4)
    }
    expect_identical(lines$xmax == 0, ranking$rank == 1)
  }
  expect_match(autoplot(subset(ranking, g == "b"))$labels$x, "best model \\(b\\)")
  alone <- subset(ranking, rank == 1)
  expect_equal(drawn(autoplot(alone), "Point")$x, alone$score)
  expect_refusal(autoplot(alone, show = "difference"), "no differences.*dm_test")
})

test_that("infinite and undefined estimates are marked on their rows", {
  rows <- data.frame(y = c(TRUE, FALSE, TRUE), sure = 0, fair = c(0.6, 0.3, 0.5))
  bt <- backtest(rows, y, c(sure, fair))
  expect_identical(drawn(autoplot(quietly(rank_models(bt))), "Text")$label[[1]], "infinite ")
  expect_identical(
    drawn(autoplot(quietly(decision_table(bt))), "Text")$label, "sure: undefined "
  )
  one_row <- autoplot(quietly(rank_models(backtest(rows[1, ], y, fair))))
  expect_match(caption_of(one_row), "no interval for 1 point")
})

test_that("a one-sided interval runs to the edge", {
  drawing <- autoplot(quietly(dm_test(sample_backtest(sample_rows()), alternative = "less")))
  expect_draws(drawing)
  expect_identical(drawn(drawing, "Linerange")$xmin, -Inf)
  expect_match(caption_of(drawing), "one-sided")
})

test_that("figures are rounded for readers, but no p-value up to a level", {
  expect_identical(
    format_figure(c(1234.5678, 0.012345, -0, 1e-9, NA, -Inf)),
    c("1,235", "0.0123", "0", "1e-09", "undefined", "-infinite")
  )
  expect_identical(
    format_p(c(0.0499, 0.123, 0, NA)), c("p = 0.0499", "p = 0.12", "p < 0.0001", "no test")
  )
  expect_identical(
    format_padded(c(3.93, 0.5, 120, 38990, 2.97e9, 0, Inf)),
    c("3.930", "0.5000", "120.0", "38,990", "2.970bn", "0", "infinite")
  )
  expect_identical(format_compact(c(999, 12345, 2e9), 3), c("999", "12.3k", "2bn"))
})
