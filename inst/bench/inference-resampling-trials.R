# What inference-resampling.R measures, with the tools of inference-measures.R.

# The outcomes of a miscalibrated model: flat over the lowest 31% of risks, and then too shallow. A
# change of the predictions alone would leave their order, and so a confidence band, as it is.
flatten <- function(x) 0.3 + 0.7 * pmax(x, -0.5)

#' The rows of a trial for one check of a result, which has no stricter level
#' @inheritParams tally
#' @param result A result of a backtest by run.
tally_result <- function(check, run, hit, result) {
  tally(check, run, hit, hit & FALSE, attr(result, "calibscore")$doubtful$run)
}

#' Trials of a 95% band at 100 evenly spaced percentiles of the predictions, and in its outer tenths
#' @inheritParams size_trial
#' @param check String: `"consistency"`, `"confidence"` or `"miscalibrated"`.
#' @param n_boot Whole number; 39 is the fewest that a 95% band can have.
band_trial <- function(design, n, runs, check, n_boot = 39, inference = "robust") {
  rows <- draw_rows(design, n, runs, if (check == "miscalibrated") flatten else identity)
  band <- if (check == "consistency") check else "confidence"
  bt <- backtest_runs(design, rows, "right", n, inference)
  result <- reliability_curve(bt, band, n_boot = n_boot)
  ranks <- ((4 * 1:100 - 2) * (n - 1)) %/% 400 + 1
  at <- rows[matrix(order(rows$run, rows$right), n)[ranks, ], ]
  curve <- result[vctrs::vec_match(
    data.frame(run = at$run, prediction = at$right), result[c("run", "prediction")]
  ), ]
  stopifnot(!anyNA(curve$run))
  aim <- if (band == "consistency") curve$recalibrated else at$true
  covered <- curve$lower <= aim & aim <= curve$upper
  tenth <- rep_len(rep(1:10, each = 10L), length(covered))
  part <- function(name, kept) tally_result(name, at$run[kept], covered[kept], result)
  rbind(
    part(check, TRUE), part(paste0(check, "_lowest"), tenth == 1L),
    part(paste0(check, "_highest"), tenth == 10L)
  )
}

#' Trials of the 95% simultaneous band: whether it holds a calibrated model's whole curve
#' @inheritParams band_trial
simultaneous_trial <- function(design, n, runs, n_boot = 199, inference = "robust") {
  bt <- backtest_runs(design, draw_rows(design, n, runs), "right", n, inference)
  curve <- reliability_curve(bt, "consistency", n_boot = n_boot, simultaneous = TRUE)
  inside <- curve$lower <= curve$recalibrated & curve$recalibrated <= curve$upper
  tally_result("simultaneous", seq_len(runs), tapply(inside, curve$run, all), curve)
}

#' Trials of the test of miscalibration at 5%
#' @inheritParams band_trial
#' @param check String: `"mcb_size"` for a calibrated model, `"mcb_power"` for a wrong one.
#' @param n_boot Whole number; 19 is the fewest that a test at 5% can have.
mcb_trial <- function(design, n, runs, check, n_boot = 19, inference = "robust") {
  rows <- draw_rows(design, n, runs, if (check == "mcb_power") flatten else identity)
  bt <- backtest_runs(design, rows, "right", n, inference)
  parts <- decompose_score(bt, design$score, n_boot = n_boot)
  tally_result(check, parts$run, parts$mcb_p_value <= 0.05, parts)
}

#' Trials of the 90% model set: whether it holds all the best models, and the share of worse ones
#' that it drops
#'
#' Four models are too high or too low by equally harmful amounts, on all rows or on a random half.
#' Two worse ones are twice as far off. With folds, the design's own three models compete.
#' @inheritParams size_trial
set_trial <- function(design, n, runs) {
  rows <- design$simulate(design, n, runs)
  best <- c("high", "low")
  worse <- "wrong"
  if (is.null(rows$fold)) {
    half <- runif(nrow(rows)) < 0.5
    rows$mixed <- ifelse(half, rows$high, rows$low)
    rows$reverse <- ifelse(half, rows$low, rows$high)
    rows$higher <- shift(design, rows$right, 0.4)
    rows$lower <- shift(design, rows$right, 2 * design$low)
    best <- c(best, "mixed", "reverse")
    worse <- c("higher", "lower")
  }
  set <- model_set(backtest_runs(design, rows, c(best, worse), n), design$score, n_boot = 100)
  is_best <- set$model %in% best
  held <- tapply(set$in_set[is_best], set$run[is_best], all)
  rbind(
    tally_result("set_coverage", seq_len(runs), held, set),
    tally_result("set_power", set$run[!is_best], !set$in_set[!is_best], set)
  )
}
