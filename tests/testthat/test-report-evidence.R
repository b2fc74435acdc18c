tests_of <- function(bt, features = NULL) {
  run_tests(bt, report_scores(bt, NULL), report_features(bt, rlang::enquo(features)), 0.95)
}

test_that("p-values are Holm's within families that share the level by importance", {
  bt <- sample_backtest(sample_rows(target_probability(), 3000), target_probability(), by = "g")
  study <- tests_of(bt, f)
  holm <- function(share, ...) pmin(p.adjust(c(...), "holm") / share, 1)
  segments <- find_segments(bt, f)
  expect_gt(nrow(segments), 0)
  expect_equal(study$segments$result$p_adjusted, holm(1 / 11, segments$p_value))
  differences <- quietly(dm_test(bt, list(score_log_loss(), score_brier())))
  expect_equal(study$differences$result$p_adjusted, holm(2 / 11, differences$p_value))
  figures <- with(calibration_summary(bt), split(p_value, measure))
  expect_equal(
    c(study$overall$result$p_adjusted, study$auto$result$p_adjusted, study$slope$result$p_adjusted),
    holm(6 / 11, figures$ratio, autocalibration_test(bt)$p_value, figures$slope)
  )
  bins <- rbind(plain(bias_table(bt, .prediction)), plain(bias_table(bt, f)))
  expect_equal(all_bins(study)$p_adjusted, holm(2 / 11, bins$p_value))
  alone <- tests_of(backtest_of(bt$y, bt$z$a, target_probability()))
  expect_equal(all_bins(alone)$p_adjusted, holm(0.25, all_bins(alone)$p_value))
})

test_that("perfect models with heavy tails are rarely accused, except by classical tests", {
  skip_on_cran()
  alarms <- vapply(1:30, function(seed) {
    rows <- known_rows(2000, seed)
    rows$y <- rows$truth * withr::with_seed(-seed, rlnorm(2000, -1.125, 1.5))
    vapply(c("robust", "classical"), function(inference) {
      study <- tests_of(backtest(rows, y, truth, inference = inference), c(x, noise))
      nrow(miscalibrated(study)) > 0
    }, TRUE)
  }, logical(2))
  expect_lte(sum(alarms[1, ]), 4)
  expect_gte(sum(alarms[2, ]), 8)
})

test_that("ties with a perfect quantile of counts raise no finding, but too low a one does", {
  rows <- known_rows()
  rows$y <- withr::with_seed(2, rpois(4000, 3 * rows$truth))
  rows <- transform(rows, perfect = qpois(0.5, 3 * truth), low = qpois(0.1, 3 * truth))
  bt <- backtest(rows, y, c(perfect, low), target_median())
  expect_gt(bias_table(bt)$bias[[1]], 0.1)
  expect_identical(as.character(miscalibrated(tests_of(bt))$model), "low")
})

test_that("the first finding on a failing value at risk is that it fails", {
  loss <- -diff(log(as.numeric(EuStockMarkets[, "DAX"])))
  variance <- stats::filter(0.06 * loss^2, 0.94, "recursive", init = var(loss[1:250]))
  days <- 251:length(loss)
  rows <- data.frame(
    loss = loss[days], weighted = qnorm(0.99) * sqrt(variance[days - 1]),
    history = vapply(days, function(day) quantile(loss[day - 1:250], 0.99), 0),
    year = floor(time(EuStockMarkets))[days + 1]
  )
  expect_identical(c(sum(rows$loss > rows$weighted), nrow(rows)), c(32L, 1609L))
  bt <- backtest(
    rows, loss, c(weighted, history), target_quantile(0.99), dependence = dep_serial(5)
  )
  expect_match(findings_of(bt, year), "^'weighted' is miscalibrated. Overall, it predicts too low")
})
