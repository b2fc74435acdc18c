tests_of <- function(bt, features = NULL) {
  run_tests(bt, report_scores(bt, NULL), report_features(bt, rlang::enquo(features)), 0.95)
}

test_that("p-values are Holm's within three families that share the level", {
  bt <- sample_backtest(sample_rows(target_probability(), 3000), target_probability(), by = "g")
  study <- tests_of(bt, f)
  holm <- function(...) pmin(3 * p.adjust(c(...), "holm"), 1)
  differences <- quietly(dm_test(bt, list(score_log_loss(), score_brier())))
  expect_equal(study$differences$result$p_adjusted, holm(differences$p_value))
  expect_equal(
    c(study$overall$result$p_adjusted, study$auto$result$p_adjusted),
    holm(bias_table(bt)$p_value, autocalibration_test(bt)$p_value)
  )
  bins <- rbind(plain(bias_table(bt, .prediction)), plain(bias_table(bt, f)))
  expect_equal(all_bins(study)$p_adjusted, holm(replace(bins$p_value, bins$n < 30, NA)))
})

test_that("perfect models are rarely accused, even with heavy tails, where plain tests often are", {
  skip_on_cran()
  alarms <- vapply(1:30, function(seed) {
    rows <- known_rows(2000, seed)
    rows$y <- rows$truth * withr::with_seed(-seed, rlnorm(2000, -1.125, 1.5))
    study <- tests_of(backtest(rows, y, truth), c(x, noise))
    c(nrow(miscalibrated(study)) > 0, any(p.adjust(all_bins(study)$p_value, "holm") < 0.05))
  }, logical(2))
  expect_lte(sum(alarms[1, ]), 4)
  expect_gte(sum(alarms[2, ]), 8)
})

test_that("ties with a perfect quantile of counts raise no finding, but too low a one does", {
  rows <- known_rows()
  rows$y <- withr::with_seed(2, rpois(4000, 3 * rows$truth))
  rows <- transform(rows, perfect = qpois(0.5, 3 * truth), low = qpois(0.1, 3 * truth))
  bt <- backtest(rows, y, c(perfect, low), target_median())
  expect_lt(quietly(bias_table(bt))$p_value[[1]], 1e-6)
  expect_identical(as.character(miscalibrated(tests_of(bt))$model), "low")
  expect_match(findings_of(bt), "Many outcomes equal their predicted quantile")
})
