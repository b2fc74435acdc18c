# Small inputs of kinds that have broken similar software.

test_that("rows of weight 0 stay out of an isotonic fit", {
  curve <- reliability_curve(backtest_of(c(4, 9, 7, 1, 6), 1:5, w = c(1, 0, 0, 3, 2)))
  expect_equal(curve$prediction, c(1, 4, 5))
  expect_equal(curve$recalibrated, c(1.75, 1.75, 6))
})

test_that("tied predictions get one fit in any row order", {
  for (order in list(1:4, 4:1, c(3, 1, 4, 2))) {
    curve <- reliability_curve(backtest_of(c(2, 4, 9, 1)[order], c(1, 1, 1, 2)[order]))
    expect_equal(curve$recalibrated, c(4, 4))
  }
})

test_that("a block fitted at 0 has a finite Poisson deviance", {
  parts <- decompose_score(backtest_of(c(0, 0, 1, 3), c(0.5, 1, 1.5, 2)), score_poisson())
  expect_relative(c(parts$score, parts$mcb), rep(0.905465108108164, 2))
  expect_relative(c(parts$dsc, parts$unc), rep(1.647918433002165, 2))
})

test_that("a constant prediction has no discrimination, and has bands", {
  bt <- backtest_of(c(0, 0, 0, 1), 0.6, target_probability())
  parts <- decompose_score(bt, score_brier())
  expect_relative(c(parts$score, parts$mcb, parts$dsc, parts$unc), c(0.31, 0.1225, 0, 0.1875))
  expect_identical(quietly(auc_table(bt))$auc, 0.5)
  withr::local_seed(1)
  for (band in c("consistency", "confidence")) {
    curve <- quietly(reliability_curve(bt, band))
    expect_equal(curve$recalibrated, 0.25)
    expect_lt(curve$lower, curve$upper)
  }
})

test_that("a level is reached although its share rounds below it", {
  for (w in list(NULL, rep(1, 10), rep(0.1, 10))) {
    bt <- backtest_of(1:10, 3, target_quantile(0.7), w)
    expect_identical(reliability_curve(bt)$recalibrated, 7)
    expect_relative(decompose_score(bt)$unc, 1.05)
    expect_identical(bias_table(bt)$observed, 7)
  }
})

test_that("scores keep their digits near y, at any power, and at certainty", {
  for_each_kernel(function() {
    expect_relative(score_poisson()(1, 1 + 2^-30), 8.673617374498745e-19)
    expect_relative(score_gamma()(1, 1 + 2^-30), 8.673617369113455e-19)
    expect_relative(score_tweedie(1.5)(c(4, 0), c(1, 4)), c(4, 8))
    expect_relative(score_tweedie(3)(4, 1), 2.25)
    expect_relative(score_log_loss()(c(1, 1, 1), c(1, 0, 1e-20)), c(0, Inf, 46.0517018598809))
  })
})

test_that("the order of levels does not pick the event", {
  for (levels in list(c("no", "yes"), c("yes", "no"))) {
    bt <- backtest_of(factor(c("no", "no", "yes"), levels), c(0.1, 0.3, 0.8), event = "yes")
    expect_identical(quietly(auc_table(bt))$auc, 1)
    expect_relative(rank_models(bt, score_brier())$score, 0.14 / 3)
  }
})

test_that("weights are weights, and no exposure hides anything", {
  expect_relative(mean_score(c(1, 0), c(0.8, 0.6), score_brier(), c(1, 3)), 0.28)
  expect_relative(mean_score(c(1, 0), c(0.8, 0.6), score_brier(), c(1000, 3000)), 0.28)
  expect_identical(mean_score(c(2, NaN, 4), c(1, 1, 1), score_squared_error(), c(1, 0, 1)), 5)
  expect_identical(rank_models(backtest_of(c(2, NaN, 4), 1, w = c(1, 0, 1)))$score, 5)
})

test_that("the Lorenz curve has exposure on its axis", {
  curve <- lorenz_curve(backtest_of(c(1, 5), c(1, 2), w = c(3, 1)))
  expect_equal(curve$weight_share, c(0, 0.75, 1))
  expect_equal(curve$observed_share, c(0, 0.375, 1))
})

test_that("the AUC never turns its direction", {
  expect_identical(auc_table(backtest_of(c(0, 0, 1, 1), c(0.9, 0.4, 0.5, 0.1)))$auc, 0.25)
})

test_that("a test does not depend on the scale of the differences", {
  for (scale in c(1, 1e-10, 1e-200, 1e200)) {
    rows <- data.frame(y = 0, a = 0, b = c(1, 3, 2, 6) * scale)
    test <- dm_test(backtest(rows, y, c(a, b), target_median()), score_absolute_error())
    expect_relative(c(test$statistic, test$p_value), c(2.77746029931765, 0.0691368692644288))
  }
})

test_that("missing feature values get their own bin", {
  labels <- c("a", "a", NA, NA)
  for (feature in list(labels, factor(labels), addNA(factor(labels)), c(1, 1, NA, NaN))) {
    table <- bias_table(backtest(data.frame(y = c(1, 3, 6, 0), z = 2, feature), y, z), feature)
    expect_identical(table$bias, c(0, -1))
    expect_identical(table$n, c(2L, 2L))
    expect_identical(is.na(table$bin), c(FALSE, TRUE))
  }
})

# Their time is in the benchmark; a quadratic fit of this size would not end.
test_that("the patterns that make pooling quadratic are fitted right", {
  n <- 2e5
  z <- seq_len(n)
  for (target in list(target_mean(), target_quantile(0.7), target_expectile(0.2))) {
    fit <- function(y) reliability_curve(backtest_of(y, z, target))$recalibrated
    expect_equal(fit(z), z)
    expect_equal(unique(fit(rep(3, n))), 3)
    for (y in list(-z, -z + 1.5 * (z %% 2 == 0))) {
      pooled <- if (is_quantile_target(target)) sort(y)[0.7 * n] else ref_functional(target, y)
      expect_equal(unique(fit(y)), pooled)
    }
  }
})
