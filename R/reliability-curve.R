#' Reliability curve
#'
#' The isotonic regression of the outcomes on the predictions: of all non-decreasing functions of
#' the prediction, the one with the lowest weighted mean score, whichever consistent score is taken.
#' An auto-calibrated model's curve follows the diagonal. The fit is exact and needs no bins. Equal
#' predictions get equal fits, and a quantile takes the lower of equally good solutions.
#'
#' @section Bands:
#' A *consistency* band shows where the curve of an auto-calibrated model would lie: compare the
#' curve with it. A *confidence* band shows how uncertain the curve is: compare the diagonal with
#' it. Both have percentile limits and are **pointwise**, so even a perfect model's curve leaves a
#' 95% band at about 5% of the points. For one p-value, use [autocalibration_test()]. [set.seed()]
#' reproduces a band, on any number of threads.
#'
#' * Independent outcomes of 0 and 1 are redrawn, for a probability or a mean: from the predictions
#'   (consistency) or from the isotonic fit (confidence).
#' * For other consistency bands the rows are cut, in order of prediction, into windows of about
#'   \eqn{n^{2/3}}{n^(2/3)}. A window splits no tie, and grows until it has 20 outcomes other than 0
#'   and can expect 20 rows on each side of the target (50 for a quantile). Each row draws a
#'   residual, with its weight, from its window, recentred there so that the model is right.
#'   Residuals are ratios \eqn{y / z} in a window of positive predictions and no negative outcome,
#'   so that zeros stay zeros; in others, and where the ratios' centre is 0, they are differences.
#'   The spread thus follows the prediction. Consistency bands refuse dependence, which redrawing
#'   would destroy.
#' * For other confidence bands the weights are multiplied by random exponential factors (the
#'   Bayesian bootstrap): one for each row, cluster, or block of `lag + 1` rows. Folds are refused.
#'
#' An isotonic fit is too low at the lowest predictions and too high at the highest, and so are its
#' resamples. A confidence band is therefore widened at its ends: the upper limit is held from where
#' five outcomes have exceeded the lowest fit, and the lower limit likewise at the top. For a mean,
#' a long stretch without such outcomes tightens that again.
#'
#' Bands are too narrow for heavy tails and with few rows on one side of the target, and warn there.
#' `vignette("uncertainty")` gives their measured coverage.
#'
#' @inheritParams rank_models
#' @inheritParams decompose_score
#' @param band String: `"none"`, `"consistency"` or `"confidence"`.
#' @param n_boot Whole number: the resamples behind a band.
#' @return A [result][calibscore-package] with, for each group and model, a row for each end of each
#'   block of the fit, and for about 400 more points of a band: `prediction`, `recalibrated`,
#'   `lower`, `upper`, and `block_weight`, the total weight of the rows in the point's block.
#' @references Dimitriadis, T., Gneiting, T. and Jordan, A. I. (2021). Stable reliability diagrams
#'   for probabilistic classifiers. *PNAS* 118, e2016191118.
#' @family calibration checks
#' @example man/examples/events.R
#' @examples
#' autoplot(reliability_curve(bt, band = "consistency"))
#' @export
reliability_curve <- function(bt, band = "none", ..., n_boot = 200, conf_level = 0.95) {
  check_empty_dots(...)
  bt <- check_backtest(bt)
  need_ability(bt$target, "curves", "an isotonic fit")
  band <- check_choice(band, c("none", "consistency", "confidence"))
  n_boot <- check_count(n_boot, min = 2, max = 1e5)
  conf_level <- check_level(conf_level)
  by_component(bt, function(bt) {
    resampling <- if (band != "none") choose_resampling(bt, band, n_boot, conf_level)
    points <- stack_models(seq_along(bt$z), function(m) {
      limits <- if (band != "none") reduce_rows(bt, "band", m, resampling, n_boot, conf_level)
      curve_points(reduce_rows(bt, "blocks", m), limits)
    })
    columns <- points[c("prediction", "recalibrated", "lower", "upper", "block_weight")]
    new_result(bt, "reliability", "Reliability curve", points, columns, band = band, conf_level = conf_level)
  })
}

#' The way to resample for a band, as a name in `resampling_ids`
#' @param bt A backtest.
#' @param band String.
#' @param n_boot Integer.
#' @param conf_level Number.
#' @noRd
choose_resampling <- function(bt, band, n_boot, conf_level) {
  need_sandwich(bt, "A band", "`bias_table(bt, .prediction)` gives an interval for each bin.")
  independent <- can(bt$dependence, "redraw")
  if (band == "consistency" && !independent) {
    abort_user(c(
      "A consistency band can't honour {bt$dependence$label}.",
      x = "It redraws each row's outcome on its own, which destroys the dependence.",
      i = "{.code band = \"confidence\"} and {.fn autocalibration_test} honour it."
    ))
  }
  needed <- ceiling(2 / (1 - conf_level) - 1 - 1e-9)
  if (n_boot < needed) {
    warn_user(c(
      "{n_boot} resamples are too few for a {format_number(100 * conf_level)}% band, which \\
      comes out too narrow.",
      i = "Set {.arg n_boot} to {needed} or more."
    ), "few_rows")
  }
  if (independent && is_mean_target(bt$target) && is_binary(bt)) {
    if (band == "consistency") "from_prediction" else "from_fit"
  } else {
    if (band == "consistency") "local_residuals" else "multipliers"
  }
}

#' The ends of the blocks and the points of a band, in order
#' @param blocks Data frame from the step `blocks`.
#' @param limits Data frame from the step `band`, or `NULL`.
#' @noRd
curve_points <- function(blocks, limits) {
  block <- rep(seq_len(nrow(blocks)), each = 2L)
  points <- vctrs::data_frame(
    group = blocks$group[block], prediction = as.vector(rbind(blocks$first, blocks$last)),
    block = block, lower = NA_real_, upper = NA_real_
  )
  points <- vctrs::vec_slice(points, as.vector(rbind(TRUE, blocks$last > blocks$first)))
  if (!is.null(limits)) points <- add_band_points(points, limits)
  points$recalibrated <- blocks$value[points$block]
  points$block_weight <- blocks$weight[points$block]
  points
}

#' Merge a band's points into the ends of the blocks
#'
#' The limits never fall, so an end between two points takes the outer limits of those.
#' @param ends Data frame of `group`, `prediction` and `block`.
#' @param limits Data frame from the step `band`; it has each group's first and last prediction.
#' @noRd
add_band_points <- function(ends, limits) {
  place <- c("group", "prediction")
  points <- vctrs::vec_unique(vctrs::vec_rbind(ends[place], limits[place]))
  points <- vctrs::vec_slice(points, order(points$group, points$prediction))
  point <- vctrs::vec_match(points, limits[place])
  points$block <- vctrs::vec_fill_missing(ends$block[vctrs::vec_match(points, ends[place])], "down")
  points$lower <- limits$lower[vctrs::vec_fill_missing(point, "down")]
  points$upper <- limits$upper[vctrs::vec_fill_missing(point, "up")]
  points
}
