#' Test for auto-calibration
#'
#' A model is auto-calibrated if, among the rows with any one prediction, the target's value is that
#' prediction. Then the cumulative sums of \eqn{w V}, in order of prediction, wander around 0. This
#' test needs no bins or test functions, and assumes no distribution for the outcome.
#'
#' The sums are taken at each percentile of the predictions, so ties enter together. The statistic
#' is the largest absolute sum over the largest [standard error][dependence]. Its p-value is the
#' chance that a normal process with the sums' sandwich covariance gets as far, with t tails. That
#' chance is an integral, computed at fixed points: it does not use or change R's random numbers.
#' The rules of [bias_table()] for rare events apply. Folds are refused.
#'
#' @inheritParams decompose_score
#' @return A [result][calibscore-package] with a row for each group and model: `statistic` and
#'   `p_value`.
#' @family calibration checks
#' @example man/examples/events.R
#' @examples
#' autocalibration_test(bt)
#' @export
autocalibration_test <- function(bt, ...) {
  check_empty_dots(...)
  bt <- check_backtest(bt)
  need_ability(bt$target, "own_predictions", "a prediction by which to order the rows")
  need_sandwich(bt, "This test", "`bias_table(bt, .prediction)` tests each bin on its own.")
  by_component(bt, test_autocalibration)
}

#' The tests of one component
#' @param bt A backtest of a scalar target.
#' @noRd
test_autocalibration <- function(bt) {
  tests <- stack_models(seq_along(bt$z), function(m) {
    both <- reduce_rows(bt, "cusum", m, has_known_variance(bt))
    df <- replace(both$units - 1, both$units < 2, NA)
    both$p_value <- pmin(1, 2 * stats::pt(-both$statistic, df) * both$multiplicity)
    sandwich <- seq(1L, nrow(both), by = 2L)
    implied_wins <- both$p_value[sandwich + 1L] > both$p_value[sandwich]
    vctrs::vec_slice(both, sandwich + (implied_wins %in% TRUE))
  })
  overall <- with_errors(bt, function(bt) reduce_rows(bt, "bins", NULL, seq_along(bt$z)))
  sparse <- review_calibration(bt, overall, "test")
  columns <- list(statistic = tests$statistic, p_value = replace(tests$p_value, sparse, NA))
  new_result(bt, "autocalibration_test", "Auto-calibration test", tests, columns)
}
